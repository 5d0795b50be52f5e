"""The day on which each ledger line arose, from which its deadline is counted, and the period that pays it."""

import datetime as dt
from functools import cached_property

from gridsettle.documents.claims import awarded_on
from gridsettle.market.billing_periods import period_name, period_of
from gridsettle.market.charges import CLAIM_CHARGES, REBATE_CHARGES, RECOVERY_OF, SHARED_CHARGES
from gridsettle.market.market_time import day_at
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.shares import RebateSharing
from gridsettle.queries.matching import Match
from gridsettle.queries.results import Results


class LineOrigins:
    """The closes, awards and rebates that make one participant's lines. Each is looked up when a line needs it."""

    def __init__(self, results: Results, participant: str) -> None:
        self._results = results
        self._participant = participant
        self._closes: dict[PeriodNumber, dt.date | None] = {}

    def paid_in(self, line: LedgerLine) -> PeriodNumber:
        """The period in which compensation is now paid. A corrective measure's line is itself dated by its award."""
        return max(self._awards_of(line), default=period_of(line.date))

    def arose_on(self, line: LedgerLine, period: PeriodNumber) -> dt.date:
        """The day of the act that put a line on this period's statement. An hour's own line arises with its hour."""
        if line.charge in SHARED_CHARGES:
            return self._closed_on(period) or line.date
        if line.charge == "cmsc_clawback":
            return self._closed_on(period + 1) or line.date
        if line.charge in RECOVERY_OF:
            # A claim may be approved before its intervals have been, and is paid only after.
            return max(self._awards_of(line).get(period, line.date), line.date)
        if line.charge in REBATE_CHARGES:
            return self._of_rebate(line) or line.date
        return line.date

    def _closed_on(self, period: PeriodNumber) -> dt.date | None:
        if period not in self._closes:
            # A close that was undone or set aside still dates the statements that were cut on its summaries.
            match = Match(name=period_name(period))
            summaries = self._results.find(PeriodSummary, match) or self._results.history(PeriodSummary, match)
            self._closes[period] = next((day_at(each.closed_at) for each in summaries[::-1] if each.closed_at), None)
        return self._closes[period]

    @cached_property
    def _awards(self) -> dict[str, dict[PeriodNumber, dt.date]]:
        awards: dict[str, dict[PeriodNumber, dt.date]] = {}
        for claim in self._results.history(ClaimAssessment, Match(participant=self._participant)):
            if day := awarded_on(claim):
                awards.setdefault(claim.claim, {})[period_of(day)] = day
        return awards

    def _awards_of(self, line: LedgerLine) -> dict[PeriodNumber, dt.date]:
        return self._awards.get(line.reference or "", {}) if line.charge in CLAIM_CHARGES else {}

    def _of_rebate(self, line: LedgerLine) -> dt.date | None:
        """From the latest record that accounts for the line, since what made it may have been undone."""
        records = self._results.history(RebateSharing, Match(name=line.reference or ""))
        return next(filter(None, (_made_on(line, rebate) for rebate in reversed(records))), None)


def _made_on(line: LedgerLine, rebate: RebateSharing) -> dt.date | None:
    """The day on which the rebate was distributed, or else the day of the first return that made the line."""
    period, is_offset = period_name(period_of(line.date)), line.charge != "rebate"
    if rebate.period == period and not (is_offset and rebate.distributed == rebate.principal + rebate.interest):
        return rebate.dated
    returns = [r for r in rebate.returned if r.period == period and (is_offset or r.participant == line.participant)]
    return min(filter(None, (returned.dated for returned in returns)), default=None)
