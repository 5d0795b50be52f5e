"""An assessment's figures, and what it lacks, in the form in which they are published."""

import datetime as dt
from decimal import Decimal
from itertools import groupby

from gridsettle.market.exact import Exact
from gridsettle.market.market_time import day_of, describe_hour, hour_of, hour_parts, slot_parts
from gridsettle.market.money import divide_rounded, dollars, megawatts
from gridsettle.market.numbering import SlotNumber
from gridsettle.messages.claim_results import CurveUsed, DayFigures, IntervalFigures
from gridsettle.wording import joined, timed_intervals
from gridsettle_claims.assessment import Assessment, CountedInterval

_MOST_LACKS_TOLD, _MOST_HOURS_TOLD = 20, 4
_CENT_PLACES, _KW_PLACES, _RATE_PLACES = 2, 3, 5
_PLACES_FOR_A_MEAN = 4


def days_of(assessment: Assessment) -> list[DayFigures]:
    claim, span = assessment.claim, assessment.claim.span
    curves: dict[dt.date, list[CurveUsed]] = {}
    for (for_hour, role, hour), curve in assessment.curves.items():
        (for_day, for_hour_of_day), (day, hour_of_day) = hour_parts(for_hour), hour_parts(hour)
        pairs = [(dollars(cents), megawatts(kw)) for cents, kw in curve]
        used = CurveUsed(for_hour=for_hour_of_day, role=role, date=day, hour=hour_of_day, pairs=pairs)
        if role != "evidence" and (
            held := assessment.facts.curve(hour, claim.participant, span.facility, span.product)
        ):
            used.revision = held.revision
        curves.setdefault(for_day, []).append(used)
    figures = {day: list(group) for day, group in groupby(assessment.figures, lambda figures: day_of(figures.slot))}
    return [
        DayFigures(
            date=day,
            value_per_hour=_decimal(sum(f.value_rate or 0 for f in figures.get(day, ())), _RATE_PLACES),
            intervals=[interval_figures(f) for f in figures.get(day, ())],
            curves=curves.get(day, []),
        )
        for day in sorted(figures.keys() | curves.keys())
    ]


def describe_lacks(assessment: Assessment) -> list[str]:
    lacks = [what + " for " + _describe_slots(slots) if slots else what for what, slots in assessment.lacks.items()]
    more = len(lacks) - _MOST_LACKS_TOLD
    return lacks[:_MOST_LACKS_TOLD] + ([f"{more} more"] if more > 0 else [])


def _describe_slots(slots: list[SlotNumber]) -> str:
    hours = [(hour, [slot_parts(slot)[2] for slot in group]) for hour, group in groupby(sorted(set(slots)), hour_of)]
    each = (f"{describe_hour(h)} " + timed_intervals(those, hour_parts(h)[1]) for h, those in hours[:_MOST_HOURS_TOLD])
    told = joined(", ", each)
    return told if len(hours) <= _MOST_HOURS_TOLD else told + f" and more, in {len(hours)} hours in all"


def interval_figures(figures: CountedInterval) -> IntervalFigures:
    _, hour, interval = slot_parts(figures.slot)
    return IntervalFigures(
        hour=hour,
        interval=interval,
        product=figures.product,
        price=_optional(figures.price_cents, _CENT_PLACES),
        dispatch_mw=_optional(figures.dispatch_kw, _KW_PLACES),
        meter_mw=_optional(figures.meter_kw, _KW_PLACES),
        schedule_mw=_optional(figures.schedule_kw, _KW_PLACES),
        bid_at_dispatch=_optional(figures.bid_at_dispatch, _CENT_PLACES),
        historical_bid=figures.historical_bid,
        cmsc_per_hour=_optional(figures.cmsc_rate, _RATE_PLACES),
        value_per_hour=_optional(figures.value_rate, _RATE_PLACES),
    )


def _optional(units: Exact | None, places: int) -> Decimal | None:
    return None if units is None else _decimal(units, places)


def _decimal(units: Exact, places: int) -> Decimal:
    """A mean of four bids is shown exactly. One that never ends is rounded here, though not in the amount."""
    more = 0 if units.denominator == 1 else _PLACES_FOR_A_MEAN
    return Decimal(f"{divide_rounded(units.numerator * 10**more, units.denominator)}E-{places + more}")
