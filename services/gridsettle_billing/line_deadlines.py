"""The last day for disagreement with a line as it stands, which is the day on the participant's latest statement."""

import datetime as dt
from collections.abc import Sequence

from gridsettle.market.billing_periods import period_name, period_number, period_of
from gridsettle.market.charges import CLAIM_CHARGES, REBATE_CHARGES, SHARED_CHARGES
from gridsettle.market.market_time import day_at
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.deadline_terms import DeadlineTerms
from gridsettle.messages.internal.disagreements import Awarded, RebateShared, SummaryMade
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.shares import RebateSharing
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.statement_deadlines import Deadline, line_deadline
from gridsettle.runtime.store import Store, Table
from gridsettle_billing.disagreement_rules import BookedLine, Naming, lacking_line


class Acts:
    """The closes, summaries, awards and rebates from which days are counted."""

    def __init__(self, store: Store) -> None:
        self.closed_on: Table[PeriodNumber, dt.date] = store.table("closed-on", dt.date)
        self.summaries: Table[PeriodNumber, list[str]] = store.table("summaries", list[str])
        self.awarded_on: Table[tuple[str, str], dt.date] = store.table("awarded-on", dt.date)
        self.rebates: Table[str, list[str]] = store.table("rebates", list[str])

    def keep_summary(self, made: SummaryMade) -> None:
        number, closed_at = period_number(made.period), PeriodSummary.model_validate_json(made.summary_json).closed_at
        self.closed_on.put(number, day_at(closed_at) if closed_at else None)
        if made.is_finished:
            self.summaries.edit(number, list).append(made.summary_json)

    def keep_award(self, award: Awarded) -> None:
        self.awarded_on.put((award.charge, award.reference), award.day)

    def keep_rebate(self, shared: RebateShared) -> None:
        """The earlier ones stay, since a line outlives a return that is undone."""
        self.rebates.edit(shared.rebate, list).append(shared.sharing_json)


class Deadlines:
    """For the lines of one notice. `rests_on` gathers the periods and references whose news could change an answer."""

    def __init__(self, acts: Acts, rulebook: Rulebook, at_the_upgrade: DeadlineTerms) -> None:
        """`at_the_upgrade` serves the summaries of an earlier release, as it does on their statements."""
        self._acts, self._rulebook, self._at_the_upgrade = acts, rulebook, at_the_upgrade
        self._parsed: dict[PeriodNumber, list[PeriodSummary]] = {}
        self.rests_on: set[str] = set()

    def of_notice(self, notice: Naming, lines: Sequence[BookedLine]) -> list[Deadline]:
        """One for each of its lines, or else one for the line that is lacking."""
        return [self._of(each) for each in lines or [lacking_line(notice)]]

    def _of(self, booked: BookedLine) -> Deadline:
        line = booked.line
        awarded_on = self._acts.awarded_on.get((line.charge, line.reference or ""))
        period = period_of(awarded_on or line.date)
        self.rests_on |= {period_name(period), line.reference or ""} - {""}
        arose_on, summaries = self._arose_on(line, period, awarded_on), self._summaries(period)
        deadline = line_deadline(line.charge, arose_on or line.date, booked.bookings, summaries, self._rulebook)
        is_taken_back = booked.bookings and not booked.bookings[-1].cents  # That is a correction, and needs no close.
        return deadline if arose_on or is_taken_back else deadline._replace(awaits_summary=True)

    def _arose_on(self, line: LedgerLine, period: PeriodNumber, awarded_on: dt.date | None) -> dt.date | None:
        """None while the close that would make the line has not come, or is undone."""
        if awarded_on:  # A claim may be approved before its intervals have been.
            return max(awarded_on, line.date) if line.charge in CLAIM_CHARGES else awarded_on
        if line.charge in SHARED_CHARGES:
            return self._acts.closed_on.get(period)
        if line.charge == "cmsc_clawback":
            self.rests_on.add(period_name(period + 1))
            return self._acts.closed_on.get(period + 1)
        if line.charge in REBATE_CHARGES:
            records = map(
                RebateSharing.model_validate_json, reversed(self._acts.rebates.get(line.reference or "") or ())
            )
            return next(filter(None, (rebate.made_on(line) for rebate in records)), line.date)
        return line.date

    def _summaries(self, period: PeriodNumber) -> list[PeriodSummary]:
        if period not in self._parsed:
            self._parsed[period] = list(map(PeriodSummary.model_validate_json, self._acts.summaries.get(period) or ()))
            for summary in self._parsed[period]:
                summary.deadline_terms = summary.deadline_terms or self._at_the_upgrade
        return self._parsed[period]
