"""One participant's statement for a day or a billing period."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal

from gridsettle.documents.statement_changes import Changes
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.cmsc import FacilityCredit
from gridsettle.messages.energy import EnergyLine
from gridsettle.messages.ledger import LedgerLine


@dataclass(frozen=True)
class SupportingRow:
    date: dt.date
    hour: int
    interval: int
    credit: FacilityCredit

    @property
    def administered(self) -> bool:
        return self.credit.method != "market"

    @property
    def external_curtailment(self) -> bool:
        return self.credit.outcome == "external_curtailment"


@dataclass(frozen=True)
class Entry:
    line: LedgerLine
    preliminary_statement: dt.date
    disagree_by: dt.date
    metered: EnergyLine | None = None
    """The intervals behind a line of energy or reserve."""
    awaits_summary: bool = False
    """In a draft: a correction has changed it, so its days will count afresh from the period's next summary."""

    @property
    def administered(self) -> bool:
        return self.metered is not None and any(each.method != "market" for each in self.metered.intervals)


@dataclass(frozen=True)
class Statement:
    participant: str
    period: str
    day: dt.date | None
    summary: PeriodSummary | None
    """None for a draft."""
    entries: list[Entry]
    supporting_data: list[SupportingRow]
    preliminary_statement: dt.date
    disagree_by: dt.date
    """These two are for the hours of its last day. Each line has its own, which may be earlier or later."""
    changes: Changes | None = None
    """None for a draft, and for the first version."""
    left_out: tuple[str, ...] = ()
    """The charges that one participant's view leaves out."""

    @property
    def span(self) -> str:
        return str(self.day or self.period)

    @property
    def first_disagree_by(self) -> dt.date:
        """The day up to which a notice about any of its lines is in time."""
        return min(self._last_days(), default=self.disagree_by)

    @property
    def last_disagree_by(self) -> dt.date:
        return max(self._last_days(), default=self.disagree_by)

    def _last_days(self) -> list[dt.date]:
        fallen = (each.disagree_by for each in (self.changes.lines if self.changes else ()) if not each.now)
        return [*(entry.disagree_by for entry in self.entries if not entry.awaits_summary), *filter(None, fallen)]

    @property
    def total(self) -> Decimal:
        return sum((entry.line.amount for entry in self.entries), Decimal("0.00"))

    @property
    def totals(self) -> dict[str, Decimal]:
        totals: dict[str, Decimal] = {}
        for entry in self.entries:
            totals[entry.line.charge] = totals.get(entry.line.charge, 0) + entry.line.amount
        return dict(sorted(totals.items()))
