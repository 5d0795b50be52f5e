"""Exact numbers, curves and sums, written out."""

import datetime as dt
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from gridsettle.market.exact import Exact
from gridsettle.market.market_time import hour_number
from gridsettle.market.money import RATE_PER_CENT, divide_rounded, dollars, megawatts
from gridsettle.wording import Phrase, timed_hour

Number = Decimal | Fraction | int
Pairs = Sequence[tuple[Number, Number]]

_MOST_PLACES = 9


def number(value: Number | None, places: int = 2) -> str:
    """With at least so many decimals. One that does not end is cut short, and marked with dots."""
    if value is None:
        return ""
    numerator, denominator = value.as_integer_ratio()
    units, rest = divmod(abs(numerator) * 10**_MOST_PLACES, denominator)
    whole, part = divmod(units, 10**_MOST_PLACES)
    digits = f"{part:0{_MOST_PLACES}}"
    decimals = f"{digits[:5]}..." if rest else digits.rstrip("0").ljust(places, "0")
    sign = "-" if numerator < 0 else ""
    return f"{sign}{whole}.{decimals}" if decimals else f"{sign}{whole}"


def mw(value: Number | None) -> str:
    return number(value, 0)


def term(value: Number) -> str:
    """A number as it is written after a plus or minus sign: in brackets if it is negative."""
    return f"({number(value)})" if value < 0 else number(value)


def to_the_cent(value: Number) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    return dollars(divide_rounded(numerator * 100, denominator))


def rounding(value: Number) -> str:
    rounded = to_the_cent(value)
    return str(rounded) if Fraction(rounded) == Fraction(value) else f"{number(value)}, which rounds to {rounded}"


def curve(pairs: Pairs) -> str:
    return ", ".join(f"{number(price)} to {mw(up_to)} MW" for price, up_to in pairs) or "nothing offered"


def hour_cell(day: dt.date, hour: int) -> str:
    return Phrase(timed_hour(hour_number(day, hour)), f"{day}/{hour}")


def steps_below(quantity: Number, pairs: Pairs) -> list[tuple[Fraction, Fraction]]:
    """For writing a sum out: each step's price, and how many of its MW lie below the quantity."""
    steps, below = [], Fraction(0)
    for price, up_to in pairs:
        reached = min(Fraction(up_to), Fraction(quantity))
        if reached > below:
            steps.append((Fraction(price), reached - below))
            below = reached
    return steps


def margins(price: Number, steps: Sequence[tuple[Fraction, Fraction]], step_first: bool) -> str:
    """Writes out the sum over steps of (price - step price) x MW, or its reverse. The rule's code gives its value."""
    sides = [(own, price, size) if step_first else (price, own, size) for own, size in steps]
    return " + ".join(f"({number(left)} - {term(right)}) x {mw(size)}" for left, right, size in sides) or "0"


def as_pairs(curve: Iterable[tuple[Exact, int]]) -> Pairs:
    """A curve in cents and kW, in dollars and MW."""
    return [(Fraction(cents, 100), megawatts(kw)) for cents, kw in curve]


def earned(rate: Exact) -> Fraction:
    """The dollars that a rate earns in one interval, before rounding."""
    return Fraction(rate, 100 * RATE_PER_CENT)
