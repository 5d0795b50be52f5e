"""The geometry of the price chart. Coordinates are whole units of the drawing."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from gridsettle.market_time import INTERVALS_PER_HOUR, slot_number
from gridsettle.messages.prices import IntervalPrice
from gridsettle.money import dollars, to_cents
from gridsettle.vocabulary import ONTARIO, Product

WIDTH, TOP, BOTTOM = 864, 24, 224
_MOST_LEVELS = 5
_MOST_TIMES = 12


@dataclass(frozen=True)
class Stretch:
    """Neighbouring intervals that were priced in the same way, other than by the market."""

    method: str
    period: str | None
    slots: range
    x: int
    width: int
    low: Decimal | None
    high: Decimal | None


@dataclass(frozen=True)
class Chart:
    slots: range
    line: str
    levels: list[tuple[int, Decimal]]
    times: list[tuple[int, int]]
    stretches: list[Stretch]
    low: Decimal | None
    high: Decimal | None


def draw(published: Iterable[IntervalPrice], product: Product, slots: range, due_before: int) -> Chart:
    """An interval before `due_before` that has no price is marked so, from the first that has one."""
    shown = {slot: each for each in published if (slot := slot_number(each.date, each.hour, each.interval)) in slots}
    cents = {
        slot: to_cents(price)
        for slot, each in shown.items()
        if (price := each.prices.get(ONTARIO, {}).get(product)) is not None
    }
    levels = _levels(min([0, *cents.values()]), max([0, *cents.values()]))

    def x_of(slot: int) -> int:
        return (slot - slots.start) * WIDTH // len(slots)

    def y_of(price: int) -> int:
        return BOTTOM - (price - levels[0]) * (BOTTOM - TOP) // (levels[-1] - levels[0])

    def pricing(slot: int) -> tuple[str, str | None]:
        if slot in cents:
            return shown[slot].method or "market", shown[slot].period
        return "unpriced" if first_priced < slot < due_before else "market", None

    first_priced, stretches = min(cents, default=slots.stop), []
    for (method, period), alike in groupby(slots, pricing):
        if method != "market":
            run = list(alike)
            left, span = x_of(run[0]), range(run[0], run[-1] + 1)
            stretches.append(Stretch(method, period, span, left, x_of(span.stop) - left, *_extremes(cents, span)))
    every = INTERVALS_PER_HOUR * max(1, len(slots) // (INTERVALS_PER_HOUR * _MOST_TIMES))
    return Chart(
        slots,
        "".join(
            f"{'V' if slot - 1 in cents else f'M{x_of(slot)} '}{y_of(cents[slot])}H{x_of(slot + 1)}"
            for slot in sorted(cents)
        ),
        [(y_of(level), dollars(level)) for level in levels],
        [(x_of(slot), slot) for slot in range(slots.start, slots.stop + 1) if slot % every == 0],
        stretches,
        *_extremes(cents, slots),
    )


def sparklines(series: Sequence[Sequence[Decimal | None]], width: int, height: int) -> list[str]:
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


def bars(amounts: Sequence[Decimal], width: int) -> tuple[int, list[tuple[int, int]]]:
    """Where zero lies, and each bar's start and length."""
    low, high = min(Decimal(0), *amounts), max(Decimal(0), *amounts)
    zero, *ends = (int((amount - low) * width // (high - low or 1)) for amount in (Decimal(0), *amounts))
    return zero, [(min(zero, end), abs(end - zero)) for end in ends]


def _extremes(cents: Mapping[int, int], slots: range) -> tuple[Decimal | None, Decimal | None]:
    known = [cents[slot] for slot in slots if slot in cents]
    return (dollars(min(known)), dollars(max(known))) if known else (None, None)


def _levels(low_cents: int, high_cents: int) -> range:
    """Round prices, in whole dollars, that take in both."""
    steps = (digit * 10**power for power in range(2, 12) for digit in (1, 2, 5))
    step = next(step for step in steps if high_cents - low_cents <= step * _MOST_LEVELS)
    return range(low_cents // step * step, (high_cents // step + 1) * step + 1, step)
