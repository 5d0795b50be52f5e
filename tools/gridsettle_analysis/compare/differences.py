"""What a comparison finds."""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from gridsettle.market.billing_periods import period_of
from gridsettle.market.charges import CLAIM_CHARGES, CMSC_CHARGES, ENERGY_CHARGES, SHARED_CHARGES, UPLIFT_OF
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.published import ABOVE_CAPACITY, NO_REGISTRATION, Pending
from gridsettle.queries.support import LineKey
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
    lines: list[LineKey] = field(default_factory=list)
    """The ledger's lines that are added up in it."""
    rows: str = ""
    """Where it stands in a table of amounts."""
    later_revision: int | None = None
    """The table's revision of it, unless that is the first."""
    disagree_by: dt.date | None = None
    counted_from: str = ""

    @property
    def amounts(self) -> tuple[Decimal | None, Decimal | None]:
        return self.first, self.second

    @property
    def size(self) -> Decimal:
        return (self.second or ZERO) - (self.first or ZERO)


class SetAside(NamedTuple):
    """What cannot be checked. It is in neither total."""

    key: Key
    first: Decimal | None
    second: Decimal | None
    reason: str
    """The same words for all that are set aside on one ground."""
    detail: str
    rows: str

    @property
    def why(self) -> str:
        return ": ".join(filter(None, (self.reason, self.detail)))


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
    advice: list[str] = field(default_factory=list)
    """Notes for the user alone. They may name paths, so the workbook leaves them out."""
    set_aside: list[SetAside] = field(default_factory=list)
    days: tuple[dt.date, dt.date] | None = None
    """The first and last that were compared."""
    participants: list[str] = field(default_factory=list)
    table_side: int | None = None
    """Which side is a table of amounts: 0 for the first."""
    under_other_rules: int | None = None
    """Which side was settled again under other rules: 0 for the first."""

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.fields, "first", "second", "difference", "cause", "disagree_by", "counted_from"

    @property
    def earliest_last_day(self) -> dt.date | None:
        return min(filter(None, (each.disagree_by for each in self.differences)), default=None)

    def cover(self, lines: Collection[LineKey], days: Collection[dt.date] = ()) -> None:
        """Notes whose lines were compared, and over which days."""
        days = days or {line.date for line in lines}
        self.days = (min(days), max(days)) if days else None
        self.participants = sorted({line.participant for line in lines})


def compared(
    fields: tuple[str, ...], first: Mapping[Any, Decimal], second: Mapping[Any, Decimal], tolerance: Decimal
) -> Comparison:
    """A line of 0.00 is the same as none."""
    lines = [Difference(key, first.get(key) or None, second.get(key) or None) for key in {**first, **second}]
    differing = sorted((line for line in lines if line.size), key=lambda line: (-abs(line.size), in_order(line.key)))
    return Comparison(
        fields,
        [line for line in differing if abs(line.size) > tolerance],
        [line for line in differing if abs(line.size) <= tolerance],
        sum(bool(line.first) and not line.size for line in lines),
        (sum(first.values(), ZERO), sum(second.values(), ZERO)),
    )


def described(key: Key) -> str:
    return " ".join(f"hour {part}" if isinstance(part, int) else str(part) for part in key if part is not None)


def in_order(key: Key) -> list[tuple[bool, Any]]:
    return [(part is not None, part) for part in key]


_KINDS_OF_LINE = ("cmsc", "energy", "claim", "adjustment", "rebate")
_METERED = {"cmsc", "energy"}


def _kind_of(charge: str) -> str:
    """That of the pending items which hold up its lines."""
    kinds = {"cmsc": CMSC_CHARGES, "energy": ENERGY_CHARGES, "claim": CLAIM_CHARGES}
    return next((kind for kind, charges in kinds.items() if charge in charges), charge)


def _kinds_held_up_by(item: Pending) -> set[str]:
    """CMSC alone lists a facility that is not registered, or is beyond the limit, though its energy waits too."""
    is_unknown = item.kind == "cmsc" and (item.facility is None or item.lacks.startswith(NO_REGISTRATION))
    return _METERED if is_unknown else {item.kind}


class Waiting:
    """A run's pending items, by the parts of a key."""

    def __init__(self, outcome: Outcome, fields: tuple[str, ...]) -> None:
        self._fields = fields
        self._about = [name for name in fields if name not in ("charge", "reference")]
        self._items: dict[Key, list[Pending]] = {}
        self._first_of: dict[tuple[str, PeriodNumber | None], Pending] = {}
        for item in outcome.pending.values():
            for period in (None, period_of(item.date)) if item.date else (None,):
                self._first_of.setdefault((item.kind, period), item)
            if item.kind in (*_KINDS_OF_LINE, ABOVE_CAPACITY):
                self._items.setdefault(tuple(getattr(item, name) for name in self._about), []).append(item)

    def lacks(self, key: Key) -> str | None:
        kinds, items = self._kinds_and_items(key)
        return next((item.lacks for item in items if _kinds_held_up_by(item) & kinds), None)

    def doubts_a_reading(self, key: Key) -> str | None:
        """The hour's lines may exist all the same, but then they rest on a revision that stands in."""
        kinds, items = self._kinds_and_items(key)
        return next((item.lacks for item in items if item.kind == ABOVE_CAPACITY and kinds & _METERED), None)

    def _kinds_and_items(self, key: Key) -> tuple[set[str], list[Pending]]:
        parts = dict(zip(self._fields, key, strict=True))
        kinds = {_kind_of(parts["charge"])} if "charge" in parts else {*_KINDS_OF_LINE}
        # An item with no facility stands for all those beyond the limit on pending items.
        wanted = [tuple(each[name] for name in self._about) for each in (parts, parts | {"facility": None})]
        return kinds, [item for about in wanted for item in self._items.get(about, ())]

    def holds_up_share(self, key: Key) -> str | None:
        """What a shared line waits for: anybody's withdrawals in its period, or an amount that it shares out."""
        parts = dict(zip(self._fields, key, strict=True))
        if (charge := parts.get("charge")) not in SHARED_CHARGES:
            return None
        kinds = (charge, "withdrawals", *(_kind_of(each) for each, uplift in UPLIFT_OF.items() if uplift == charge))
        period = period_of(parts["date"]) if "date" in parts else None
        return next((item.lacks for kind in kinds if (item := self._first_of.get((kind, period)))), None)
