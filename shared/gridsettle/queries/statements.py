"""One participant's statement for a day or a billing period, and what it adds up to at each summary.

A closed period's statement is the ledger below a summary's offsets, so it can be had again after any correction.
An open period's is a draft, from the ledger as it stands. A period's days add up to the period.
"""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from itertools import count
from typing import NamedTuple

from gridsettle.documents.statement import Entry, Statement
from gridsettle.documents.statement_changes import Changes, LineChange
from gridsettle.errors import CannotRun
from gridsettle.market.billing_periods import first_day, last_day, period_name, period_number
from gridsettle.market.charges import HOURLY_CHARGES, RECOVERY_OF
from gridsettle.market.money import dollars
from gridsettle.market.numbering import PeriodNumber
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.disagreements import AdjustmentRecord
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.shares import RebateSharing
from gridsettle.queries.account_lines import AccountLines, changed
from gridsettle.queries.change_causes import Causes, Cut, Revised
from gridsettle.queries.line_origins import LineOrigins
from gridsettle.queries.matching import Match
from gridsettle.queries.memory import Need
from gridsettle.queries.results import LineRevision, Results
from gridsettle.queries.statement_support import SUPPORT as SUPPORT
from gridsettle.queries.statement_support import support_below
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.statement_deadlines import Deadline, deadline_from, line_deadline, statement_dates
from gridsettle.rulebook.statement_deadlines import is_finished as is_finished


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


def finished_or_numbered(results: Results, period: str, number: int | None) -> PeriodSummary:
    """By default the latest finished summary of the close that stands. It is an error to have none."""
    if number is not None and number < 1:
        raise CannotRun(f"Summaries are numbered from 1 (got {number}).")
    standing = summaries_of(results, period).standing
    found = summary_numbered(results, period, number) if number else next(filter(is_finished, standing[::-1]), None)
    if found is None:
        raise CannotRun(f"The period {period} {'is still being worked out' if standing else 'is not closed'}.")
    return found


def require_period(text: str) -> str:
    try:
        period_number(text)
    except ValueError:
        raise CannotRun(f"{text!r} is not a period like 2019-04.") from None
    return text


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


def statement_needs(participant: str, span: Span) -> list[Need]:
    own = Match(participant=participant)
    dated = replace(own, first=span.first, last=span.last)
    return [
        *(Need(LedgerLine, match) for match in (dated, replace(own, tags=list(RECOVERY_OF)))),
        *(Need(model, dated) for model in SUPPORT),
        *(Need(PeriodSummary), Need(ClaimAssessment, own), Need(AdjustmentRecord, own), Need(RebateSharing)),
    ]


class Account:
    """A participant's lines in a span. Each method takes the summary to cut them on, or None for the draft.

    Choose that summary first: the lines are read once, and must include all that it covers. A summary has its own terms
    for deadlines, so `rulebook` serves only a draft, and summaries that an earlier release made.
    """

    def __init__(self, results: Results, participant: str, span: Span) -> None:
        self._results = results
        self._participant = participant
        self._span = span
        self._origins = LineOrigins(results, participant)
        self._lines = AccountLines(results, participant, span.first, span.last, self._origins)

    def statement(
        self, summary: PeriodSummary | None, rulebook: Rulebook, support: Collection[type] = SUPPORT
    ) -> Statement:
        """`support` names the types of supporting data that are wanted. They also say why an hour's line changed."""
        span, summaries, stated = self._span, self._up_to(summary), self._lines.stated(summary)
        lines = {key: self._lines.message(revisions[-1]) for key, revisions in stated.items()}
        standing = [
            key for key in sorted(lines, key=lambda key: _place(lines[key])) if lines[key].status != "withdrawn"
        ]
        hours = Match(first=span.first, last=span.last).all_hours
        data = support_below(self._results, self._participant, hours, lines.values() if summary else None, support)
        entries = []
        for key in (key for key in standing if lines[key].amount):
            due = self._deadline(stated[key], summary, summaries, rulebook)
            dates = due.preliminary_statement, due.disagree_by
            entries.append(Entry(lines[key], *dates, data.metered(lines[key]), due.awaits_summary))
        last_day_dates = statement_dates(span.last, (summaries and summaries[0].deadline_terms) or rulebook)
        return Statement(
            participant=self._participant,
            period=period_name(span.period),
            day=span.day,
            summary=summary,
            entries=entries,
            supporting_data=data.behind(lines[key] for key in standing),
            preliminary_statement=last_day_dates.preliminary_statement,
            disagree_by=last_day_dates.disagree_by,
            changes=self.changes(summary, rulebook, support),
            left_out=summary.left_out if summary else rulebook.charges_left_out,
        )

    def amounts(self, summary: PeriodSummary | None) -> dict[str, LineAmount]:
        """Of the statement's lines that are not zero. It spares the parsing of the many hourly ones."""
        latest = {key: revisions[-1] for key, revisions in self._lines.stated(summary).items()}
        return {key: LineAmount(each.charge, each.cents) for key, each in latest.items() if each.cents}

    def totals(self, summary: PeriodSummary | None) -> Totals:
        return totals_of(self.amounts(summary).values())

    def deadlines(self, summary: PeriodSummary | None, rulebook: Rulebook) -> list[tuple[LineRevision, Deadline]]:
        """Of each line that has an amount, or has lost the one that an earlier summary gave it."""
        summaries = self._up_to(summary)
        shown = {key for each in summaries for key, line in self._lines.moving(each, summaries).items() if line.cents}
        lost = [each for key in shown if (each := self._lines.covered(key, summary)) and not each[-1].cents]
        standing = [each for each in self._lines.stated(summary).values() if each[-1].cents]
        return [(each[-1], self._deadline(each, summary, summaries, rulebook)) for each in (*standing, *lost)]

    def versions(self, summaries: Iterable[PeriodSummary]) -> list[tuple[PeriodSummary, Totals]]:
        """The finished summaries that changed the statement, earliest first."""
        finished = list(filter(is_finished, summaries))
        return [(finished[place], self.totals(finished[place])) for place in self._lines.places_of_versions(finished)]

    def changes(
        self, summary: PeriodSummary | None, rulebook: Rulebook, support: Collection[type] = SUPPORT
    ) -> Changes | None:
        """What the version that this summary shows changed. None for the first version, and for a draft."""
        summaries = self._up_to(summary) if summary else []
        if len(places := self._lines.places_of_versions(summaries)) < 2:
            return None
        before, after = summaries[places[-1] - 1], summaries[places[-1]]
        was, now = self._lines.moving(before, summaries), self._lines.moving(after, summaries)
        revised = {key: self._revised(key, before, after, was.get(key), now.get(key)) for key in changed(was, now)}
        keys = sorted(revised, key=lambda key: _place(revised[key].after))
        causes = Causes(self._results, self._origins, *(Cut(each, self._lines.below(each)) for each in (before, after)))
        lines = []
        for key, why in zip(keys, causes.of([revised[key] for key in keys], support), strict=True):
            each, revisions = revised[key], self._lines.covered(key, after if key in now else before)
            arose_on = self._arose_on(revisions, after)
            due = deadline_from(after, arose_on, rulebook, afresh=True).disagree_by if each.was != each.now else None
            lines.append(LineChange(each.after, each.was, each.now, why, due))
        return Changes(after.revision, summaries[places[-2]].revision, lines, causes.remarks())

    def billed_later(self) -> list[tuple[LedgerLine, str]]:
        """Compensation that is dated in the span but is on another period's statement, with that period."""
        awards = [
            self._lines.message(each[-1]) for each in self._lines.revisions.values() if each[0].charge in RECOVERY_OF
        ]
        return [
            (line, period_name(billed_in))
            for line in sorted(awards, key=_place)
            if line.amount and self._span.holds(line.date)
            if (billed_in := self._origins.paid_in(line)) != self._span.period
        ]

    def _up_to(self, summary: PeriodSummary | None) -> list[PeriodSummary]:
        """The finished summaries before this one, and itself. For a draft, those of any close that was undone."""
        if summary is None:
            return self._finished
        return [*(each for each in self._finished if each.revision < summary.revision), summary]

    @cached_property
    def _finished(self) -> list[PeriodSummary]:
        return list(filter(is_finished, summaries_of(self._results, period_name(self._span.period)).every))

    def _revised(
        self, key: str, before: PeriodSummary, after: PeriodSummary, was: LineRevision | None, now: LineRevision | None
    ) -> Revised:
        earlier, later = self._lines.covered(key, before), self._lines.covered(key, after)
        line_before = self._lines.message(earlier[-1]) if earlier else None
        amounts = (dollars(each.cents if each else 0) for each in (was, now))
        return Revised(line_before, self._lines.message((later or earlier)[-1]), *amounts)

    def _deadline(
        self,
        revisions: list[LineRevision],
        summary: PeriodSummary | None,
        summaries: Sequence[PeriodSummary],
        rulebook: Rulebook,
    ) -> Deadline:
        return line_deadline(revisions[0].charge, self._arose_on(revisions, summary), revisions, summaries, rulebook)

    def _arose_on(self, revisions: list[LineRevision], summary: PeriodSummary | None) -> dt.date:
        if revisions[0].charge in HOURLY_CHARGES:
            return revisions[0].date
        return self._origins.arose_on([self._lines.message(each) for each in revisions], self._span.period, summary)


def _place(line: LedgerLine) -> tuple[object, ...]:
    return line.date, line.hour or 25, line.facility or "", line.line
