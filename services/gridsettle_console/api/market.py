"""Prices, events and their previews, notices, duties and pending items."""

import asyncio
import datetime as dt
from typing import Annotated

from fastapi import APIRouter, Query

from gridsettle.documents.split_preview import SplitPreview
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.fields import Day
from gridsettle.messages.prices import IntervalPrice
from gridsettle.messages.published import Notice, Pending
from gridsettle.read_model.matching import Match
from gridsettle.vocabulary import Market
from gridsettle_console.access import Authenticated
from gridsettle_console.api.now import OwedDuty, owed
from gridsettle_console.api.paging import HourOfDay, Page, Paged, Paging, WhoseWhen, found, page_of
from gridsettle_console.problems import not_found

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


@router.get("/events")
async def events(requester: Authenticated, paging: Paged) -> Page[EventRecord]:
    """Failures, planned outages and incorrect inputs, each with the lawful range of its split."""
    return found(requester, EventRecord, Match(), paging, last_published=True)


@router.get("/preview")
async def preview(requester: Authenticated, event: str) -> SplitPreview:
    """For staff: the prices and CMSC that each lawful split of a ceased event would give. It publishes nothing."""
    requester.require_staff()
    console, record = requester.console, requester.latest.named(EventRecord, event)
    recorded = console.model.recorded
    if not (record and record.first and recorded):
        raise not_found("event")
    margin = dt.timedelta(days=1)  # The intervals copied from may lie over midnight.
    data = requester.latest.fingerprint(record.first.date - margin, (record.last or record.first).date + margin)
    return await console.remembered(
        ("preview", event, record.revision, data),
        lambda: asyncio.to_thread(console.services.preview_splits, recorded, record),
    )


@router.get("/notices")
async def notices(requester: Authenticated, paging: Paged) -> Page[Notice]:
    """The latest first. A participant gets those that are addressed to participants."""
    return found(
        requester, Notice, Match(tags=[] if requester.is_staff else ["participants"]), paging, last_published=True
    )


@router.get("/duties")
async def duties(requester: Authenticated, paging: Paged) -> Page[OwedDuty]:
    """What the rules ask of people, the most urgent first. A participant gets its own."""
    return page_of(owed(requester), paging)


@router.get("/pending")
async def pending(requester: Authenticated, asked: Annotated[WhoseWhen, Query()]) -> Page[Pending]:
    """What cannot be priced or settled yet, and what it lacks."""
    return found(requester, Pending, asked.match(requester), asked)
