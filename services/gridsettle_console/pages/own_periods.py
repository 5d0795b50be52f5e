"""Where one participant's money stands, period by period, and until when it may disagree."""

import datetime as dt
from collections import Counter, defaultdict
from decimal import Decimal
from functools import cache, partial
from operator import methodcaller
from typing import NamedTuple

from gridsettle.market.billing_periods import last_day, period_name, period_number, period_of
from gridsettle.market.charges import HOURLY_CHARGES
from gridsettle.market.market_time import day_at
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.matching import Match
from gridsettle.rulebook.statement_deadlines import statement_dates
from gridsettle_console.api.statement_reading import StatementReader
from gridsettle_console.console import Console


class OwnPeriod(NamedTuple):
    period: str
    closed: bool
    summary: PeriodSummary | None
    """The latest finished one."""
    amount: Decimal | None
    """None while the period's close is being worked out."""
    by_charge: dict[str, Decimal]


class Contestable(NamedTuple):
    """A trading day's hourly lines, or else a period's lines of one charge."""

    span: str
    charge: str
    only_lines: int = 0
    """How many of them have this last day, where the others have another."""


class OwnPeriods:
    def __init__(self, console: Console, participant: str) -> None:
        self._console = console
        self._participant = participant
        self._reader = cache(partial(StatementReader, console))
        results, own = console.model.results, Match(participant=participant)
        dated = {period_name(period_of(day)) for day in results.days(LedgerLine, own)}
        self._claims = results.find(ClaimAssessment, own)
        awarded = {claim.recovery_period for claim in self._claims if claim.recovery_period}
        self.names = sorted(dated | awarded if dated else (), reverse=True)
        """The periods in which it has a line or an award, the latest first."""

    def is_closed(self, period: str) -> bool:
        return bool(self._reader(period).summaries)

    async def standing(self, period: str) -> OwnPeriod:
        closed, summary = self.is_closed(period), self._finished(period)
        if closed and not summary:
            return OwnPeriod(period, closed, None, None, {})
        totals = await self._reader(period).ask(self._participant, lambda account: account.totals(summary))
        return OwnPeriod(period, closed, summary, *totals)

    async def deadlines(self, today: dt.date) -> dict[dt.date, list[Contestable]]:
        """The last days for a notice of disagreement that have not passed, the nearest first."""
        lines_due: dict[Contestable, Counter[dt.date]] = defaultdict(Counter)
        for period in (name for name in self.names if self._latest_possible(name) >= today):
            summary = self._finished(period)
            question = methodcaller("deadlines", summary, self._console.rulebook_for(summary))
            for line, deadline in await self._reader(period).ask(self._participant, question):
                is_hourly = line.charge in HOURLY_CHARGES
                what = Contestable(str(line.date), "") if is_hourly else Contestable(period, line.charge)
                if not deadline.awaits_summary:
                    lines_due[what][deadline.disagree_by] += 1
        due: dict[dt.date, list[Contestable]] = defaultdict(list)
        for what, days in lines_due.items():
            for day, lines in days.items():
                due[day].append(what._replace(only_lines=lines) if len(days) > 1 else what)
        return {day: sorted(due[day]) for day in sorted(due) if day >= today}

    def _latest_possible(self, period: str) -> dt.date:
        """No line has longer. A line counts from a day of the period, a claim's hour, a close or a summary."""
        number, summaries = period_number(period), self._reader(period).every_summary
        following = self._reader(period_name(number + 1)).every_summary
        latest = max(
            [
                last_day(number),
                *(claim.last.date for claim in self._claims if claim.last and claim.recovery_period == period),
                *(day_at(each.closed_at) for each in (*summaries, *following) if each.closed_at),
                *(each.dated for each in summaries if each.dated),
            ]
        )
        terms = [each.deadline_terms or self._console.rulebook_for(each) for each in summaries]
        return max(statement_dates(latest, each).disagree_by for each in (self._console.rulebook, *terms))

    def _finished(self, period: str) -> PeriodSummary | None:
        return next(reversed(self._reader(period).finished()), None)
