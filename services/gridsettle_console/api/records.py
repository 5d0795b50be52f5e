"""Participants, released schedules and screens."""

from typing import Annotated

from fastapi import APIRouter, Query

from gridsettle.market.market_time import hour_number
from gridsettle.market.numbering import from_to
from gridsettle.messages.fields import Day
from gridsettle.messages.prices import InitialCondition, ScheduleReleased
from gridsettle.messages.screens import Outcome, ScreenResult, UnscreenedCredit
from gridsettle.queries.lists import released_schedules
from gridsettle_console.access import Authenticated
from gridsettle_console.api.paging import HourOfDay, Page, Paged, Whose, WhoseWhen, found, page_of
from gridsettle_console.problems import invalid

router = APIRouter(tags=["Records"])


class ScheduleFilter(Whose):
    date: Day
    hour: HourOfDay | None = None


class ScreenFilter(WhoseWhen):
    outcome: Outcome | None = None


@router.get("/participants")
async def participants(requester: Authenticated, paging: Paged) -> Page[str]:
    """Those in the ledger. A participant gets only itself."""
    return page_of(requester.results.participants() if requester.own is None else [requester.own], paging)


@router.get("/schedules")
async def schedules(requester: Authenticated, asked: Annotated[ScheduleFilter, Query()]) -> Page[ScheduleReleased]:
    """One participant's released market schedules for a day, or for one of its hours."""
    if (participant := requester.whose(asked.participant)) is None:
        raise invalid("participant: say whose schedules", "participant")
    hours = from_to(hour_number(asked.date, asked.hour or 1), hour_number(asked.date, asked.hour or 24))
    released = await requester.console.fetcher.ask(lambda results: released_schedules(results, participant, hours))
    return page_of(released, asked)


@router.get("/initial-conditions")
async def initial_conditions(requester: Authenticated, asked: Annotated[WhoseWhen, Query()]) -> Page[InitialCondition]:
    """Where each facility starts from when normal operations resume."""
    return found(requester, InitialCondition, asked.match(requester), asked)


@router.get("/screens")
async def screens(requester: Authenticated, asked: Annotated[ScreenFilter, Query()]) -> Page[ScreenResult]:
    """The local market power screen's results, by facility-hour."""
    return found(requester, ScreenResult, asked.match(requester, asked.outcome), asked)


@router.get("/unscreened")
async def unscreened(requester: Authenticated, asked: Annotated[WhoseWhen, Query()]) -> Page[UnscreenedCredit]:
    """Credits for energy that cannot be screened, since their dispatch gives no reason."""
    return found(requester, UnscreenedCredit, asked.match(requester), asked)
