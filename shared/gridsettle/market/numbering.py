"""The types of the numbers that stand for intervals, hours, days and billing periods inside the services.

At run time each is a plain `int`. To mypy they are different types, so it refuses an hour where a slot is wanted,
and refuses to compare the two. Adding a count keeps the type, and the difference of two numbers is a count.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NewType, Protocol, Self, TypeVar, cast, overload

if TYPE_CHECKING:

    class _Number(int):
        def __add__(self, count: int, /) -> Self: ...
        @overload
        def __sub__(self, other: Self, /) -> int: ...  # type: ignore[overload-overlap]
        @overload
        def __sub__(self, count: int, /) -> Self: ...
        def __sub__(self, other: int, /) -> int: ...
        def __lt__(self, other: Self, /) -> bool: ...  # type: ignore[override]
        def __le__(self, other: Self, /) -> bool: ...  # type: ignore[override]
        def __gt__(self, other: Self, /) -> bool: ...  # type: ignore[override]
        def __ge__(self, other: Self, /) -> bool: ...  # type: ignore[override]

    class SlotNumber(_Number):
        """A five-minute interval, counted from 1970-01-01 00:00 EST."""

    class HourNumber(_Number):
        """An hour, counted from the same instant."""

    class DayNumber(_Number):
        """A trading day, counted from the same instant."""

    class PeriodNumber(_Number):
        """A billing period, which is a calendar month, counted from January of the year 0."""

else:
    SlotNumber = NewType("SlotNumber", int)
    HourNumber = NewType("HourNumber", int)
    DayNumber = NewType("DayNumber", int)
    PeriodNumber = NewType("PeriodNumber", int)

_Kind_co = TypeVar("_Kind_co", bound=int, covariant=True)
_Kind = TypeVar("_Kind", bound=int)


class Range(Protocol[_Kind_co]):
    """A `range` whose numbers keep their type."""

    @property
    def start(self) -> _Kind_co: ...
    @property
    def stop(self) -> _Kind_co: ...
    def __getitem__(self, index: int, /) -> _Kind_co: ...
    def __iter__(self) -> Iterator[_Kind_co]: ...
    def __contains__(self, number: object, /) -> bool: ...
    def __len__(self) -> int: ...


def from_to(first: _Kind, last: _Kind) -> Range[_Kind]:
    """Both ends are included."""
    return cast("Range[_Kind]", range(first, last + 1))


def from_until(first: _Kind, stop: _Kind) -> Range[_Kind]:
    """`stop` is the first number that is left out."""
    return cast("Range[_Kind]", range(first, stop))
