"""The local market power screen (App. 7.6, 1.3; Ch. 11), in the order of its clauses.

M is the market schedule and D the dispatch, in kW. Prices are in cents.
"""

from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gridsettle.curves import Curve
from gridsettle.market_time import hour_parts
from gridsettle.messages.screens import Period
from gridsettle.rulebook import Rulebook
from gridsettle.vocabulary import DispatchReason
from gridsettle_market_power.factors import Factors

Exact = tuple[int, int]
"""A price in cents, as a numerator and a positive denominator."""

Increment = tuple[int, int, int]
"""From kW, to kW, and the alternative reference price."""

_LOCAL_CAUSES = frozenset({"transmission", "security_limit"})
_integer_ratio = lru_cache(maxsize=1 << 10)(Decimal.as_integer_ratio)


class Range(NamedTuple):
    low: Exact
    high: Exact


def is_constrained(m: int | None, d: int | None, reason: DispatchReason | None) -> bool:
    """1.3.1: a transmission constraint or a security limit moved the dispatch off the schedule."""
    return reason in _LOCAL_CAUSES and m is not None and d is not None and d != m


def investigated_steps(curve: Curve, m: int, d: int) -> list[tuple[int, int, int, int]]:
    """1.3.2: each step with any MW between M and D: its number, its price as offered, and that part's two ends."""
    least_kw, most_kw = (m, d) if m < d else (d, m)
    steps = []
    start_kw = least_kw
    for step, (cents, up_to_kw) in enumerate(curve, 1):
        end_kw = up_to_kw if up_to_kw < most_kw else most_kw
        if end_kw > start_kw:
            steps.append((step, cents, start_kw, end_kw))
            start_kw = end_kw
    return steps


def period_of(hour: int, rulebook: Rulebook) -> Period:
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


def historical_price(summed_cents: int, steps: int, days: int, rulebook: Rulebook) -> Exact | None:
    """Ch. 11: Ph, the unweighted mean of accepted prices. 1.3.3: with too few days of them, Pm is used alone."""
    return (summed_cents, steps) if days >= rulebook.screen_least_history_days else None


def alternative_price(increments: Sequence[Increment], start_kw: int, end_kw: int) -> int | None:
    """1.3.3.1B and 1.3.4: Pa, of the increment that holds all of a step's MW between M and D."""
    for from_kw, to_kw, cents in increments:
        if from_kw <= start_kw and end_kw <= to_kw:
            return cents
    return None


def limit(reference: Exact, factor: Decimal) -> Exact:
    """1.3.8.1 (a) and 1.3.8.2 (a): reference + |reference| x (factor - 1)."""
    (cents, per), (scaled_factor, one) = reference, _integer_ratio(factor)
    return cents * one + abs(cents) * (scaled_factor - one), per * one


def range_around(reference: Exact, factors: Factors) -> Range:
    """1.3.8.1 (b) and 1.3.8.2 (b): the larger low value and the lesser high one. A limit grows with its factor."""
    return Range(
        limit(reference, max(factors.consecutive_low, factors.cumulative_low)),
        limit(reference, min(factors.consecutive_high, factors.cumulative_high)),
    )


def range_across(market: Range, other: Range) -> Range:
    """1.3.8.1 (c) and 1.3.8.2 (c): the lesser low value and the larger high one, of Pm's and of Ph's or Pa's."""
    return Range(
        market.low if _at_most(market.low, other.low) else other.low,
        other.high if _at_most(market.high, other.high) else market.high,
    )


def is_inside(cents: int, allowed: Range) -> bool:
    """1.3.2: against the exact ends, and a price on an end is inside."""
    (low, low_per), (high, high_per) = allowed
    return low <= cents * low_per and cents * high_per <= high


def _at_most(price: Exact, other: Exact) -> bool:
    return price[0] * other[1] <= other[0] * price[1]
