"""Sets the ledger's tallies beside what billing worked out, and publishes each closed period's numbered summary."""

import datetime as dt
from functools import partial
from hashlib import sha256

from gridsettle import topics
from gridsettle.market.billing_periods import period_name, period_number
from gridsettle.market.market_time import day_at, day_of
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.internal.billing import LedgerTally, PeriodExpected
from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.rulebook.statement_deadlines import terms_of
from gridsettle.runtime.outbox import Deferred
from gridsettle.runtime.step import FIRST, Context, Step, Work
from gridsettle.runtime.store import Table
from gridsettle_billing.summary_rules import Tallied, summarise


class SummaryStep(Step[Work]):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        store = context.store
        self._expected: Table[str, PeriodExpected] = store.table("expected", PeriodExpected)
        self._dated: Table[str, Tallied] = store.table("dated", Tallied)
        self._compensation: Table[tuple[str, str], Tallied] = store.table("compensation", Tallied)
        self._billed_in: Table[tuple[str, str], str] = store.table("billed_in", str)
        self._today = store.cell("today", dt.date, lambda: dt.date.min)
        self.on(ClockAdvanced, lambda clock: self._reach(day_of(clock.slot)))
        self.on(LedgerTally, self._keep_tally)
        self.on(PeriodExpected, self._keep_expected)

    def recompute(self, work: Work) -> None:
        period = work.name
        if (expected := self._expected.get(period)) is None:
            return
        compensation = {key: tallied for key in expected.awards() if (tallied := self._compensation.get(key))}
        dated = self._dated.get(period) or Tallied()
        summaries = [summarise(expected, dated, compensation)] if expected.closed_at else []
        stated = [Deferred(each.identity(), each, partial(self._as_of_today, each)) for each in summaries]
        self.out.reconcile(topics.PERIODS, (period,), stated)

    def _as_of_today(self, summary: PeriodSummary) -> PeriodSummary:
        """These fields stay out of its digest, so neither the clock, an adoption nor a rebuild makes a new summary."""
        following = self._expected.get(period_name(period_number(summary.period) + 1))
        summary.dated = max(self._today.get(), day_at(summary.closed_at) if summary.closed_at else dt.date.min)
        summary.next_closed_on = day_at(following.closed_at) if following and following.closed_at else None
        summary.adoption_hash = sha256(adopted.encode()).hexdigest() if (adopted := self._adopted.get()) else None
        summary.deadline_terms = terms_of(self.rulebook)
        return summary

    def _reach(self, day: dt.date) -> None:
        if day > self._today.get():
            self._today.put(day)

    def _keep_tally(self, tally: LedgerTally) -> None:
        offsets = {tally.partition: tally.offset}
        for period, counts in tally.periods.items():
            self._dated.edit(period, Tallied).add(Tallied(counts, offsets))
            self.mark(Work(FIRST, name=period))
        for charge, by_reference in tally.compensation.items():
            for reference, count in by_reference.items():
                self._compensation.edit((charge, reference), Tallied).add(Tallied({charge: count}, offsets))
                if billed_in := self._billed_in.get((charge, reference)):
                    self.mark(Work(FIRST, name=billed_in))

    def _keep_expected(self, expected: PeriodExpected) -> None:
        self._expected.put(expected.period, expected)
        if expected.closed_at:  # The clock comes by another path, which may be the slower.
            self._reach(day_at(expected.closed_at))
        for key in expected.awards():
            if self._billed_in.get(key) != expected.period:
                self._billed_in.put(key, expected.period)
        self.mark(Work(FIRST, name=expected.period))
