"""The pages about money and schedules: claims, the ledger, statements, schedules and screens."""

from typing import Annotated, get_args

from fastapi import APIRouter, Query, Request, Response

from gridsettle import topics
from gridsettle.billing_periods import period_name, period_of
from gridsettle.documents.claims import why_not_paid
from gridsettle.documents.screens import describe_factors
from gridsettle.market_time import describe_intervals, hour_number, hour_parts
from gridsettle.messages.claim_results import ClaimStatus
from gridsettle.messages.fields import Day
from gridsettle.messages.ledger import RULE_OF_CHARGE, LedgerLine
from gridsettle.messages.screens import UnscreenedCredit
from gridsettle.numbering import from_to
from gridsettle.read_model.matching import Match
from gridsettle.vocabulary import PRODUCTS
from gridsettle_console.access import Authenticated
from gridsettle_console.api import claims, ledger, records, statements
from gridsettle_console.api.paging import HourOfDay, Paged, WhoseWhen
from gridsettle_console.pages.rendering import render
from gridsettle_console.problems import not_found

router = APIRouter()


@router.get("/claims")
async def claim_list(
    request: Request, requester: Authenticated, asked: Annotated[claims.ClaimFilter, Query()]
) -> Response:
    statuses = [status for status in get_args(ClaimStatus) if status != "withdrawn"]
    page = await claims.claims(requester, asked)
    return render(request, "claims.html", page=page, statuses=statuses, why_not_paid=why_not_paid)


@router.get("/claim")
async def claim(request: Request, requester: Authenticated, name: str, date: Day | None = None) -> Response:
    whole = await claims.claim(requester, name)
    day = next((day for day in whole.days if date in (None, day.date)), None)
    return render(request, "claim.html", claim=whole, day=day)


@router.get("/unfiled")
async def unfiled(request: Request, requester: Authenticated, asked: Annotated[WhoseWhen, Query()]) -> Response:
    return render(request, "unfiled.html", page=await claims.unfiled(requester, asked))


@router.get("/ledger")
async def lines(request: Request, requester: Authenticated, asked: Annotated[ledger.LedgerFilter, Query()]) -> Response:
    return render(request, "ledger.html", page=await ledger.ledger(requester, asked), charges=list(RULE_OF_CHARGE))


@router.get("/line")
async def line(request: Request, requester: Authenticated, id: str) -> Response:
    return render(request, "line.html", file=await ledger.line(requester, id))


@router.get("/statements")
async def periods(request: Request, requester: Authenticated, paging: Paged) -> Response:
    latest = requester.latest.find(LedgerLine, Match(participant=requester.own), limit=1)
    span = period_name(period_of(latest[0].date)) if latest else None
    page = await statements.periods(requester, paging) if requester.is_staff else None
    return render(request, "statements.html", page=page, span=span)


@router.get("/statement")
async def statement(
    request: Request, requester: Authenticated, asked: Annotated[statements.Which, Query()]
) -> Response:
    return render(request, "statement.html", page=await statements.statement(requester, asked))


@router.get("/schedules")
async def schedules(
    request: Request,
    requester: Authenticated,
    participant: str | None = None,
    date: Day | None = None,
    hour: HourOfDay | None = None,
) -> Response:
    """One hour: by default, the latest that is released."""
    whose, locations = requester.whose(participant), requester.console.model.locations
    latest = locations.last_hour(topics.SCHEDULES, whose) if whose else None
    if not whose or latest is None:
        return render(request, "schedules.html", whose=whose, day=date, hours=[], released=None)
    day = date or hour_parts(latest)[0]
    numbers = locations.hours(topics.SCHEDULES, whose, from_to(hour_number(day, 1), hour_number(day, 24)))
    hours = [hour_parts(number)[1] for number in numbers]
    asked = {"participant": whose, "date": day, "first": day, "last": day, "hour": hour or max(hours, default=1)}
    released = next(
        iter((await records.schedules(requester, records.ScheduleFilter.model_validate(asked))).items), None
    )
    starts = await records.initial_conditions(requester, WhoseWhen.model_validate(asked | {"limit": 1000}))
    mw = {
        (facility, product, each.interval): quantity
        for each in (released.intervals if released else ())
        for facility, products in each.mw.items()
        for product, quantity in products.items()
    }
    rows = sorted({key[:2] for key in mw}, key=lambda row: (row[0], PRODUCTS.index(row[1])))
    administered: dict[tuple[str, str], list[int]] = {}
    for each in released.intervals if released else ():
        if each.method != "market":
            administered.setdefault((each.market, each.method), []).append(each.interval)
    notes = {how: describe_intervals(sorted(intervals)) for how, intervals in administered.items()}
    shown = {"released": released, "mw": mw, "rows": rows, "starts": starts.items, "administered": notes}
    return render(request, "schedules.html", whose=whose, day=day, hours=hours, **shown)


@router.get("/screens")
async def screens(
    request: Request, requester: Authenticated, asked: Annotated[records.ScreenFilter, Query()]
) -> Response:
    unscreened = requester.latest.count(UnscreenedCredit, Match(participant=requester.own))
    return render(request, "screens.html", page=await records.screens(requester, asked), unscreened=unscreened)


@router.get("/unscreened")
async def unscreened(request: Request, requester: Authenticated, asked: Annotated[WhoseWhen, Query()]) -> Response:
    return render(request, "unscreened.html", page=await records.unscreened(requester, asked))


@router.get("/screen")
async def screen(
    request: Request, requester: Authenticated, asked: Annotated[records.ScreenFilter, Query()]
) -> Response:
    found = (await records.screens(requester, asked.model_copy(update={"limit": 1}))).items
    if not found:
        raise not_found("screen result")
    return render(request, "screen.html", result=found[0], factors=describe_factors(found[0]))
