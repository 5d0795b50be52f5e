"""One participant's statement for a day or a billing period.

A closed period's statement is the ledger below a summary's offsets, so it can be had again after any correction.
An open period's is a draft, from the ledger as it stands. A period's days add up to the period.
"""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal

from gridsettle import topics
from gridsettle.documents.line_origins import LineOrigins
from gridsettle.documents.selection import Selection
from gridsettle.documents.statement_support import SupportingData, SupportingRow
from gridsettle.errors import CannotRun
from gridsettle.market.billing_periods import first_day, last_day, period_name, period_number, period_of
from gridsettle.market.charges import RECOVERY_OF
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.energy import EnergyHour, EnergyLine
from gridsettle.messages.ledger import LedgerLine
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.statement_deadlines import statement_dates
from gridsettle.runtime.records import Delivered

STATEMENT_TOPICS = (topics.LINES, topics.INTERVALS, topics.ENERGY, topics.PERIODS, topics.CLAIMS, topics.SHARES)


@dataclass(frozen=True)
class Entry:
    line: LedgerLine
    preliminary_statement: dt.date
    disagree_by: dt.date
    metered: EnergyLine | None = None
    """The intervals behind a line of energy or reserve."""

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
    """The date for the hours of its last day. A line that arose later has a date of its own."""
    disagree_by: dt.date

    @property
    def span(self) -> str:
        return str(self.day or self.period)

    @property
    def last_disagree_by(self) -> dt.date:
        return max([self.disagree_by, *(entry.disagree_by for entry in self.entries)])

    @property
    def total(self) -> Decimal:
        return sum((entry.line.amount for entry in self.entries), Decimal("0.00"))

    @property
    def totals(self) -> dict[str, Decimal]:
        totals: dict[str, Decimal] = {}
        for entry in self.entries:
            totals[entry.line.charge] = totals.get(entry.line.charge, 0) + entry.line.amount
        return dict(sorted(totals.items()))


class StatementSource:
    """Give `receive` all that was published on `STATEMENT_TOPICS`. `span` is like "2019-04" or "2019-04-13"."""

    def __init__(self, participant: str, span: str) -> None:
        try:
            self._period = period_number(span[:7])
            self._day = dt.date.fromisoformat(span) if span[7:] else None
        except ValueError:
            raise CannotRun(f"{span!r} is neither a period like 2019-04 nor a day like 2019-04-13.") from None
        self._participant = participant
        self.first, self.last = self._day or first_day(self._period), self._day or last_day(self._period)
        self._revisions: list[tuple[LedgerLine, int, int]] = []
        self._summaries: dict[PeriodNumber, dict[int, PeriodSummary]] = {}
        self._support = SupportingData(self.first, self.last)
        self._energy: dict[tuple[dt.date, int | None], list[EnergyHour]] = {}
        self._origins = LineOrigins()
        self.is_in_ledger = False
        """Whether the participant has any line, in any period."""

    def receive(self, delivered: Delivered) -> None:
        message = delivered.message
        self._origins.receive(message)
        if isinstance(message, PeriodSummary):
            self._summaries.setdefault(period_number(message.period), {})[message.revision] = message
        elif isinstance(message, LedgerLine) and message.participant == self._participant:
            self.is_in_ledger = True
            if message.charge in RECOVERY_OF or self._spans(message.date):
                self._revisions.append((message, delivered.partition, delivered.offset))
        elif isinstance(message, IntervalCredits) and message.participant == self._participant:
            self._support.keep(message, delivered.offset)
        elif isinstance(message, EnergyHour) and message.participant == self._participant and self._spans(message.date):
            self._energy.setdefault((message.date, message.hour), []).append(message)

    @property
    def selection(self) -> Selection:
        return Selection(self._participant, self.first, self.last)

    @property
    def latest_number(self) -> int | None:
        """The number of the period's latest summary, or None while the period is open."""
        return max(self._summaries.get(self._period, ()), default=None)

    def statement(self, rulebook: Rulebook, as_of: int | None = None) -> Statement:
        """As of a summary's number; by default, the latest."""
        summary = self._summary(as_of)
        lines = self._on_it(summary)
        arisen = self._arisen(lines)
        dates = {day: statement_dates(day, rulebook) for day in {self.last, *(day for _, day in arisen)}}
        entries = [Entry(line, *dates[day], self._metered(line)) for line, day in arisen]
        return Statement(
            participant=self._participant,
            period=period_name(self._period),
            day=self._day,
            summary=summary,
            entries=entries,
            supporting_data=self._support.behind(lines),
            preliminary_statement=dates[self.last].preliminary_statement,
            disagree_by=dates[self.last].disagree_by,
        )

    def stated(self, summary: PeriodSummary | None) -> list[tuple[LedgerLine, dt.date]]:
        """The lines of a summary's statement, or else of the draft, each with the day on which it arose."""
        return self._arisen(self._on_it(summary))

    def billed_later(self) -> list[tuple[LedgerLine, str]]:
        """Compensation that is dated in the span but is on another period's statement, with that period."""
        return [
            (line, period_name(billed_in))
            for line in self._lines(None)
            if line.amount and line.charge in RECOVERY_OF and self._spans(line.date)
            if (billed_in := self._origins.paid_in(line)) != self._period
        ]

    def _on_it(self, summary: PeriodSummary | None) -> list[LedgerLine]:
        return [line for line in self._lines(summary) if self._belongs(line, summary)]

    def _arisen(self, lines: list[LedgerLine]) -> list[tuple[LedgerLine, dt.date]]:
        return [(line, self._origins.arose_on(line, self._period)) for line in lines if line.amount]

    def _spans(self, day: dt.date) -> bool:
        return self.first <= day <= self.last

    def _summary(self, as_of: int | None) -> PeriodSummary | None:
        summaries, latest = self._summaries.get(self._period, {}), self.latest_number
        if as_of is not None and as_of not in summaries:
            why = f"its latest is number {latest}" if latest else "it is not closed"
            raise CannotRun(f"The period {period_name(self._period)} has no summary number {as_of}: {why}.")
        return summaries[as_of or latest] if latest else None

    def _lines(self, summary: PeriodSummary | None) -> list[LedgerLine]:
        latest = {line.line: line for line, partition, offset in self._revisions if covers(summary, partition, offset)}
        standing = (line for line in latest.values() if line.status != "withdrawn")
        return sorted(standing, key=lambda line: (line.date, line.hour or 25, line.facility or "", line.line))

    def _belongs(self, line: LedgerLine, summary: PeriodSummary | None) -> bool:
        if line.charge in RECOVERY_OF:
            is_billed_here = _names(summary, line) if summary else self._origins.paid_in(line) == self._period
            return is_billed_here and self._spans(self._stated_on(line))
        return True

    def _metered(self, line: LedgerLine) -> EnergyLine | None:
        """The latest version of its hour that gives the line's amount, as for a credit."""
        versions = (
            hour.line(line.facility, line.charge) for hour in self._energy.get((line.date, line.hour), [])[::-1]
        )
        return next((version for version in versions if version and version.amount == line.amount), None)

    def _stated_on(self, line: LedgerLine) -> dt.date:
        """Compensation for an earlier period is on the statement of this one's last day."""
        return line.date if period_of(line.date) == self._period else last_day(self._period)


def covers(summary: PeriodSummary | None, partition: int, offset: int) -> bool:
    """Whether a record of the ledger is below a summary's offsets. A draft covers all."""
    return summary is None or offset < summary.offsets.get(partition, 0)


def _names(summary: PeriodSummary, line: LedgerLine) -> bool:
    return any(each.reference == line.reference and each.charge == line.charge for each in summary.compensation)
