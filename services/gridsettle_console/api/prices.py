"""Final prices, which a setting makes public."""

import asyncio
import datetime as dt
from collections.abc import AsyncIterator, Sequence
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from gridsettle.database.suspending import suspendable
from gridsettle.documents.table_writer import csv_rows
from gridsettle.market.vocabulary import MARKET_OF, ONTARIO, PRODUCTS, Market, Product
from gridsettle.messages.fields import Day
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.queries.matching import Match
from gridsettle.read_model.results import DatabaseResults
from gridsettle_console.api.paging import HourOfDay, Page, Paging, as_page, attachment_headers
from gridsettle_console.api.price_access import OnceCaughtUp, PriceReader
from gridsettle_console.api.price_rows import PriceRow, hourly_rows, interval_rows
from gridsettle_console.problems import invalid

router = APIRouter(tags=["Market"])

MOST_PUBLIC_DAYS = 31
_HEADER = ",".join(PriceRow.model_fields)
_downloading = asyncio.Lock()
"""However many files are being downloaded, one day's rows are being made at a time."""


class Days(BaseModel):
    first: Day | None = Field(None, description=f"With no token, at most {MOST_PUBLIC_DAYS} days; by default, one.")
    last: Day | None = None


class PriceFilter(Days, Paging):
    market: Market | None = None
    hour: HourOfDay | None = None


class TableChoice(BaseModel):
    date: Day | None = Field(None, description="By default, the latest day with a price.")
    zone: str = ONTARIO
    product: Product = "energy"
    hour: HourOfDay | None = Field(None, description="Only this hour's intervals.")


class FileChoice(Days):
    per: Literal["interval", "hour"] = Field("interval", description="Hourly prices are Ontario's alone.")
    zone: str | None = Field(None, description="By default, each that has a price of its own.")
    product: Product | None = None


class PriceTable(BaseModel):
    date: dt.date | None = Field(description="None while there is no price at all.")
    zone: str
    product: Product
    zones: list[str] = Field(description="Those that can be asked for. One with no price of its own takes Ontario's.")
    hours: list[PriceRow] = Field(description="Ontario's, whatever the zone.")
    intervals: list[PriceRow] = Field(description="One that has no price is left out.")


@router.get("/prices")
async def prices(reader: OnceCaughtUp, asked: Annotated[PriceFilter, Query()]) -> Page[IntervalPrice]:
    """Final interval prices, the latest hour first. With no token, `period` is not given."""
    days = _allowed(reader, asked)
    match = Match(first=days.first, last=days.last, hour=asked.hour, tags=[asked.market] if asked.market else [])
    found = reader.results.find(IntervalPrice, match, asked.limit, asked.offset)
    if not reader.requester:  # An incident's name is the operator's own text, and no part of the price.
        found = [price.model_copy(update={"period": None}) for price in found]
    return as_page(found, reader.results.count(IntervalPrice, match), asked)


@router.get("/price-table")
async def price_table(reader: OnceCaughtUp, asked: Annotated[TableChoice, Query()]) -> PriceTable:
    """One day's hourly and interval prices for a zone and a product, with how each was priced."""
    return table_of(reader, asked)


def table_of(reader: PriceReader, asked: TableChoice) -> PriceTable:
    results = reader.results
    day, products = asked.date or _latest_day(results), [asked.product]
    hourly = results.find(HourlyPrice, Match(first=day, last=day, tags=products)) if day else []
    found = results.find(IntervalPrice, Match(first=day, last=day, tags=[MARKET_OF[asked.product]])) if day else []
    zones = list(dict.fromkeys((*reader.zones, *(zone for price in found for zone in price.prices))))
    _require_zone(asked.zone, zones)
    return PriceTable(
        date=day,
        zone=asked.zone,
        product=asked.product,
        zones=zones,
        hours=hourly_rows(hourly, products),
        intervals=interval_rows((price for price in found if asked.hour in (None, price.hour)), asked.zone, products),
    )


@router.get("/prices.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def prices_csv(reader: OnceCaughtUp, asked: Annotated[FileChoice, Query()]) -> Response:
    """Interval or hourly prices, earliest first. It is not paged."""
    _require_zone(asked.zone or ONTARIO, reader.zones)
    if asked.per == "hour" and asked.zone not in (None, ONTARIO):
        raise invalid(f"zone: only {ONTARIO} has an hourly price", "zone")
    allowed, model = _allowed(reader, asked), HourlyPrice if asked.per == "hour" else IntervalPrice
    days = reader.results.days(model, Match(first=allowed.first, last=allowed.last))
    headers = attachment_headers(f"prices-per-{asked.per}.csv")
    return StreamingResponse(_csv(reader.results, days, asked), media_type="text/csv", headers=headers)


async def _csv(results: DatabaseResults, days: Sequence[dt.date], asked: FileChoice) -> AsyncIterator[str]:
    products = [asked.product] if asked.product else PRODUCTS

    def text_of(bodies: Sequence[str]) -> str:
        if asked.per == "hour":
            rows = hourly_rows(map(HourlyPrice.model_validate_json, bodies), products)
        else:
            rows = interval_rows(map(IntervalPrice.model_validate_json, bodies), asked.zone, products)
        return csv_rows(dict(row).values() for row in rows)

    async def bodies_of(day: dt.date) -> list[str]:
        return results.bodies(HourlyPrice if asked.per == "hour" else IntervalPrice, Match(first=day, last=day))

    yield f"{_HEADER}\n"
    for day in days:
        async with _downloading:
            text = await asyncio.to_thread(text_of, await suspendable(bodies_of(day)))
        yield text


def _require_zone(zone: str, known: Sequence[str]) -> None:
    """A mistyped zone would otherwise take Ontario's price."""
    if zone not in known:
        raise invalid(f"zone: should be one of {', '.join(known)}", "zone")


def _allowed(reader: PriceReader, asked: Days) -> Days:
    """The cost of a public request must not grow with history."""
    if reader.requester:
        return asked
    last = asked.last or max(filter(None, (_latest_day(reader.results), asked.first)), default=None)
    first = asked.first or last
    if first and last and (last - first).days >= MOST_PUBLIC_DAYS:
        raise invalid(f"first: without a token, ask for at most {MOST_PUBLIC_DAYS} days at a time", "first")
    return Days.model_construct(first=first, last=last)


def _latest_day(results: DatabaseResults) -> dt.date | None:
    """Loaded history has hourly prices alone."""
    days = [price.date for price in results.find(IntervalPrice, limit=1)]
    return max(days + [price.date for price in results.find(HourlyPrice, limit=1)], default=None)
