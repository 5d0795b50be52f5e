"""Counts the ledger as it was really published, whoever wrote it, so that summaries and invoices can name offsets."""

import datetime as dt
from collections import Counter
from functools import lru_cache

from gridsettle import topics
from gridsettle.market.billing_periods import period_name, period_of
from gridsettle.market.charges import RECOVERY_OF, UPLIFT_OF
from gridsettle.market.money import to_cents
from gridsettle.messages.internal.billing import Count, LedgerTally
from gridsettle.messages.internal.invoicing import LedgerCounted, LedgerTotal
from gridsettle.messages.ledger import LedgerLine
from gridsettle.runtime.step import Context, Step, Work
from gridsettle.runtime.store import Table
from gridsettle_billing.ledger_history import LedgerHistory


@lru_cache(maxsize=1 << 10)
def _month(day: dt.date) -> str:
    return period_name(period_of(day))


class TallyStep(Step[Work]):
    """The summaries get each batch's changes, which a rebuild does not send again. Invoicing gets the new totals."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._provisional: Table[str, set[str]] = context.store.table("provisional", set[str])
        self._batch = LedgerTally(context.partition)
        self._totals: Table[tuple[str, str, str], int] = context.store.table("totals", int)
        self._checksum = context.store.cell("checksum", int, int)
        self._changes_cents: Counter[tuple[str, str, str]] = Counter()
        """By the participant, charge and group of a `LedgerTotal`."""
        self._history = LedgerHistory(context)
        self.on(LedgerLine, self._count)

    def settle(self, most_messages: int) -> None:
        if self._batch.periods or self._batch.compensation:
            self._batch.offset = self.context.offset
            self.out.send(topics.TO_SUMMARIES, self._batch)
            self._batch = LedgerTally(self.context.partition)
            self._send_totals()
            self._history.pass_on()

    def _send_totals(self) -> None:
        checksum = self._checksum.get()
        for key, change in self._changes_cents.items():
            before = LedgerTotal(*key, self._totals.get(key) or 0)
            total = LedgerTotal(*key, before.cents + change)
            self._totals.put(key, total.cents)
            checksum += total.checksum() - before.checksum()
            self.out.update([topics.TO_INVOICING], key, total, blank=not total.cents)
        self._changes_cents.clear()
        self._checksum.put(checksum)
        counted = LedgerCounted(self.context.partition, self.context.offset, checksum)
        self.out.update([topics.TO_INVOICING], ("counted",), counted)

    def _count(self, line: LedgerLine) -> None:
        self._history.note(line)
        if line.charge in RECOVERY_OF:
            group = line.reference or ""
            counts, key = self._batch.compensation.setdefault(line.charge, {}), group
        else:
            group = _month(line.date)
            counts, key = self._batch.periods.setdefault(group, {}), line.charge
        count = counts.get(key) or counts.setdefault(key, Count())
        if line.delta:
            count.cents += (cents := to_cents(line.delta))
            self._changes_cents[line.participant, line.charge, group] += cents
            count.lines += bool(line.amount) - (line.amount != line.delta)
        if line.charge not in UPLIFT_OF:  # An hour's own line is settled, or it is no line at all.
            count.provisional += self._change_in_provisional(line)

    def _change_in_provisional(self, line: LedgerLine) -> int:
        month, line_id = _month(line.date), line.line
        change = (line.status == "provisional") - (line_id in (self._provisional.get(month) or ()))
        if change:
            self._provisional.edit(month, set).symmetric_difference_update({line_id})
        return change
