"""The control room's pages: now, previews, suspensions, and the lists behind them."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from markdown_it import MarkdownIt
from markupsafe import Markup
from pydantic import BaseModel

from gridsettle.market_time import INTERVALS_PER_DAY, INTERVALS_PER_HOUR, day_of, hour_of, slot_at, slot_number
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.fields import Day
from gridsettle.messages.prices import IntervalPrice
from gridsettle.vocabulary import MARKET_OF, PRODUCTS, PRODUCTS_OF, Product
from gridsettle_console.access import Visit, Visitor
from gridsettle_console.api import market, now, records, suspensions
from gridsettle_console.api.paging import Paged, Paging, WhoseWhen, attachment, page_of
from gridsettle_console.feed.matching import Match
from gridsettle_console.pages import chart
from gridsettle_console.pages.event_forms import events_in_flight
from gridsettle_console.pages.rendering import render

router = APIRouter()

_GLANCE = Paging(limit=7, offset=0)
_markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable(["link", "image", "autolink"])


class ChartChoice(BaseModel):
    product: Product = "energy"
    hours: Literal["4", "24"] = "24"
    date: Day | None = None


@router.get("/")
async def now_page(request: Request, visit: Visitor, asked: Annotated[ChartChoice, Query()]) -> Response:
    # A queue of claims must not push an operator's own duties out of sight, nor those a reviewer's.
    reviews = visit.holder.role == "reviewer"
    owed = sorted(now.owed(visit), key=lambda each: each.duty.kind.startswith("claim_") != reviews)
    return render(
        request,
        "now.html",
        now=await now.now(visit),
        asked=asked,
        products=PRODUCTS,
        chart=_chart(visit, asked),
        duties=page_of(owed, _GLANCE),
        notices=await market.notices(visit, Paging(limit=2, offset=0)),
    )


def _chart(visit: Visit, asked: ChartChoice) -> chart.Chart:
    clock, tags = visit.console.now(), [MARKET_OF[asked.product]]
    latest = [slot_number(p.date, p.hour, 12) + 1 for p in visit.standing.find(IntervalPrice, Match(tags=tags), 1)]
    present = slot_at(clock) if clock else max(latest, default=0)
    stop = (hour_of(present - 1) + 1) * INTERVALS_PER_HOUR
    slots = range(stop - int(asked.hours) * INTERVALS_PER_HOUR, stop)
    if asked.date:
        slots = range(start := slot_number(asked.date, 1, 1), start + INTERVALS_PER_DAY)
    prices = visit.standing.find(IntervalPrice, Match(first=day_of(slots[0]), last=day_of(slots[-1]), tags=tags))
    return chart.draw(prices, asked.product, slots, present - visit.console.rulebook.price_due_intervals)


@router.get("/pulse")
async def pulse(request: Request, _: Visitor) -> Response:
    """The clock and the banner, which every page keeps fresh."""
    return render(request, "pulse.html")


@router.get("/preview")
async def preview(request: Request, visit: Visitor, event: str) -> Response:
    splits = await market.preview(visit, event)
    record = visit.standing.named(EventRecord, event) or EventRecord(event=event)
    products = [product for each in record.markets for product in PRODUCTS_OF[each]]
    outcomes = splits.outcomes
    present = next((outcome for outcome in outcomes if outcome.forward == splits.current_forward), outcomes[0])
    names = {name for outcome in outcomes for name in outcome.cmsc_by_participant}
    paid = {name: [outcome.cmsc_by_participant.get(name) for outcome in outcomes] for name in sorted(names)}
    spread = {name: max(known := [each for each in row if each is not None]) - min(known) for name, row in paid.items()}
    zero, bars = chart.bars([outcome.total_cmsc for outcome in outcomes], 160)
    return render(
        request,
        "preview.html",
        zero=zero,
        bars=bars,
        event=record,
        may_decide=record in events_in_flight(visit),
        outcomes=outcomes,
        present=present,
        products=products,
        lines=chart.sparklines([[p.prices.get(products[0]) for p in each.prices] for each in outcomes], 192, 22),
        paid=sorted(paid.items(), key=lambda row: -spread[row[0]]),
        spread=spread,
    )


@router.get("/history")
async def history(request: Request, visit: Visitor, paging: Paged) -> Response:
    events, listed = await market.events(visit, paging), await suspensions.suspensions(visit, paging)
    return render(request, "history.html", events=events, suspensions=listed)


@router.get("/suspension")
async def suspension(request: Request, visit: Visitor, name: str, paging: Paged) -> Response:
    file = await suspensions.suspension(visit, name)
    duties = [each for each in now.owed(visit) if each.duty.subject == name]
    return render(request, "suspension.html", file=file, duties=page_of(duties, paging))


@router.get("/report")
async def report(request: Request, visit: Visitor, name: str, download: bool = False) -> Response:
    draft = await suspensions.report(visit, name)
    if download:
        return attachment(draft.markdown, f"report-{name}.md", "text/markdown")
    # Quotes in the text are escaped, so this can only be the renderer's own attribute.
    html = _markdown.render(draft.markdown).replace('style="text-align:right"', 'class="number"')
    return render(request, "report.html", name=name, report=Markup(html))


@router.get("/duties")
async def duties(request: Request, visit: Visitor, paging: Paged) -> Response:
    return render(request, "duties.html", page=await market.duties(visit, paging))


@router.get("/notices")
async def notices(request: Request, visit: Visitor, paging: Paged) -> Response:
    return render(request, "notices.html", page=await market.notices(visit, paging))


@router.get("/pending")
async def pending(request: Request, visit: Visitor, asked: Annotated[WhoseWhen, Query()]) -> Response:
    return render(request, "pending.html", page=await market.pending(visit, asked))


@router.get("/dead-letters")
async def dead_letters(request: Request, visit: Visitor, paging: Paged) -> Response:
    return render(request, "dead_letters.html", page=await records.dead_letters(visit, paging))


@router.get("/audit")
async def audit(request: Request, visit: Visitor, asked: Annotated[records.AuditFilter, Query()]) -> Response:
    return render(request, "audit.html", page=await records.audit(visit, asked), types=sorted(COMMAND_TYPES))
