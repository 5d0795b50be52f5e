"""Exact totals from columns of 64 bits. Enough of the largest commands add up to more than such a column holds."""

from typing import Any

from sqlalchemy import BigInteger, ColumnElement, case, func, literal

_MOST_STORED = 2**63 - 1
_TOO_LARGE = 2**62
"""From this size on, a column may not hold the true amount, and its reader goes back to the lines themselves."""
_HALF = 2**30


def stored(cents: int) -> int:
    return max(-_MOST_STORED, min(cents, _MOST_STORED))


def is_too_large(cents: object) -> bool:
    return isinstance(cents, int) and abs(cents) >= _TOO_LARGE


def changed(total: int, before: int, after: int) -> int:
    """A total, when one of its lines is revised. Once too large it stays so, since `before` may not be true."""
    return _TOO_LARGE if any(map(is_too_large, (total, before, after))) else total + after - before


def _is_too_large(column: ColumnElement[int]) -> ColumnElement[bool]:
    return ~column.between(-_TOO_LARGE + 1, _TOO_LARGE - 1)


def added(one: ColumnElement[int], other: ColumnElement[int]) -> ColumnElement[int]:
    return case((_is_too_large(one) | _is_too_large(other), literal(_TOO_LARGE, BigInteger)), else_=one + other)


def parts_of_sum(column: ColumnElement[int]) -> tuple[ColumnElement[Any], ...]:
    """For `whole_sum`. SQLite fails on a sum of more than 64 bits, so the high and the low halves are added apart."""
    known = case((_is_too_large(column), 0), else_=column)
    return func.sum(known // _HALF), func.sum(known % _HALF), func.count(case((_is_too_large(column), 1)))


def whole_sum(high: int | None, low: int | None, too_large: int) -> int | None:
    """None where a part is too large to be in its column."""
    return None if too_large else int(high or 0) * _HALF + int(low or 0)
