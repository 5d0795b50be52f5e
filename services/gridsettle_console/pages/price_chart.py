"""The chart of recent prices, with the stretches that were administered or have no price."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from gridsettle.documents.charts import Chart, Label
from gridsettle.documents.time_axis import time_ticks
from gridsettle.market.market_time import slot_number
from gridsettle.market.money import dollars, to_cents
from gridsettle.market.numbering import Range, SlotNumber, from_to
from gridsettle.market.vocabulary import ONTARIO, Product
from gridsettle.messages.prices import IntervalPrice
from gridsettle_console.pages.wording import words

_SIZES = {"wide": (932, 268), "middling": (600, 250), "slim": (340, 230)}
"""A drawing shrinks with its labels, so each width of page gets its own. chart.css shows the one that fits."""
_PIXELS_PER_TICK, _MOST_TICKS = 64, 8


@dataclass(frozen=True)
class Stretch:
    """Neighbouring intervals that were priced in the same way, other than by the market."""

    method: str
    administered_by: str | None
    slots: Range[SlotNumber]
    low: Decimal | None
    high: Decimal | None


class Band(NamedTuple):
    method: str
    x: int
    width: int


class View(NamedTuple):
    drawing: Chart
    bands: list[Band]
    """One for each stretch."""
    numbers: list[Label]


@dataclass(frozen=True)
class PriceChart:
    views: dict[str, View]
    stretches: list[Stretch]

    @property
    def drawing(self) -> Chart:
        return self.views["wide"].drawing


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
    first_priced = min(cents, default=slots.stop)

    def pricing(slot: SlotNumber) -> tuple[str, str | None]:
        if slot in cents:
            return shown[slot].method or "market", shown[slot].period
        return "unpriced" if first_priced < slot < due_before else "market", None

    stretches = []
    for (method, administered_by), alike in groupby(slots, pricing):
        if method != "market":
            run = list(alike)
            span = from_to(run[0], run[-1])
            stretches.append(Stretch(method, administered_by, span, *_extremes(cents, span)))
    views = {
        name: _view(Chart(description, width, height, low, high), slots, cents, stretches)
        for name, (width, height) in _SIZES.items()
    }
    return PriceChart(views, stretches)


def _view(drawing: Chart, slots: Range[SlotNumber], cents: Mapping[SlotNumber, int], stretches: list[Stretch]) -> View:
    def x_of(slot: SlotNumber) -> int:
        return drawing.x(slot - slots.start, len(slots))

    unbroken = (run for is_priced, run in groupby(slots, cents.__contains__) if is_priced)
    drawing.draw("price", ([(x_of(edge), cents[s]) for s in run for edge in (s, s + 1)] for run in unbroken))
    ticks = time_ticks(slots.start, slots.stop, min(_MOST_TICKS, (drawing.right - drawing.left) // _PIXELS_PER_TICK))
    drawing.x_ticks = [(x_of(slot), upper, lower) for slot, upper, lower in ticks]
    bands = [Band(s.method, x_of(s.slots.start), max(1, x_of(s.slots.stop) - x_of(s.slots.start))) for s in stretches]
    return View(drawing, bands, _numbers(bands, drawing))


def _numbers(bands: list[Band], drawing: Chart) -> list[Label]:
    """Stretches that lie too close for a number each share one label, such as 2-4."""

    def label(first: int, last: int) -> Label:
        middle = (bands[first].x + bands[last].x + bands[last].width) // 2
        text = str(first + 1) if first == last else f"{first + 1}\N{EN DASH}{last + 1}"
        return Label(middle, text).within(drawing.left, drawing.width)

    groups: list[tuple[int, int]] = []
    for last in range(len(bands)):
        first = last
        while groups and label(*groups[-1]).runs_into(label(first, last)):
            first, _ = groups.pop()
        groups.append((first, last))
    return [label(*group) for group in groups]


def _extremes(cents: Mapping[SlotNumber, int], slots: Range[SlotNumber]) -> tuple[Decimal | None, Decimal | None]:
    known = [cents[slot] for slot in slots if slot in cents]
    return (dollars(min(known)), dollars(max(known))) if known else (None, None)
