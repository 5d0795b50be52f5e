"""A set of integers kept as runs, so that years of hours or intervals take a few bytes."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field


@dataclass(slots=True)
class Runs:
    edges: list[int] = field(default_factory=list)
    """The first of a run, the first after it, the first of the next run, and so on."""

    def __contains__(self, number: int) -> bool:
        return bisect_right(self.edges, number) % 2 == 1

    def __iter__(self) -> Iterator[int]:
        for start, stop in zip(self.edges[::2], self.edges[1::2], strict=True):
            yield from range(start, stop)

    def set(self, number: int, present: bool = True) -> None:
        if (number in self) == present:
            return
        for edge in (number, number + 1):
            place = bisect_left(self.edges, edge)
            if self.edges[place : place + 1] == [edge]:
                del self.edges[place]
            else:
                self.edges.insert(place, edge)

    def within(self, first: int, last: int | None) -> Iterator[int]:
        for start, stop in zip(self.edges[::2], self.edges[1::2], strict=True):
            yield from range(max(start, first), stop if last is None else min(stop, last + 1))

    def gaps(self) -> Iterator[tuple[int, int | None]]:
        """The first and last number missing after each run. The final gap has no last."""
        for place in range(1, len(self.edges), 2):
            yield self.edges[place], self.edges[place + 1] - 1 if place + 1 < len(self.edges) else None
