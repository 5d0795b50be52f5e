"""The local market power screen (App. 7.6, 1.3; Ch. 11), in the order of its clauses.

M is the market schedule and D the dispatch, in kW. Prices are in cents.
"""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

import msgspec

from gridsettle.market.curves import Curve
from gridsettle.market.market_time import hour_parts
from gridsettle.market.money import divide_rounded
from gridsettle.market.numbering import HourNumber
from gridsettle.market.vocabulary import DispatchReason
from gridsettle.messages import screens
from gridsettle.rulebook import Rulebook
from gridsettle_market_power.factors import Factors

TimeOfUse = screens.Period
"""Business hours, or any other time. The rules call each a period."""

_LOCAL_CAUSES = frozenset({"transmission", "security_limit"})
_integer_ratio = lru_cache(maxsize=1 << 10)(Decimal.as_integer_ratio)


class PriceRatio(msgspec.Struct, frozen=True, gc=False):
    """A price of exactly `cents / per`. A screen makes millions of them, and `Fraction` would be too slow."""

    cents: int
    per: int = 1

    def __le__(self, other: "PriceRatio") -> bool:
        return self.cents * other.per <= other.cents * self.per

    def rounded_cents(self) -> int:
        return divide_rounded(self.cents, self.per)


class Increment(NamedTuple):
    """A range of output, and the Board's alternative reference price for it."""

    from_kw: int
    to_kw: int
    price_cents: int


class InvestigatedStep(msgspec.Struct, gc=False):
    """The part of a curve's step that lies between M and D."""

    number: int
    price_cents: int
    start_kw: int
    end_kw: int


class AllowedRange(msgspec.Struct, gc=False):
    low: PriceRatio
    high: PriceRatio


def is_constrained(m: int | None, d: int | None, reason: DispatchReason | None) -> bool:
    """1.3.1: a transmission constraint or a security limit moved the dispatch off the schedule."""
    return reason in _LOCAL_CAUSES and m is not None and d is not None and d != m


def investigated_steps(curve: Curve, m: int, d: int) -> list[InvestigatedStep]:
    """1.3.2: each step with any MW between M and D, at its price as offered."""
    least_kw, most_kw = (m, d) if m < d else (d, m)
    steps = []
    start_kw = least_kw
    for step, (cents, up_to_kw) in enumerate(curve, 1):
        end_kw = up_to_kw if up_to_kw < most_kw else most_kw
        if end_kw > start_kw:
            steps.append(InvestigatedStep(step, cents, start_kw, end_kw))
            start_kw = end_kw
    return steps


def time_of_use(hour: HourNumber, rulebook: Rulebook) -> TimeOfUse:
    """1.3.3.1 and 1.3.3.1A: 07:00 to 23:00 on a business day, or any other time."""
    day, number = hour_parts(hour)
    first, last = rulebook.screen_business_hours
    return "business_hours" if first <= number <= last and rulebook.calendar.is_business_day(day) else "other"


def accepted_prices(curve: Curve, highest_m: int) -> list[int]:
    """Ch. 11: the price of each step with any MW below the hour's highest market schedule."""
    prices = []
    below_kw = 0
    for cents, up_to_kw in curve:
        if below_kw >= highest_m:
            break
        if up_to_kw > below_kw:
            prices.append(cents)
        below_kw = up_to_kw
    return prices


def historical_price(summed_cents: int, steps: int, days: int, rulebook: Rulebook) -> PriceRatio | None:
    """Ch. 11: Ph, the unweighted mean of accepted prices. 1.3.3: with too few days of them, Pm is used alone."""
    return PriceRatio(summed_cents, steps) if days >= rulebook.screen_least_history_days else None


def alternative_price(increments: Sequence[Increment], step: InvestigatedStep) -> int | None:
    """1.3.3.1B and 1.3.4: Pa, of the increment that holds all of a step's MW between M and D."""
    for increment in increments:
        if increment.from_kw <= step.start_kw and step.end_kw <= increment.to_kw:
            return increment.price_cents
    return None


def consecutive_hours(constrained_so_far: Sequence[bool], run_at_the_days_start: int) -> int:
    """1.3.6.1: the unbroken run of constrained hours that ends with the last of a day's hours so far."""
    run = len(list(takewhile(bool, reversed(constrained_so_far))))
    return run + run_at_the_days_start if run == len(constrained_so_far) else run


def cumulative_hours(constrained_so_far: Sequence[bool], on_earlier_days: int) -> int:
    """1.3.6.2: the constrained hours of the days that are looked back on, and of this day so far."""
    return on_earlier_days + sum(constrained_so_far)


def limit(reference: PriceRatio, factor: Decimal) -> PriceRatio:
    """1.3.8.1 (a) and 1.3.8.2 (a): reference + |reference| x (factor - 1)."""
    numerator, denominator = _integer_ratio(factor)
    cents = reference.cents * denominator + abs(reference.cents) * (numerator - denominator)
    return PriceRatio(cents, reference.per * denominator)


def range_around(reference: PriceRatio, factors: Factors) -> AllowedRange:
    """1.3.8.1 (b) and 1.3.8.2 (b): the larger low value and the lesser high one. A limit grows with its factor."""
    return AllowedRange(
        limit(reference, max(factors.consecutive_low, factors.cumulative_low)),
        limit(reference, min(factors.consecutive_high, factors.cumulative_high)),
    )


def range_across(market: AllowedRange, other: AllowedRange) -> AllowedRange:
    """1.3.8.1 (c) and 1.3.8.2 (c): the lesser low value and the larger high one, of Pm's and of Ph's or Pa's."""
    return AllowedRange(
        market.low if market.low <= other.low else other.low,
        other.high if market.high <= other.high else market.high,
    )


def is_inside(cents: int, allowed: AllowedRange) -> bool:
    """1.3.2: against the exact ends, and a price on an end is inside."""
    return allowed.low <= PriceRatio(cents) <= allowed.high
