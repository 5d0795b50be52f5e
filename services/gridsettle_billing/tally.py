"""Counts the ledger as it was really published, whoever wrote it, so that a summary can name the offsets it covers."""

import datetime as dt
from functools import lru_cache

from gridsettle import topics
from gridsettle.market.billing_periods import period_name, period_of
from gridsettle.market.charges import RECOVERY_OF, UPLIFT_OF
from gridsettle.market.money import to_cents
from gridsettle.messages.internal.billing import Count, LedgerTally
from gridsettle.messages.ledger import LedgerLine
from gridsettle.runtime.step import Context, Step, Work
from gridsettle.runtime.store import Table


@lru_cache(maxsize=1 << 10)
def _month(day: dt.date) -> str:
    return period_name(period_of(day))


class TallyStep(Step[Work]):
    """It sends changes, not totals: the runtime sends each batch's once, and none again in a rebuild."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._provisional: Table[str, set[str]] = context.store.table("provisional", set[str])
        self._batch = LedgerTally(context.partition)
        self.on(LedgerLine, self._count)

    def settle(self, most_messages: int) -> None:
        if self._batch.periods or self._batch.compensation:
            self._batch.offset = self.context.offset
            self.out.send(topics.TO_SUMMARIES, self._batch)
            self._batch = LedgerTally(self.context.partition)

    def _count(self, line: LedgerLine) -> None:
        if line.charge in RECOVERY_OF:
            counts, key = self._batch.compensation.setdefault(line.charge, {}), line.reference or ""
        else:
            counts, key = self._batch.periods.setdefault(_month(line.date), {}), line.charge
        count = counts.get(key) or counts.setdefault(key, Count())
        if line.delta:
            count.cents += to_cents(line.delta)
            count.lines += bool(line.amount) - (line.amount != line.delta)
        if line.charge not in UPLIFT_OF:  # An hour's own line is settled, or it is no line at all.
            count.provisional += self._change_in_provisional(line)

    def _change_in_provisional(self, line: LedgerLine) -> int:
        month, line_id = _month(line.date), line.line
        change = (line.status == "provisional") - (line_id in (self._provisional.get(month) or ()))
        if change:
            self._provisional.edit(month, set).symmetric_difference_update({line_id})
        return change
