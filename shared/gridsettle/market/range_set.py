"""A set of hours or intervals, kept as unbroken runs, so that years of them take a few bytes."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Generic, TypeVar

from gridsettle.market.numbering import HourNumber, Range, SlotNumber, from_to, from_until

Number = TypeVar("Number", SlotNumber, HourNumber)


@dataclass(slots=True)
class RangeSet(Generic[Number]):
    edges: list[Number] = field(default_factory=list)
    """The first of a run, the first after it, the first of the next run, and so on."""

    def __contains__(self, number: Number) -> bool:
        return bisect_right(self.edges, number) % 2 == 1

    def __iter__(self) -> Iterator[Number]:
        return chain.from_iterable(self.runs())

    def meets(self, numbers: Range[Number]) -> bool:
        """Whether it holds any of these, of which there is at least one."""
        index = bisect_right(self.edges, numbers.start)
        return index % 2 == 1 or (index < len(self.edges) and self.edges[index] < numbers.stop)

    def runs(self) -> Iterator[Range[Number]]:
        return map(from_until, self.edges[::2], self.edges[1::2])

    def set(self, number: Number, present: bool = True) -> None:
        if (number in self) == present:
            return
        if present and self.edges and self.edges[-1] == number:  # The usual case, since time runs forward.
            self.edges[-1] += 1
            return
        for edge in (number, number + 1):
            index = bisect_left(self.edges, edge)
            if self.edges[index : index + 1] == [edge]:
                del self.edges[index]
            else:
                self.edges.insert(index, edge)

    def within(self, first: Number, last: Number | None) -> Iterator[Number]:
        """It looks only at the runs that it gives, so the set must not change while they are read."""
        edges = self.edges
        stop = len(edges) if last is None else bisect_right(edges, last)
        for index in range(bisect_right(edges, first) // 2 * 2, stop, 2):
            end = edges[index + 1] - 1
            yield from from_to(max(edges[index], first), end if last is None else min(end, last))

    def gaps(self) -> Iterator[tuple[Number, Number | None]]:
        """The first and last number missing after each run. The final gap has no last."""
        for index in range(1, len(self.edges), 2):
            yield self.edges[index], self.edges[index + 1] - 1 if index + 1 < len(self.edges) else None
