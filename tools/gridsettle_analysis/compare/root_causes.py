"""What lies behind a changed figure that is itself worked out: a pool, withdrawals, an average, a way of pricing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal

from gridsettle.market.charges import RECOVERY_OF, UPLIFT_OF, UPLIFTS
from gridsettle.queries.support import LineKey, is_shared
from gridsettle_analysis.compare.facts import FactChange, InputChanges
from gridsettle_analysis.explain import Change

_PRICING = ("administration.", "suspension.", "clock.tick")
_REFERENCES = ("claim", "rebate", "measure", "adjustment", "period")
"""The fields by which a command names what a line's reference does."""


def first_few(items: Sequence[object], most: int = 3) -> list[str]:
    return [*map(str, items[:most])] + ([f"and {len(items) - most:,} more"] if len(items) > most else [])


class RootCauses:
    """For one step of a comparison. `changes` is None if the step changed the rules, or an input is not at hand."""

    def __init__(self, moves: Mapping[LineKey, Decimal], changes: InputChanges | None) -> None:
        self._changes = changes or InputChanges([], [], set())
        self._paid: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        for key, move in moves.items():
            if move and not is_shared(key.charge):
                pool = (
                    (RECOVERY_OF[key.charge], "") if key.charge in RECOVERY_OF else (UPLIFT_OF[key.charge], _month(key))
                )
                self._paid[pool].append(f"{key.line().line} {move:+,}")
        facts = self._changes.facts
        self._prices = [fact for fact in facts if "prices" in fact.about.type]
        self._own: defaultdict[tuple[str, str | None], list[FactChange]] = defaultdict(list)
        self._readings: defaultdict[str, list[FactChange]] = defaultdict(list)
        for fact in facts:
            facility = fact.about.participant, fact.about.facility
            if fact.about.type in ("facility.registered", "guarantee.assessed"):
                self._own[facility].append(fact)
            if fact.about.type in ("meter.read", "facility.registered") and facility in self._changes.withdrawing:
                self._readings[fact.about.date[:7] if fact.about.hour else ""].append(fact)

    def behind(self, key: LineKey, changes: Sequence[Change]) -> list[str]:
        """These are candidates: they differ between the runs, and are of the kind that the figure rests on."""
        what = " ".join({change.what for change in changes})
        found: list[object] = []
        if "paid to all" in what:
            found += self._paid.get((key.charge, _month(key) if key.charge in UPLIFTS else ""), ())
        if "withdrawals" in what or "weight" in what:
            months = [*self._readings] if key.charge == "rebate" else [_month(key), ""]
            found += [fact for month in months for fact in self._readings.get(month, ())]
        if "condition" in what:
            found += self._own.get((key.participant, key.facility), ())
        if any(change.what.endswith("price") and not change.after.revision for change in changes):
            found += self._prices
        is_repriced = "pricing" in what or "average_priced" in what or not (changes or key.reference)
        for change in self._changes.commands:
            names = [getattr(change.command, name, None) for name in _REFERENCES]
            if (key.reference and key.reference in names) or (is_repriced and change.command.type.startswith(_PRICING)):
                found.append(change)
        return [f"see {'; '.join(first_few(found, 2))}"] if found else []


def _month(key: LineKey) -> str:
    return f"{key.date:%Y-%m}"
