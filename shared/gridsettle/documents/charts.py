"""The geometry of every price chart, which the macro in `chart.html` draws. Values are cents, and places pixels."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import NamedTuple

import jinja2

from gridsettle.market.money import divide_rounded

_MOST_Y_STEPS = 6
_WIDEST_CHARACTER, _LABEL_GAP = 8, 6
"""In pixels, for digits of 12 pixels in a wide font."""

CHART_MACROS = jinja2.PackageLoader("gridsettle", "documents")
"""For a template that imports `chart.html`."""


class Label(NamedTuple):
    x: int
    """Its middle."""
    text: str

    @property
    def half_width(self) -> int:
        return len(self.text) * _WIDEST_CHARACTER // 2

    def within(self, left: int, right: int) -> "Label":
        return self._replace(x=min(max(self.x, left + self.half_width), right - self.half_width))

    def runs_into(self, later: "Label") -> bool:
        return self.x + self.half_width + _LABEL_GAP > later.x - later.half_width


@dataclass
class Chart:
    description: str
    width: int
    height: int
    low_cents: int
    high_cents: int
    left: int = 46
    top: int = 26
    lines: list[tuple[str, str]] = field(default_factory=list)
    """Each a style and a path."""
    shaded: list[tuple[int, int]] = field(default_factory=list)
    """Each a start and a width."""
    x_ticks: list[tuple[int, str, str]] = field(default_factory=list)
    """Each a place, and a label of two lines."""
    note: str = ""

    def __post_init__(self) -> None:
        """The scale holds zero, and a little room beyond the values."""
        low, high = min(0, self.low_cents), max(100, self.high_cents)
        steps = (100 * first * 10**power for power in count() for first in (1, 2, 5))
        self._step = next(step for step in steps if high - low <= step * _MOST_Y_STEPS)
        room = (high - low) // 20
        self.low_cents, self.high_cents = low - room if low < 0 else low, high + room
        self.right, self.bottom = self.width - 22, self.height - 42
        self.left = max(self.left, *(len(label) * _WIDEST_CHARACTER + _LABEL_GAP for _, label in self.y_ticks))

    def x(self, part: int, whole: int) -> int:
        return self.left + divide_rounded(part * (self.right - self.left), whole)

    def y(self, cents: int) -> int:
        above = (min(max(cents, self.low_cents), self.high_cents) - self.low_cents) * (self.bottom - self.top)
        return self.bottom - divide_rounded(above, self.high_cents - self.low_cents)

    @property
    def y_ticks(self) -> list[tuple[int, str]]:
        lowest = -(-self.low_cents // self._step) * self._step
        return [(self.y(c), f"{c // 100:,}") for c in range(lowest, self.high_cents + 1, self._step)]

    def x_labels(self, line: int) -> list[Label]:
        """The ticks' first or second line. Of two labels that would touch, the later stays: it marks a change."""
        kept: list[Label] = []
        for x, *lines in reversed(self.x_ticks):
            label = Label(x, lines[line]).within(0, self.width)
            if label.text and not (kept and label.runs_into(kept[-1])):
                kept.append(label)
        return kept[::-1]

    def draw(self, style: str, pieces: Iterable[Iterable[tuple[int, int]]]) -> None:
        """Each piece is an unbroken line through its places and values."""
        path = "".join("M" + "L".join(f"{x} {self.y(cents)}" for x, cents in piece) + "h0" for piece in pieces)
        if path:
            self.lines.append((style, path))
