"""Prices, events and their previews, notices, duties and pending items."""

from typing import Annotated

from fastapi import APIRouter, Query

from gridsettle.messages.administration import EventRecord
from gridsettle.messages.published import Pending
from gridsettle.messages.undoable import WithdrawnEvent
from gridsettle.queries.matching import Match
from gridsettle_console.access import Authenticated
from gridsettle_console.api.now import OwedDuty, owed
from gridsettle_console.api.paging import Page, Paged, WhoseWhen, found, page_of

router = APIRouter(tags=["Market"])


@router.get("/events")
async def events(requester: Authenticated, paging: Paged) -> Page[EventRecord]:
    """Failures, planned outages and incorrect inputs, each with the lawful range of its split."""
    return found(requester, EventRecord, Match(), paging, last_published=True)


@router.get("/withdrawn-events")
async def withdrawn_events(requester: Authenticated, paging: Paged) -> Page[WithdrawnEvent]:
    """Those that stand withdrawn, with who withdrew each, when and why. `/events` leaves them out."""
    return found(requester, WithdrawnEvent, Match(), paging, last_published=True)


@router.get("/duties")
async def duties(requester: Authenticated, paging: Paged) -> Page[OwedDuty]:
    """What the rules ask of people, the most urgent first. A participant gets its own."""
    return page_of(owed(requester), paging)


@router.get("/pending")
async def pending(requester: Authenticated, asked: Annotated[WhoseWhen, Query()]) -> Page[Pending]:
    """What cannot be priced or settled yet, and what it lacks."""
    return found(requester, Pending, asked.match(requester), asked)
