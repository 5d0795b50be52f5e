"""The preview of an event's splits."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from fastapi import APIRouter, Request, Response

from gridsettle.documents.consequences import ZERO
from gridsettle.documents.split_preview import SplitOutcome
from gridsettle.market.charges import CMSC_CHARGES, ENERGY_CHARGES, RECOVERY_OF
from gridsettle.market.vocabulary import PRODUCTS_OF
from gridsettle.messages.administration import EventRecord
from gridsettle_console.access import Authenticated
from gridsettle_console.api import consequences
from gridsettle_console.pages.event_forms import events_to_decide
from gridsettle_console.pages.rendering import render

router = APIRouter()
_PARTS = {
    "CMSC": CMSC_CHARGES,
    "claims": tuple(RECOVERY_OF),
    "energy and reserve": ENERGY_CHARGES,
}


class Stake(NamedTuple):
    participant: str
    changes: list[Decimal]
    """One for each split."""

    @property
    def at_stake(self) -> Decimal:
        return max(self.changes) - min(self.changes)


@router.get("/preview")
async def preview(request: Request, requester: Authenticated, event: str) -> Response:
    splits = await consequences.preview(requester, event)
    record = requester.results.named(EventRecord, event) or EventRecord(event=event)
    products = [product for each in record.markets for product in PRODUCTS_OF[each]]
    outcomes = splits.outcomes
    zero, bars = _bars([each.consequences.paid_out for each in outcomes], 120)
    return render(
        request,
        "preview.html",
        zero=zero,
        bars=bars,
        event=record,
        may_decide=record in events_to_decide(requester),
        outcomes=outcomes,
        present=next((each for each in outcomes if each.forward == splits.current_forward), outcomes[0]),
        products=products,
        lines=_step_lines([[p.prices.get(products[0]) for p in each.prices] for each in outcomes], 192, 22),
        parts={
            label: part for label, part in _PARTS.items() if any(each.consequences.total(part) for each in outcomes)
        },
        stakes=_stakes(outcomes),
        invoiced_periods=sorted({period for each in outcomes for period in each.consequences.invoiced_periods}),
        closed_periods=sorted({period for each in outcomes for period in each.consequences.closed_periods}),
        data_was_arriving=splits.data_was_arriving,
    )


def _stakes(outcomes: Sequence[SplitOutcome]) -> list[Stake]:
    changes = [outcome.consequences.by_participant for outcome in outcomes]
    stakes = [Stake(name, [each.get(name, ZERO) for each in changes]) for name in sorted(set().union(*changes))]
    return sorted(stakes, key=lambda stake: -stake.at_stake)


def _step_lines(series: Sequence[Sequence[Decimal | None]], width: int, height: int) -> list[str]:
    """Step lines on one scale, so that they can be compared."""
    known = [price for prices in series for price in prices if price is not None]
    low, spread = min(known, default=0), max(known, default=0) - min(known, default=0) or 1
    return [
        "".join(
            f"{'V' if place and prices[place - 1] is not None else f'M{place * width // len(prices)} '}"
            f"{height - 2 - int((price - low) * (height - 4) / spread)}H{(place + 1) * width // len(prices)}"
            for place, price in enumerate(prices)
            if price is not None
        )
        for prices in series
    ]


def _bars(amounts: Sequence[Decimal], width: int) -> tuple[int, list[tuple[int, int]]]:
    """Where zero lies, and each bar's start and length."""
    low, high = min(Decimal(0), *amounts), max(Decimal(0), *amounts)
    zero, *ends = (int((amount - low) * width // (high - low or 1)) for amount in (Decimal(0), *amounts))
    return zero, [(min(zero, end), abs(end - zero)) for end in ends]
