"""The chart of recent prices, with the stretches that were administered or have no price."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from gridsettle.documents.charts import Chart
from gridsettle.documents.time_axis import time_ticks
from gridsettle.market_time import slot_number
from gridsettle.messages.prices import IntervalPrice
from gridsettle.money import dollars, to_cents
from gridsettle.numbering import Range, SlotNumber, from_to
from gridsettle.vocabulary import ONTARIO, Product
from gridsettle_console.pages.wording import words

_WIDTH, _HEIGHT = 932, 268


@dataclass(frozen=True)
class Stretch:
    """Neighbouring intervals that were priced in the same way, other than by the market."""

    method: str
    administered_by: str | None
    slots: Range[SlotNumber]
    x: int
    width: int
    low: Decimal | None
    high: Decimal | None


@dataclass(frozen=True)
class PriceChart:
    drawing: Chart
    stretches: list[Stretch]


def draw(
    published: Iterable[IntervalPrice], product: Product, slots: Range[SlotNumber], due_before: SlotNumber
) -> PriceChart:
    """From the first interval that has a price, each one before `due_before` that lacks its own is marked."""
    shown = {slot: each for each in published if (slot := slot_number(each.date, each.hour, each.interval)) in slots}
    cents = {
        slot: to_cents(price)
        for slot, each in shown.items()
        if (price := each.prices.get(ONTARIO, {}).get(product)) is not None
    }
    low, high = min(cents.values(), default=0), max(cents.values(), default=0)
    description = (
        f"{words(product)} price, between {dollars(low)} and {dollars(high)} dollars. "
        "The table below lists the administered stretches."
    )
    drawing = Chart(description, _WIDTH, _HEIGHT, low, high)
    first_priced = min(cents, default=slots.stop)

    def x_of(slot: SlotNumber) -> int:
        return drawing.x(slot - slots.start, len(slots))

    def pricing(slot: SlotNumber) -> tuple[str, str | None]:
        if slot in cents:
            return shown[slot].method or "market", shown[slot].period
        return "unpriced" if first_priced < slot < due_before else "market", None

    unbroken = (run for is_priced, run in groupby(slots, cents.__contains__) if is_priced)
    drawing.draw("price", ([(x_of(edge), cents[s]) for s in run for edge in (s, s + 1)] for run in unbroken))
    drawing.x_ticks = [(x_of(slot), upper, lower) for slot, upper, lower in time_ticks(slots.start, slots.stop)]
    stretches = []
    for (method, administered_by), alike in groupby(slots, pricing):
        if method != "market":
            run = list(alike)
            span, left = from_to(run[0], run[-1]), x_of(run[0])
            stretches.append(
                Stretch(method, administered_by, span, left, x_of(span.stop) - left, *_extremes(cents, span))
            )
    return PriceChart(drawing, stretches)


def _extremes(cents: Mapping[SlotNumber, int], slots: Range[SlotNumber]) -> tuple[Decimal | None, Decimal | None]:
    known = [cents[slot] for slot in slots if slot in cents]
    return (dollars(min(known)), dollars(max(known))) if known else (None, None)
