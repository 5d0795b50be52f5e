"""The control room's pages: now, previews, suspensions, and the lists behind them."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from markdown_it import MarkdownIt
from markupsafe import Markup
from pydantic import BaseModel

from gridsettle.documents.file_names import file_labels
from gridsettle.market.market_time import (
    INTERVALS_PER_HOUR,
    day_of,
    hour_of,
    slot_at,
    slot_number,
    slots_of,
)
from gridsettle.market.numbering import SlotNumber, from_to, from_until
from gridsettle.market.vocabulary import MARKET_OF, PRODUCTS, Product
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.fields import Day
from gridsettle.messages.prices import IntervalPrice
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.messages.undoable import WithdrawnEvent
from gridsettle.queries.matching import Match
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api import market, now, refused_records, suspensions
from gridsettle_console.api.notices import notices, undelivered
from gridsettle_console.api.paging import Page, Paged, Paging, WhoseWhen, as_page, attachment, page_of
from gridsettle_console.pages import price_chart
from gridsettle_console.pages.periods import latest_periods
from gridsettle_console.pages.rendering import render

router = APIRouter()

_GLANCE = Paging(limit=7, offset=0)
_markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable(["link", "image", "autolink"])


class ChartChoice(BaseModel):
    product: Product = "energy"
    hours: Literal["4", "24"] = "24"
    date: Day | None = None


@router.get("/")
async def now_page(request: Request, requester: Authenticated, asked: Annotated[ChartChoice, Query()]) -> Response:
    return render(
        request,
        "now.html",
        now=await now.now(requester),
        asked=asked,
        products=PRODUCTS,
        chart=_chart(requester, asked),
        duties=_duties_at_a_glance(requester),
        is_empty=requester.is_staff and not requester.results.find(IntervalPrice, limit=1),
        notices=await notices(requester, Paging(limit=2, offset=0)),
        undelivered=undelivered(requester),
        periods=latest_periods(requester),
    )


def _duties_at_a_glance(requester: Requester) -> Page[now.OwedDuty]:
    """The first few, and every one that is overdue."""
    owed = now.own_first(now.owed(requester))
    shown = [each for place, each in enumerate(owed) if place < _GLANCE.limit or each.overdue]
    return as_page(shown, len(owed), _GLANCE)


def _chart(requester: Requester, asked: ChartChoice) -> price_chart.PriceChart:
    clock, tags = requester.console.now(), [MARKET_OF[asked.product]]
    latest = [slot_number(p.date, p.hour, 12) + 1 for p in requester.results.find(IntervalPrice, Match(tags=tags), 1)]
    present = slot_at(clock) if clock else max(latest, default=SlotNumber(0))
    stop = slots_of(hour_of(present - 1)).stop
    slots = from_until(stop - int(asked.hours) * INTERVALS_PER_HOUR, stop)
    if asked.date:
        slots = from_to(slot_number(asked.date, 1, 1), slot_number(asked.date, 24, 12))
    prices = requester.results.find(IntervalPrice, Match(first=day_of(slots[0]), last=day_of(slots[-1]), tags=tags))
    return price_chart.draw(prices, asked.product, slots, present - requester.console.rulebook.price_due_intervals)


@router.get("/pulse")
async def pulse(request: Request, _: Authenticated) -> Response:
    """The clock, the banners and the tab's title, which every page keeps fresh."""
    return render(request, "pulse.html")


@router.get("/history")
async def history(request: Request, requester: Authenticated, paging: Paged) -> Response:
    events: list[EventRecord | WithdrawnEvent] = [
        *requester.results.find(EventRecord),
        *requester.results.find(WithdrawnEvent),
    ]
    events.sort(key=lambda event: (event.first.number if event.first else 0, event.event), reverse=True)
    listed = await suspensions.suspensions(requester, paging)
    return render(request, "history.html", events=page_of(events, paging), suspensions=listed)


@router.get("/suspension")
async def suspension(request: Request, requester: Authenticated, name: str, paging: Paged) -> Response:
    file = await suspensions.suspension(requester, name)
    duties = [each for each in now.own_first(now.owed(requester)) if each.duty.subject == name]
    return render(request, "suspension.html", file=file, duties=page_of(duties, paging))


@router.get("/report")
async def report(request: Request, requester: Authenticated, name: str, download: bool = False) -> Response:
    draft = await suspensions.report(requester, name)
    if download:
        label = file_labels([name, *(each.suspension for each in requester.results.find(SuspensionRecord))])[name]
        return attachment(draft.markdown, f"report-{label}.md", "text/markdown")
    # Quotes in the text are escaped, so this can only be the renderer's own attribute.
    html = _markdown.render(draft.markdown).replace('style="text-align:right"', 'class="number"')
    return render(request, "report.html", name=name, report=Markup(html))


@router.get("/duties")
async def duties(request: Request, requester: Authenticated, paging: Paged) -> Response:
    return render(request, "duties.html", page=page_of(now.own_first(now.owed(requester)), paging))


@router.get("/pending")
async def pending(request: Request, requester: Authenticated, asked: Annotated[WhoseWhen, Query()]) -> Response:
    return render(request, "pending.html", page=await market.pending(requester, asked))


@router.get("/dead-letters")
async def dead_letters(
    request: Request, requester: Authenticated, asked: Annotated[refused_records.DeadLetterFilter, Query()]
) -> Response:
    return render(request, "dead_letters.html", page=await refused_records.dead_letters(requester, asked))


@router.get("/refusals")
async def refusals(
    request: Request, requester: Authenticated, asked: Annotated[refused_records.RefusalFilter, Query()]
) -> Response:
    return render(request, "refusals.html", page=await refused_records.refusals(requester, asked))
