"""The pages about money and schedules: claims, the ledger, statements, schedules and screens."""

from collections.abc import Callable, Iterable
from typing import Annotated, NamedTuple, get_args

from fastapi import APIRouter, Query, Request, Response

from gridsettle import topics
from gridsettle.documents.claims import why_not_paid
from gridsettle.documents.screens import describe_factors
from gridsettle.errors import Unreachable
from gridsettle.market.billing_periods import period_name, period_of
from gridsettle.market.market_time import hour_parts
from gridsettle.market.vocabulary import PRODUCTS
from gridsettle.messages.claim_results import ClaimStatus
from gridsettle.messages.disagreements import AdjustmentRecord
from gridsettle.messages.fields import Day
from gridsettle.messages.ledger import RULE_OF_CHARGE, LedgerLine
from gridsettle.messages.screens import UnscreenedCredit
from gridsettle.messages.undoable import WithdrawnClaim
from gridsettle.queries.matching import Match, meant_by
from gridsettle.queries.statements import is_finished
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api import billing, claims, ledger, records, statements
from gridsettle_console.api.paging import HourOfDay, Paged, PartOfName, WhoseWhen, page_of
from gridsettle_console.api.statement_reading import StatementReader
from gridsettle_console.pages.own_periods import OwnPeriods
from gridsettle_console.pages.periods import as_it_stands, market_periods, participant_periods
from gridsettle_console.pages.rendering import render
from gridsettle_console.pages.review_queue import measures_awaiting
from gridsettle_console.problems import not_found

router = APIRouter()

_OWN_PERIODS_ON_A_PAGE = 12
_CHANGES_ON_A_PAGE = 20


class SoughtStatement(statements.Which):
    participant_contains: PartOfName = None


class Choice(NamedTuple):
    whose: str | None
    matches: list[str] | None
    """Those to offer, where what was typed does not single one out."""


def choose_participant(
    requester: Requester, exact: str | None, typed: str | None, names: Callable[[], Iterable[str]] | None = None
) -> Choice:
    """By default, among those in the ledger."""
    whose = requester.whose(exact)
    if whose is not None or not typed:
        return Choice(whose, None)
    matches = meant_by(typed, (names or requester.results.participants)())
    return Choice(matches[0], None) if len(matches) == 1 else Choice(None, matches)


@router.get("/claims")
async def claim_list(
    request: Request, requester: Authenticated, asked: Annotated[claims.ClaimFilter, Query()]
) -> Response:
    page = claims.with_the_withdrawn(requester, asked)
    shown = {"page": page, "statuses": get_args(ClaimStatus), "searches": ("facility", "claim")}
    shown["measures"] = measures_awaiting(requester, asked)
    return render(request, "claims.html", **shown, why_not_paid=why_not_paid)


@router.get("/claim")
async def claim(request: Request, requester: Authenticated, name: str, date: Day | None = None) -> Response:
    if withdrawn := requester.results.named(WithdrawnClaim, name, requester.own):
        return render(request, "withdrawn_claim.html", claim=withdrawn)
    whole = await claims.claim(requester, name)
    day = next((day for day in whole.days if date in (None, day.date)), None)
    return render(request, "claim.html", claim=whole, day=day)


@router.get("/unfiled")
async def unfiled(request: Request, requester: Authenticated, asked: Annotated[WhoseWhen, Query()]) -> Response:
    return render(request, "unfiled.html", page=await claims.unfiled(requester, asked))


@router.get("/ledger")
async def lines(request: Request, requester: Authenticated, asked: Annotated[ledger.LedgerFilter, Query()]) -> Response:
    page = await ledger.ledger(requester, asked)
    return render(request, "ledger.html", page=page, charges=list(RULE_OF_CHARGE), searches=("claim",))


@router.get("/line")
async def line(request: Request, requester: Authenticated, id: str, revision: int | None = None) -> Response:
    file = await ledger.line(requester, id, revision)
    latest = file.revisions[-1]
    posted = requester.results.named(AdjustmentRecord, latest.reference or "", latest.participant)
    return render(
        request,
        "line.html",
        revision=revision or latest.revision,
        file=file,
        adjustment=posted if latest.charge == "adjustment" else None,
    )


@router.get("/statements")
async def periods(request: Request, requester: Authenticated, paging: Paged) -> Response:
    latest = requester.results.find(LedgerLine, Match(participant=requester.own), limit=1)
    span = period_name(period_of(latest[0].date)) if latest else None
    if requester.own is None:
        page = page_of(market_periods(requester.results), paging)
        periods = [as_it_stands(requester, name) for name in page.items]
        return render(request, "statements.html", page=page, span=span, standings=periods, is_finished=is_finished)
    own = OwnPeriods(requester.console, requester.own)
    listed = participant_periods(requester.results, requester.own, own.names)
    names = page_of(listed, paging.model_copy(update={"limit": min(paging.limit, _OWN_PERIODS_ON_A_PAGE)}))
    standings = [await own.standing(name) for name in names.items]
    return render(request, "statements.html", page=names, span=span, standings=standings)


@router.get("/statement")
async def statement(request: Request, requester: Authenticated, asked: Annotated[SoughtStatement, Query()]) -> Response:
    """By default, as of the latest finished summary."""
    whose, matches = choose_participant(requester, asked.participant, asked.participant_contains)
    if matches is not None:
        return render(request, "statement_awaited.html", span=asked.span, whose=None, matches=matches)
    reader, whose = statements.reader_for(requester, asked.model_copy(update={"participant": whose}))
    latest_finished = max((each.revision for each in reader.finished()), default=None)
    if reader.summaries and not (asked.as_of or latest_finished):
        return render(request, "statement_awaited.html", span=asked.span, whose=whose)
    as_of = asked.model_copy(update={"as_of": asked.as_of or latest_finished})
    page = await statements.statement_page(reader, whose, as_of)
    versions = await statements.versions_of(reader, whose)
    shown = {"page": page, "whose": whose, "versions": versions, "latest_finished": latest_finished}
    glance = as_of.model_copy(update={"offset": 0, "limit": _CHANGES_ON_A_PAGE})
    try:
        changes = await statements.changes_of(reader, whose, glance)
    except Unreachable:  # Why an hour's line changed is read from Kafka.
        changes = await statements.changes_of(reader, whose, glance, support=())
    return render(request, "statement.html", **shown, changes=changes)


@router.get("/period-totals")
async def period_totals(
    request: Request, requester: Authenticated, asked: Annotated[billing.WhichTotals, Query()]
) -> Response:
    return render(request, "period_totals.html", page=await billing.period_totals(requester, asked))


@router.get("/period-corrections")
async def period_corrections(
    request: Request, requester: Authenticated, asked: Annotated[billing.WhichCorrections, Query()]
) -> Response:
    page = await billing.period_corrections(requester, asked)
    every = StatementReader(requester.console, asked.period).every_summary
    offered = [each for each in every[::-1] if is_finished(each) or each.revision in (page.summary, page.since)]
    return render(request, "period_corrections.html", page=page, summaries=offered)


@router.get("/schedules")
async def schedules(
    request: Request,
    requester: Authenticated,
    participant: str | None = None,
    participant_contains: str | None = None,
    date: Day | None = None,
    hour: HourOfDay | None = None,
) -> Response:
    """One hour: by default, the latest that is released."""
    locations = requester.console.model.locations
    whose, matches = choose_participant(
        requester,
        participant,
        participant_contains,
        lambda: {*locations.participants(topics.SCHEDULES), *requester.results.participants()},
    )
    latest = locations.last_hour(topics.SCHEDULES, whose) if whose else None
    if not whose or latest is None:
        return render(request, "schedules.html", whose=whose, matches=matches, day=date, hours=[], released=None)
    day = date or hour_parts(latest)[0]
    numbers = locations.hours(topics.SCHEDULES, whose, Match(first=day, last=day).all_hours)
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
    shown = {"released": released, "mw": mw, "rows": rows, "starts": starts.items, "administered": administered}
    return render(request, "schedules.html", whose=whose, day=day, hours=hours, **shown)


@router.get("/screens")
async def screens(
    request: Request, requester: Authenticated, asked: Annotated[records.ScreenFilter, Query()]
) -> Response:
    unscreened = requester.results.count(UnscreenedCredit, Match(participant=requester.own))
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
