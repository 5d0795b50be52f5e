"""The table of prices."""

from collections.abc import Iterable, Sequence
from typing import Annotated, NamedTuple

from fastapi import APIRouter, Query, Request, Response

from gridsettle.market.market_time import INTERVALS_PER_HOUR
from gridsettle.market.vocabulary import PRODUCTS
from gridsettle_console.api.price_access import MayReadPrices
from gridsettle_console.api.price_rows import PriceRow
from gridsettle_console.api.prices import TableChoice, table_of
from gridsettle_console.pages.rendering import render

router = APIRouter()


class Place(NamedTuple):
    hour: int
    interval: int | None
    row: PriceRow | None


@router.get("/prices")
async def prices(request: Request, reader: MayReadPrices, asked: Annotated[TableChoice, Query()]) -> Response:
    table = table_of(reader, asked)
    hours, intervals = _with_gaps(table.hours, [None]), _with_gaps(table.intervals, range(1, INTERVALS_PER_HOUR + 1))
    return render(request, "prices.html", table=table, products=PRODUCTS, hours=hours, intervals=intervals)


def _with_gaps(rows: Sequence[PriceRow], intervals: Iterable[int | None]) -> list[Place]:
    """From the first price to the last, so that a missing one is seen and not passed over."""
    priced = {(row.hour, row.interval): row for row in rows}
    day = [Place(hour, each, priced.get((hour, each))) for hour in range(1, 25) for each in intervals]
    held = [index for index, place in enumerate(day) if place.row]
    return day[held[0] : held[-1] + 1] if held else []
