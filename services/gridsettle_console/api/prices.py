"""Final prices, which a setting makes public."""

from typing import Annotated

from fastapi import APIRouter, Query

from gridsettle.messages.fields import Day
from gridsettle.messages.prices import IntervalPrice
from gridsettle.read_model.matching import Match
from gridsettle.vocabulary import Market
from gridsettle_console.access import Authenticated
from gridsettle_console.api.paging import HourOfDay, Page, Paging, found

router = APIRouter(tags=["Market"])


class PriceFilter(Paging):
    market: Market | None = None
    first: Day | None = None
    last: Day | None = None
    hour: HourOfDay | None = None


@router.get("/prices")
async def prices(requester: Authenticated, asked: Annotated[PriceFilter, Query()]) -> Page[IntervalPrice]:
    """Final interval prices, the latest hour first."""
    match = Match(first=asked.first, last=asked.last, hour=asked.hour, tags=[asked.market] if asked.market else [])
    return found(requester, IntervalPrice, match, asked)
