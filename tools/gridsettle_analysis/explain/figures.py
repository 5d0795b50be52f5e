"""Exact numbers, curves and sums, written out."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction

from gridsettle.market_time import INTERVALS_PER_HOUR, describe_intervals
from gridsettle.money import divide_rounded, dollars

Exact = Decimal | Fraction | int
Pairs = Sequence[tuple[Exact, Exact]]

_MOST_PLACES = 9


def number(value: Exact | None, places: int = 2) -> str:
    """With at least so many decimals. One that does not end is cut short, and marked with dots."""
    if value is None:
        return ""
    numerator, denominator = value.as_integer_ratio()
    units, rest = divmod(abs(numerator) * 10**_MOST_PLACES, denominator)
    whole, part = divmod(units, 10**_MOST_PLACES)
    digits = f"{part:0{_MOST_PLACES}}"
    decimals = f"{digits[:5]}..." if rest else digits.rstrip("0").ljust(places, "0")
    return f"{'-' * (numerator < 0)}{whole}{'.' * bool(decimals)}{decimals}"


def mw(value: Exact | None) -> str:
    return number(value, 0)


def term(value: Exact) -> str:
    """To follow an operator."""
    return f"({number(value)})" if value < 0 else number(value)


def to_the_cent(value: Exact) -> Decimal:
    numerator, denominator = value.as_integer_ratio()
    return dollars(divide_rounded(numerator * 100, denominator))


def twelfth(rate: Exact) -> Fraction:
    return Fraction(rate) / INTERVALS_PER_HOUR


def rounding(value: Exact) -> str:
    rounded = to_the_cent(value)
    return str(rounded) if Fraction(rounded) == Fraction(value) else f"{number(value)}, which rounds to {rounded}"


def curve(pairs: Pairs) -> str:
    return ", ".join(f"{number(price)} to {mw(up_to)} MW" for price, up_to in pairs) or "nothing offered"


def runs(intervals: Iterable[int]) -> str:
    return describe_intervals(sorted(intervals)).partition(" ")[2]


def steps_below(quantity: Exact, pairs: Pairs) -> list[tuple[Fraction, Fraction]]:
    """Each step's price, and its MW below the quantity, where it has any."""
    steps, below = [], Fraction(0)
    for price, up_to in pairs:
        reached = min(Fraction(up_to), Fraction(quantity))
        if reached > below:
            steps.append((Fraction(price), reached - below))
            below = reached
    return steps


def margins(price: Exact, steps: Sequence[tuple[Fraction, Fraction]], step_first: bool) -> tuple[str, Fraction]:
    """The sum over steps of (price - step price) x MW, or of its reverse: written out, and its value."""
    sides = [(own, Fraction(price), size) if step_first else (Fraction(price), own, size) for own, size in steps]
    written = " + ".join(f"({number(left)} - {term(right)}) x {mw(size)}" for left, right, size in sides)
    return written or "0", sum(((left - right) * size for left, right, size in sides), Fraction(0))
