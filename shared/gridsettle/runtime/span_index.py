"""Finds stored things by the time that they span, without looking at the others.

An index is never stored. It is worked out from the stored values when it is first asked, and goes with its step.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import count
from typing import Generic, NamedTuple, TypeVar

from gridsettle.messages.internal.pricing import Administration
from gridsettle.runtime.store import Cell

Key = TypeVar("Key")
Value = TypeVar("Value")

Bounds = tuple[int, int | None]
"""The first and the last of some intervals, hours or days. The last is None if there is no end."""
_NO_END = 2**64


def bounds_of(administration: Administration) -> Bounds | None:
    """The intervals that it administers. An event that was withdrawn has none."""
    return (administration.first, administration.last) if administration.markets else None


class _Entry(NamedTuple, Generic[Key]):
    first: int
    place: int
    last: int
    key: Key


class SpanIndex(Generic[Key, Value]):
    """Keys in the order of a dict's. A value for which `bounds_of` gives None keeps its place, and is never found."""

    def __init__(self, bounds_of: Callable[[Value], Bounds | None], values: Mapping[Key, Value]) -> None:
        self._bounds_of = bounds_of
        self._next_place = count()
        self._places: dict[Key, int] = {}
        self._entries: dict[Key, _Entry[Key]] = {}
        # Each list is sorted, and its spans are of much the same length. So those that reach a time start soon before
        # it, and one long span does not make us look at all the short ones.
        self._by_reach: dict[int, list[_Entry[Key]]] = {}
        for key, value in values.items():
            self.put(key, value)

    def put(self, key: Key, value: Value | None) -> None:
        """None deletes."""
        if before := self._entries.pop(key, None):
            alike = self._alike(before)
            del alike[bisect_left(alike, before)]
        if value is None:
            self._places.pop(key, None)
            return
        place = self._places.setdefault(key, next(self._next_place))
        if bounds := self._bounds_of(value):
            first, last = bounds
            entry = self._entries[key] = _Entry(first, place, _NO_END if last is None else max(first, last), key)
            insort(self._alike(entry), entry)

    def meeting(self, first: int, last: int | None) -> list[Key]:
        """Those that share a number with this span. One that ends before it starts is found at its start."""
        stop = _NO_END if last is None else last + 1
        found = [
            (entry.place, entry.key)
            for reach, alike in self._by_reach.items()
            for entry in alike[bisect_left(alike, (first - reach,)) : bisect_left(alike, (stop,))]
            if entry.last >= first
        ]
        return [key for _, key in sorted(found)]

    def in_order(self, keys: set[Key]) -> list[Key]:
        return sorted(keys, key=self._places.__getitem__)

    def _alike(self, entry: _Entry[Key]) -> list[_Entry[Key]]:
        return self._by_reach.setdefault((1 << (entry.last - entry.first).bit_length()) - 1, [])


class IndexedCell(Generic[Key, Value]):
    """A dict that is stored as one entry, with its index. Nothing else may change the cell."""

    def __init__(self, cell: Cell[dict[Key, Value]], bounds_of: Callable[[Value], Bounds | None]) -> None:
        self._cell = cell
        self._bounds_of = bounds_of

    @cached_property
    def index(self) -> SpanIndex[Key, Value]:
        return SpanIndex(self._bounds_of, self.all)

    @property
    def all(self) -> Mapping[Key, Value]:
        return self._cell.get()

    def get(self, key: Key) -> Value | None:
        return self.all.get(key)

    def put(self, key: Key, value: Value | None) -> None:
        """None deletes. The cell is stored again only if it changes."""
        if value == self.get(key):
            return
        self.index.put(key, value)
        if value is None:
            del self._cell.edit()[key]
        else:
            self._cell.edit()[key] = value

    def meeting(self, first: int, last: int | None) -> list[Value]:
        values = self.all
        return [values[key] for key in self.index.meeting(first, last)]
