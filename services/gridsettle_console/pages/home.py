"""A participant's first page."""

import datetime as dt

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from gridsettle.market.market_time import day_at
from gridsettle.messages.claim_results import UnfiledClaim
from gridsettle.queries.invoices import waiting
from gridsettle.queries.matching import Match
from gridsettle_console.access import Authenticated
from gridsettle_console.api import claims, disagreements, now
from gridsettle_console.api.paging import Paging, page_of
from gridsettle_console.pages.own_periods import OwnPeriods
from gridsettle_console.pages.rendering import render

router = APIRouter()

_PERIODS_SHOWN = 3
_GLANCE = Paging(limit=8, offset=0)


@router.get("/home")
async def home(request: Request, requester: Authenticated) -> Response:
    if (participant := requester.own) is None:
        return RedirectResponse("/", 303)
    clock, periods = requester.console.now(), OwnPeriods(requester.console, participant)
    today = day_at(clock) if clock else dt.date.min
    unclosed = [name for name in periods.names if not periods.is_closed(name)]
    closed = [name for name in periods.names if periods.is_closed(name)]
    unfiled = requester.results.find(UnfiledClaim, Match(participant=participant))
    in_time = [each for each in unfiled if each.due is None or each.due >= today]
    return render(
        request,
        "home.html",
        drafts=[await periods.standing(name) for name in unclosed[:_PERIODS_SHOWN]],
        statements=[await periods.standing(name) for name in closed[:_PERIODS_SHOWN]],
        deadlines=await periods.deadlines(today),
        waits=[item for each in waiting(requester.results, participant=participant) for item in each.items],
        today=today,
        claims=claims.with_the_withdrawn(requester, claims.ClaimFilter.model_validate(dict(_GLANCE))),
        disagreements=await disagreements.disagreements(requester, disagreements.DisagreementFilter(**dict(_GLANCE))),
        unfiled=page_of(sorted(in_time, key=lambda each: each.due or dt.date.max), _GLANCE),
        too_late=len(unfiled) - len(in_time),
        duties=page_of(now.owed(requester), _GLANCE),
    )
