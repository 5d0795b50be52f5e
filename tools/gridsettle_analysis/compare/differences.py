"""What a comparison finds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from gridsettle.market.charges import ENERGY_CHARGES
from gridsettle.messages.published import Pending
from gridsettle_analysis.result_source import Outcome

Key = tuple[Any, ...]
ZERO = Decimal("0.00")


@dataclass
class Difference:
    key: Key
    first: Decimal | None
    """None where that side has no such line."""
    second: Decimal | None
    causes: list[str] = field(default_factory=list)

    @property
    def size(self) -> Decimal:
        return (self.second or ZERO) - (self.first or ZERO)


@dataclass
class Comparison:
    fields: tuple[str, ...]
    """What the parts of a key are."""
    differences: list[Difference]
    """Those beyond the tolerance, largest first."""
    tolerated: list[Difference]
    equal: int
    totals: tuple[Decimal, Decimal]
    notes: list[str] = field(default_factory=list)
    under_other_rules: int | None = None
    """Which side was settled again under other rules: 0 for the first."""

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.fields, "first", "second", "difference", "cause"


def compared(
    fields: tuple[str, ...], first: Mapping[Any, Decimal], second: Mapping[Any, Decimal], tolerance: Decimal
) -> Comparison:
    """A line of 0.00 is the same as none."""
    lines = [Difference(key, first.get(key) or None, second.get(key) or None) for key in {**first, **second}]
    differing = sorted((line for line in lines if line.size), key=lambda line: (-abs(line.size), _in_order(line.key)))
    return Comparison(
        fields,
        [line for line in differing if abs(line.size) > tolerance],
        [line for line in differing if abs(line.size) <= tolerance],
        sum(bool(line.first) and not line.size for line in lines),
        (sum(first.values(), ZERO), sum(second.values(), ZERO)),
    )


def _in_order(key: Key) -> list[tuple[bool, Any]]:
    return [(part is not None, part) for part in key]


_KINDS_OF_LINE = ("cmsc", "energy", "claim")


def _kind_of(charge: str) -> str:
    return "cmsc" if charge.startswith("cmsc_") else "energy" if charge in ENERGY_CHARGES else "claim"


class Waiting:
    """The pending credits, energy and claims of a run, by the parts of a key."""

    def __init__(self, outcome: Outcome, fields: tuple[str, ...]) -> None:
        self._fields = fields
        self._about = [name for name in fields if name not in ("charge", "reference")]
        self._items: dict[Key, list[Pending]] = {}
        for item in outcome.pending.values():
            if item.kind in _KINDS_OF_LINE:
                self._items.setdefault(tuple(getattr(item, name) for name in self._about), []).append(item)

    def lacks(self, key: Key) -> str | None:
        parts = dict(zip(self._fields, key, strict=True))
        kinds = (_kind_of(parts["charge"]),) if "charge" in parts else _KINDS_OF_LINE
        items = self._items.get(tuple(parts[name] for name in self._about), ())
        return next((item.lacks for item in items if item.kind in kinds), None)
