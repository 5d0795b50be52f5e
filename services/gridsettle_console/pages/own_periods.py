"""Where one participant's money stands, period by period, and until when it may disagree."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from functools import cache, partial
from typing import NamedTuple

from gridsettle.market.billing_periods import last_day, period_name, period_number, period_of
from gridsettle.market.charges import HOURLY_CHARGES
from gridsettle.market.market_time import day_at
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.matching import Match
from gridsettle.queries.statements import LineAmount, totals_of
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


class OwnPeriods:
    def __init__(self, console: Console, participant: str) -> None:
        self._console = console
        self._participant = participant
        self._reader = cache(partial(StatementReader, console))
        self._lines: dict[str, list[LineAmount]] = {}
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
        return OwnPeriod(period, closed, summary, *totals_of(await self._lines_of(period)))

    async def deadlines(self, today: dt.date) -> dict[dt.date, list[Contestable]]:
        """The last days for a notice of disagreement that have not passed, the nearest first."""
        due: dict[dt.date, set[Contestable]] = defaultdict(set)
        for period in self.names:
            if self._disagree_by(max(self._days_on_which_lines_arise(period))) < today:
                continue
            for charge, day in {(line.charge, line.arose_on) for line in await self._lines_of(period)}:
                what = Contestable(str(day), "") if charge in HOURLY_CHARGES else Contestable(period, charge)
                due[self._disagree_by(day)].add(what)
        return {day: sorted(due[day]) for day in sorted(due) if day >= today}

    def _days_on_which_lines_arise(self, period: str) -> Iterable[dt.date]:
        """The latest of each kind: its last day, its claims' hours, its close, and the next close for clawbacks."""
        number = period_number(period)
        yield last_day(number)
        yield from (claim.last.date for claim in self._claims if claim.last and claim.recovery_period == period)
        for summary in (*self._reader(period).summaries, *self._reader(period_name(number + 1)).summaries):
            if summary.closed_at:
                yield day_at(summary.closed_at)

    def _disagree_by(self, arose_on: dt.date) -> dt.date:
        return statement_dates(arose_on, self._console.rulebook).disagree_by

    def _finished(self, period: str) -> PeriodSummary | None:
        return next(reversed(self._reader(period).finished()), None)

    async def _lines_of(self, period: str) -> list[LineAmount]:
        if period not in self._lines:
            summary = self._finished(period)
            amounts = await self._reader(period).ask(self._participant, lambda account: account.amounts(summary))
            self._lines[period] = list(amounts.values())
        return self._lines[period]
