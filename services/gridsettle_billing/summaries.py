"""Sets the ledger's tallies beside what billing worked out, and publishes each closed period's numbered summary."""

from gridsettle import topics
from gridsettle.messages.internal.billing import LedgerTally, PeriodExpected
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
        self.on(LedgerTally, self._keep_tally)
        self.on(PeriodExpected, self._keep_expected)

    def recompute(self, work: Work) -> None:
        period = work.name
        if (expected := self._expected.get(period)) is None:
            return
        compensation = {key: tallied for key in expected.awards() if (tallied := self._compensation.get(key))}
        dated = self._dated.get(period) or Tallied()
        summaries = [summarise(expected, dated, compensation)] if expected.closed_at else []
        self.out.reconcile(topics.PERIODS, (period,), summaries)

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
        for key in expected.awards():
            if self._billed_in.get(key) != expected.period:
                self._billed_in.put(key, expected.period)
        self.mark(Work(FIRST, name=expected.period))
