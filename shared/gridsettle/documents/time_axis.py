"""Round times to label a span of intervals with."""

from gridsettle.market.billing_periods import first_day, period_of
from gridsettle.market.market_time import INTERVALS_PER_DAY, day_of, slot_number, start_of
from gridsettle.market.numbering import SlotNumber, from_to

_MOST_TICKS = 8
_INTERVALS = (1, 2, 3, 6, 12, 24, 36, 72, 144, *(days * INTERVALS_PER_DAY for days in (1, 2, 4, 7, 14)))
_MONTHS = (1, 2, 3, 6, 12, 24, 60, 120, 600, 12_000)


def time_ticks(first: SlotNumber, end: SlotNumber, most: int = _MOST_TICKS) -> list[tuple[SlotNumber, str, str]]:
    """Each a slot and its label. The label's second line is given only where it changes."""
    step = next((step for step in _INTERVALS if end - first <= step * most), None)
    if step:
        slots = [slot for slot in from_to(first, end) if slot % step == 0]
        forms = ("%H:%M", "%Y-%m-%d") if step < INTERVALS_PER_DAY else ("%b %d", "%Y")
    else:
        months = from_to(period_of(day_of(first - 1)) + 1, period_of(day_of(end)))
        step = next(step for step in _MONTHS if len(months) <= step * most)
        slots, forms = [slot_number(first_day(month), 1, 1) for month in months if month % step == 0], ("%b", "%Y")
    ticks, before = [], ""
    for slot in slots:
        upper, lower = (start_of(slot).strftime(form) for form in forms)
        ticks.append((slot, upper, lower if lower != before else ""))
        before = lower
    return ticks
