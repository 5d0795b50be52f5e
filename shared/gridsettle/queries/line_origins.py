"""The day on which each ledger line arose, from which its deadline is counted, and the period that pays it.

A line is published together with the record of the act that makes it. So its history is matched with those records'
from the start, and nothing that is published later changes the day of an earlier revision.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import groupby

from gridsettle.documents.claims import awarded_on
from gridsettle.market.billing_periods import period_name, period_number, period_of
from gridsettle.market.charges import CLAIM_CHARGES, REBATE_CHARGES, SHARED_CHARGES
from gridsettle.market.market_time import day_at
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.disagreements import AdjustmentRecord
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.shares import RebateSharing
from gridsettle.queries.matching import Match
from gridsettle.queries.results import Results


class LineOrigins:
    """The closes, awards and rebates that make one participant's lines. Each is looked up when a line needs it."""

    def __init__(self, results: Results, participant: str) -> None:
        self._results = results
        self._participant = participant
        self._closes: dict[PeriodNumber, list[PeriodSummary]] = {}

    def paid_in(self, line: LedgerLine) -> PeriodNumber:
        """The period in which compensation is now paid. Any but a claim's line is itself dated in that period."""
        days = filter(None, map(awarded_on, self.assessments_of(line)))
        return period_of(max(days, default=line.date))

    def arose_on(self, revisions: Sequence[LedgerLine], period: PeriodNumber, summary: PeriodSummary | None) -> dt.date:
        """The day of the act that put a line on this summary, or on the draft. `revisions` are those that it covers."""
        line = revisions[-1]
        if line.charge in SHARED_CHARGES:
            return day_at(summary.closed_at) if summary and summary.closed_at else self._closed_on(period) or line.date
        if line.charge == "cmsc_clawback":
            return self.next_closed_on(summary) if summary else self._closed_on(period + 1) or line.date
        if line.charge in CLAIM_CHARGES:
            paying = (awarded_on(each) if each.status == "approved" else None for each in self.assessments_of(line))
            days = [day for day in _in_its_life(revisions, paying) if period_of(day) == period]
            return max([*days[:1], line.date])  # A claim may be approved before its intervals have been.
        if line.charge in REBATE_CHARGES:
            records = self._results.history(RebateSharing, Match(name=line.reference or ""))
            return next(iter(_in_its_life(revisions, (rebate.made_on(line) for rebate in records))), line.date)
        if line.charge == "adjustment":
            record = self._results.named(AdjustmentRecord, line.reference or "")
            return day_at(record.dated) if record and record.dated else line.date
        return line.date

    def next_closed_on(self, summary: PeriodSummary) -> dt.date:
        """An earlier release's summary does not say, so it goes by that release's summaries of the next period."""
        if summary.dated:
            return summary.next_closed_on or summary.dated
        following = [each for each in self._summaries(period_number(summary.period) + 1) if not each.dated]
        return _last_close([summary, *following]) or dt.date.min

    def assessments_of(self, line: LedgerLine) -> list[ClaimAssessment]:
        return self._assessments.get(line.reference or "", []) if line.charge in CLAIM_CHARGES else []

    def _closed_on(self, period: PeriodNumber) -> dt.date | None:
        return _last_close(self._summaries(period))

    def _summaries(self, period: PeriodNumber) -> list[PeriodSummary]:
        if period not in self._closes:
            self._closes[period] = self._results.history(PeriodSummary, Match(name=period_name(period)))
        return self._closes[period]

    @cached_property
    def _assessments(self) -> dict[str, list[ClaimAssessment]]:
        by_claim = defaultdict(list)
        for claim in self._results.history(ClaimAssessment, Match(participant=self._participant)):
            by_claim[claim.claim].append(claim)
        return by_claim


def _last_close(summaries: Sequence[PeriodSummary]) -> dt.date | None:
    return next((day_at(each.closed_at) for each in reversed(summaries) if each.closed_at), None)


def _in_its_life(revisions: Iterable[LedgerLine], days: Iterable[dt.date | None]) -> list[dt.date]:
    """Of the records' days, those of the line's latest life: it may have been withdrawn, and made again.

    A record that makes no line has None. A share can also vanish and return under one record, which is then the first.
    """
    lives = sum(stands for stands, _ in groupby(line.status != "withdrawn" for line in revisions))
    runs = [list(filter(None, run)) for makes_a_line, run in groupby(days, bool) if makes_a_line]
    return runs[lives - 1] if 0 < lives <= len(runs) else next(iter(runs), [])
