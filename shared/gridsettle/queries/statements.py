"""One participant's statement for a day or a billing period, and what it adds up to at each summary.

A closed period's statement is the ledger below a summary's offsets, so it can be had again after any correction.
An open period's is a draft, from the ledger as it stands. A period's days add up to the period.
"""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import count
from typing import NamedTuple

from gridsettle.documents.statement import Entry, Statement
from gridsettle.errors import CannotRun
from gridsettle.market.billing_periods import first_day, last_day, period_name, period_number, period_of
from gridsettle.market.charges import CHARGES, HOURLY_CHARGES, RECOVERY_OF
from gridsettle.market.money import dollars, to_cents
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.energy import EnergyHour
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.shares import RebateSharing
from gridsettle.queries.line_origins import LineOrigins
from gridsettle.queries.matching import Match
from gridsettle.queries.memory import Need
from gridsettle.queries.results import LineRevision, Results, Revision, standing
from gridsettle.queries.statement_support import SupportingData
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.statement_deadlines import is_finished as is_finished
from gridsettle.rulebook.statement_deadlines import statement_dates

SUPPORT = (IntervalCredits, EnergyHour)
_OTHER_DATED_CHARGES = [charge.name for charge in CHARGES if charge.name not in (*HOURLY_CHARGES, *RECOVERY_OF)]


class Span(NamedTuple):
    period: PeriodNumber
    day: dt.date | None
    first: dt.date
    last: dt.date

    @classmethod
    def parse(cls, text: str) -> "Span":
        try:
            period, day = period_number(text[:7]), dt.date.fromisoformat(text) if text[7:] else None
        except ValueError:
            raise CannotRun(f"{text!r} is neither a period like 2019-04 nor a day like 2019-04-13.") from None
        return cls(period, day, day or first_day(period), day or last_day(period))

    def holds(self, day: dt.date) -> bool:
        return self.first <= day <= self.last


class LineAmount(NamedTuple):
    charge: str
    cents: int
    arose_on: dt.date


class Totals(NamedTuple):
    amount: Decimal
    by_charge: dict[str, Decimal]


class Summaries(NamedTuple):
    """A period's, earliest first."""

    every: list[PeriodSummary]
    """Those of a close that was undone stay, and a statement can still be cut on them."""
    standing: list[PeriodSummary]
    """Those since it was last closed. There is none while it is open."""

    @classmethod
    def among(cls, revisions: Iterable[PeriodSummary]) -> "Summaries":
        found = cls([], [])
        for revision in revisions:
            if revision.status == "withdrawn":
                found.standing.clear()
            else:
                found.every.append(revision)
                found.standing.append(revision)
        return found

    def numbered(self, number: int | None) -> PeriodSummary | None:
        """By default the latest, which is None while the period is open."""
        if not number:
            return self.standing[-1] if self.standing else None
        return next((each for each in self.every if each.revision == number), None)


def summaries_of(results: Results, period: str) -> Summaries:
    return Summaries.among(results.history(PeriodSummary, Match(name=period)))


def summary_numbered(results: Results, period: str, number: int | None) -> PeriodSummary | None:
    """As `Summaries.numbered`, but a number that it does not have is an error."""
    summaries = summaries_of(results, period)
    if (summary := summaries.numbered(number)) is None and number:
        why = f"its latest is number {summaries.every[-1].revision}" if summaries.every else "it is not closed"
        raise CannotRun(f"The period {period} has no summary number {number}: {why}.")
    return summary


def is_in_ledger(results: Results, participant: str) -> bool:
    return bool(results.find(LedgerLine, Match(participant=participant), limit=1))


def any_line_of(participant: str) -> Need:
    """Enough for `is_in_ledger`."""
    seen = count()
    return Need(LedgerLine, Match(participant=participant), lambda _: next(seen) == 0)


def totals_of(lines: Iterable[LineAmount]) -> Totals:
    cents: Counter[str] = Counter()
    for line in lines:
        cents[line.charge] += line.cents
    return Totals(dollars(cents.total()), {charge: dollars(cents[charge]) for charge in sorted(cents)})


def statement_needs(participant: str, span: Span, support_until: int | None = None) -> list[Need]:
    """A replay gives all in the order worked out, so there a summary's number can fix its supporting data too."""
    own, is_in_time = Match(participant=participant), True
    dated = replace(own, first=span.first, last=span.last)

    def note(summary: PeriodSummary) -> bool:
        nonlocal is_in_time
        is_in_time &= (summary.period, summary.revision) != (period_name(span.period), support_until)
        return True

    return [
        *(Need(LedgerLine, match) for match in (dated, replace(own, tags=list(RECOVERY_OF)))),
        *(Need(model, dated, lambda _: is_in_time) for model in SUPPORT),
        *(Need(PeriodSummary, only=note), Need(ClaimAssessment, own), Need(RebateSharing)),
    ]


class Account:
    """A participant's lines in a span. Each method takes the summary to cut them on, or None for the draft.

    Choose that summary first: the lines are read once, and must include all that it covers.
    """

    def __init__(self, results: Results, participant: str, span: Span) -> None:
        self._results = results
        self._participant = participant
        self._span = span
        self._origins = LineOrigins(results, participant)

    def statement(
        self, summary: PeriodSummary | None, rulebook: Rulebook, support: Collection[type] = SUPPORT
    ) -> Statement:
        """`support` names the types of supporting data that are wanted."""
        span, data = self._span, SupportingData()
        dated = [each for each in self._dated(()) if each.message.charge not in RECOVERY_OF]
        lines = self._stated(dated, summary)
        for model in (each for each in SUPPORT if each in support):
            data.read(self._results.large_revisions(model, self._participant, self._match(()).all_hours))
        arisen = self._arisen(lines)
        dates = {day: statement_dates(day, rulebook) for day in {span.last, *(day for _, day in arisen)}}
        return Statement(
            participant=self._participant,
            period=period_name(span.period),
            day=span.day,
            summary=summary,
            entries=[Entry(line, *dates[day], data.metered(line)) for line, day in arisen],
            supporting_data=data.behind(lines),
            preliminary_statement=dates[span.last].preliminary_statement,
            disagree_by=dates[span.last].disagree_by,
        )

    def amounts(self, summary: PeriodSummary | None) -> dict[str, LineAmount]:
        """Of the statement's lines that are not zero. It spares the parsing of the many hourly ones."""
        hourly = {each.key: each for each in self._hourly if _covers(summary, each)}
        found = {key: LineAmount(each.charge, each.cents, each.date) for key, each in hourly.items() if each.cents}
        for line, day in self._arisen(self._stated(self._other_dated, summary)):
            found[line.line] = LineAmount(line.charge, to_cents(line.amount), day)
        return found

    def totals(self, summary: PeriodSummary | None) -> Totals:
        return totals_of(self.amounts(summary).values())

    def versions(self, summaries: Iterable[PeriodSummary]) -> list[tuple[PeriodSummary, Totals]]:
        """The finished summaries that changed a line's amount, or whether the period is complete. Earliest first."""
        versions, before = [], None
        for summary in filter(is_finished, summaries):
            lines = self.amounts(summary)
            if (lines, summary.complete) != before:
                versions.append((summary, totals_of(lines.values())))
            before = lines, summary.complete
        return versions

    def billed_later(self) -> list[tuple[LedgerLine, str]]:
        """Compensation that is dated in the span but is on another period's statement, with that period."""
        return [
            (line, period_name(billed_in))
            for line in _cut(self._awards, None)
            if line.amount and self._span.holds(line.date)
            if (billed_in := self._origins.paid_in(line)) != self._span.period
        ]

    @cached_property
    def _hourly(self) -> list[LineRevision]:
        return self._results.line_revisions(self._match(HOURLY_CHARGES))

    @cached_property
    def _other_dated(self) -> list[Revision[LedgerLine]]:
        return self._dated(_OTHER_DATED_CHARGES)

    @cached_property
    def _awards(self) -> list[Revision[LedgerLine]]:
        """Of any date, since an award is billed later than its date."""
        return self._results.revisions(LedgerLine, Match(participant=self._participant, tags=list(RECOVERY_OF)))

    def _dated(self, charges: Collection[str]) -> list[Revision[LedgerLine]]:
        return self._results.revisions(LedgerLine, self._match(charges))

    def _match(self, charges: Collection[str]) -> Match:
        return Match(participant=self._participant, first=self._span.first, last=self._span.last, tags=charges)

    def _stated(self, dated: list[Revision[LedgerLine]], summary: PeriodSummary | None) -> list[LedgerLine]:
        lines = _cut([*dated, *self._awards], summary)
        return [line for line in lines if line.charge not in RECOVERY_OF or self._bills(line, summary)]

    def _arisen(self, lines: list[LedgerLine]) -> list[tuple[LedgerLine, dt.date]]:
        return [(line, self._origins.arose_on(line, self._span.period)) for line in lines if line.amount]

    def _bills(self, award: LedgerLine, summary: PeriodSummary | None) -> bool:
        """Compensation for an earlier period is on the statement of this one's last day."""
        period = self._span.period
        if not self._span.holds(award.date if period_of(award.date) == period else last_day(period)):
            return False
        if summary is None:
            return self._origins.paid_in(award) == period
        return any((each.reference, each.charge) == (award.reference, award.charge) for each in summary.compensation)


def _cut(revisions: Iterable[Revision[LedgerLine]], summary: PeriodSummary | None) -> list[LedgerLine]:
    lines = standing(each.message for each in revisions if _covers(summary, each))
    return sorted(lines, key=lambda line: (line.date, line.hour or 25, line.facility or "", line.line))


def _covers(summary: PeriodSummary | None, revision: Revision[LedgerLine] | LineRevision) -> bool:
    return summary is None or summary.covers(revision.partition, revision.offset)
