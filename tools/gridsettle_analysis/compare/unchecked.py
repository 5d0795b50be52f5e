"""Which amounts of a table our run cannot check, and why."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from gridsettle.market.charges import ENERGY_CHARGES, HOURLY_CHARGES, UPLIFT_OF
from gridsettle.messages.ledger import RULE_OF_CHARGE
from gridsettle.rulebook import Rulebook
from gridsettle_analysis.compare.differences import ZERO, Comparison, Key, SetAside, Waiting
from gridsettle_analysis.result_source import Outcome

NOT_OURS = "not one of our charges"
_NO_ENERGY = "our run does not settle energy and reserve (settle_energy = false)"
_OWN_VIEW = "shared on every participant's withdrawals, which our run lacks (whole_market = false)"
_PENDING = "pending in ours"
_FAULT = "a row of the table has a fault"


class Why(NamedTuple):
    reason: str
    detail: str = ""


class Unchecked:
    def __init__(self, ours: Outcome, rulebook: Rulebook, fields: tuple[str, ...]) -> None:
        self._fields, self._waiting = fields, Waiting(ours, fields)
        self._never_made = dict.fromkeys(rulebook.charges_left_out, _OWN_VIEW)
        # The rulebook may only be assumed, so the ledger has the last word.
        if not rulebook.settle_energy and not any(line.charge in ENERGY_CHARGES for line in ours.amounts):
            unsettled = {each: _NO_ENERGY for charge in ENERGY_CHARGES for each in (charge, UPLIFT_OF[charge])}
            self._never_made = unsettled | self._never_made

    def why(self, key: Key, *, in_ours: bool, has_fault: bool) -> Why | None:
        """None for a line that can be checked."""
        charge = key[self._fields.index("charge")] if "charge" in self._fields else None
        if has_fault:
            return Why(_FAULT)
        if charge and charge not in RULE_OF_CHARGE:
            return Why(NOT_OURS)
        if charge in self._never_made and not in_ours:
            return Why(self._never_made[charge])
        # An hour's line exists only once it is whole, whatever another product of that hour lacks.
        is_whole = in_ours and charge in HOURLY_CHARGES and {"facility", "date", "hour"} <= {*self._fields}
        lacks = None if is_whole else self._waiting.lacks(key) or self._waiting.holds_up_share(key)
        lacks = lacks or self._waiting.doubts_a_reading(key)
        return Why(_PENDING, f"it lacks {lacks}") if lacks else None

    def remarks(self) -> Iterator[str]:
        for reason in dict.fromkeys(self._never_made.values()) if "charge" not in self._fields else ():
            yield f"The table names no charges, so it may hold some that we cannot check: {reason}."


class Total(NamedTuple):
    charge: str
    reason: str
    lines: int
    theirs: Decimal


def totals_set_aside(found: Comparison) -> list[Total]:
    groups: defaultdict[tuple[str, str], list[SetAside]] = defaultdict(list)
    for each in found.set_aside:
        groups[each.key[found.fields.index("charge")] if "charge" in found.fields else "any", each.reason].append(each)
    return [
        Total(*about, len(own), sum(((e.first if found.table_side == 0 else e.second) or ZERO for e in own), ZERO))
        for about, own in sorted(groups.items())
    ]
