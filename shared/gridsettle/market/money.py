"""Exact money. Prices are whole cents and quantities whole kW (thousandths of a MW), so all arithmetic is in integers.

A price times a quantity is a *rate*: cents per MWh times kW, or 1/100,000 of a dollar an hour.
"""

from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gridsettle.market.market_time import INTERVALS_PER_HOUR

KW_PER_MW = 1000
RATE_PER_CENT = KW_PER_MW * INTERVALS_PER_HOUR
"""The rate that earns one cent in one interval."""


def divide_rounded(numerator: int, denominator: int) -> int:
    """The nearest integer, ties away from zero. The denominator is positive."""
    magnitude = (2 * abs(numerator) + denominator) // (2 * denominator)
    return magnitude if numerator >= 0 else -magnitude


def cents_earned(summed_rates: int) -> int:
    """What some intervals' rates, added, come to: the one rounding."""
    return divide_rounded(summed_rates, RATE_PER_CENT)


def share_pro_rata(total_cents: int, weights: Mapping[str, int]) -> dict[str, int]:
    """Shares that add up exactly: each toward zero, then a cent each by largest remainder, ties by name."""
    return apportion(total_cents, weights).shares_cents


def scaled(text: str, places: int) -> int:
    whole, _, fraction = text.partition(".")
    if len(fraction) > places:
        raise ValueError(f"{text} has more than {places} decimals")
    return int(whole + fraction.ljust(places, "0"))


@lru_cache(maxsize=1 << 15)
def parse_cents(text: str) -> int:
    return scaled(text, 2)


@lru_cache(maxsize=1 << 15)
def parse_kw(text: str) -> int:
    return scaled(text, 3)


def to_cents(amount: Decimal) -> int:
    numerator, denominator = amount.as_integer_ratio()
    cents, remainder = divmod(numerator * 100, denominator)
    if remainder:
        raise ValueError(f"{amount} is not a whole number of cents")
    return cents


@lru_cache(maxsize=1 << 16)
def dollars(cents: int) -> Decimal:
    return Decimal(f"{cents}E-2")


@lru_cache(maxsize=1 << 16)
def megawatts(kw: int) -> Decimal:
    return Decimal(f"{kw}E-3")


def dollars_per_hour(rate: int) -> Decimal:
    return Decimal(f"{rate}E-5")


class Apportionment(NamedTuple):
    shares_cents: dict[str, int]
    cents_left: int
    """What was left after each share was cut toward zero."""
    ranked: list[str]
    """The names by largest remainder, and then by name. The first `cents_left` of them got one more cent."""


def apportion(total_cents: int, weights: Mapping[str, int]) -> Apportionment:
    """Shares a total out in proportion to weights, so that the shares add up to it exactly."""
    whole, size = sum(weights.values()), abs(total_cents)
    cents, remainders = {}, {}
    for name, weight in weights.items():
        cents[name], remainders[name] = divmod(size * weight, whole)
    cents_left = size - sum(cents.values())
    ranked = sorted(weights, key=lambda name: (-remainders[name], name))
    for name in ranked[:cents_left]:
        cents[name] += 1
    shares = cents if total_cents >= 0 else {name: -share for name, share in cents.items()}
    return Apportionment(shares, cents_left, ranked)
