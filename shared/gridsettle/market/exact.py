"""Exact figures that may be fractions, and the way back to them from the decimals that were published.

As in `gridsettle.market.money`, a rate is cents per MWh times kW, and an interval earns a twelfth of it.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from gridsettle.market.curves import Curve
from gridsettle.market.money import KW_PER_MW, RATE_PER_CENT, divide_rounded, to_cents

Exact = int | Fraction
"""A price or a rate. It is a fraction only where it comes from a mean or a percentage."""

_RATE_PER_DOLLAR_AN_HOUR = 100 * KW_PER_MW


def rounded_cents(rate: Exact) -> int:
    """What some intervals' rates, added, come to. This is the only rounding."""
    return divide_rounded(rate.numerator, rate.denominator * RATE_PER_CENT)


def mean_cents(prices_cents: Sequence[int]) -> int:
    """The mean of some prices, rounded to the cent."""
    return divide_rounded(sum(prices_cents), len(prices_cents))


def to_rate(dollars_per_hour: Decimal) -> Fraction:
    return Fraction(dollars_per_hour) * _RATE_PER_DOLLAR_AN_HOUR


def to_kw(mw: Decimal) -> int:
    return int(mw * KW_PER_MW)


def to_curve(pairs: Iterable[tuple[Decimal, Decimal]]) -> Curve:
    return tuple((to_cents(price), to_kw(mw)) for price, mw in pairs)
