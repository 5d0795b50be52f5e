"""The preview of an event's splits."""

from fastapi import APIRouter, Request, Response

from gridsettle.messages.administration import EventRecord
from gridsettle.vocabulary import PRODUCTS_OF
from gridsettle_console.access import Authenticated
from gridsettle_console.api import consequences
from gridsettle_console.pages import sparklines
from gridsettle_console.pages.event_forms import events_in_flight
from gridsettle_console.pages.rendering import render

router = APIRouter()


@router.get("/preview")
async def preview(request: Request, requester: Authenticated, event: str) -> Response:
    splits = await consequences.preview(requester, event)
    record = requester.latest.named(EventRecord, event) or EventRecord(event=event)
    products = [product for each in record.markets for product in PRODUCTS_OF[each]]
    outcomes = splits.outcomes
    present = next((outcome for outcome in outcomes if outcome.forward == splits.current_forward), outcomes[0])
    names = {name for outcome in outcomes for name in outcome.cmsc_by_participant}
    paid = {name: [outcome.cmsc_by_participant.get(name) for outcome in outcomes] for name in sorted(names)}
    spread = {name: max(known := [each for each in row if each is not None]) - min(known) for name, row in paid.items()}
    zero, bars = sparklines.bars([outcome.total_cmsc for outcome in outcomes], 160)
    return render(
        request,
        "preview.html",
        zero=zero,
        bars=bars,
        event=record,
        may_decide=record in events_in_flight(requester),
        outcomes=outcomes,
        present=present,
        products=products,
        lines=sparklines.step_lines([[p.prices.get(products[0]) for p in each.prices] for each in outcomes], 192, 22),
        paid=sorted(paid.items(), key=lambda row: -spread[row[0]]),
        spread=spread,
    )
