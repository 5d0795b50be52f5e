"""When an amount first appears on a statement, and by when a participant must disagree with it (Ch. 9, 6.6)."""

import datetime as dt
from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple, Protocol

from gridsettle.market.charges import HOURLY_CHARGES, SHARED_CHARGES
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.deadline_terms import DeadlineTerms
from gridsettle.rulebook import Rulebook

_PASSES_BY_ITSELF = ("services", "ledger")


class StatementDates(NamedTuple):
    preliminary_statement: dt.date
    disagree_by: dt.date
    """The last day for a notice of disagreement."""


class Deadline(NamedTuple):
    preliminary_statement: dt.date
    disagree_by: dt.date
    awaits_summary: bool = False
    """A correction has changed the amount, and no summary shows it yet. Its days will count afresh from the first."""

    def is_missed_on(self, day: dt.date) -> bool:
        return day > self.disagree_by and not self.awaits_summary


class Booked(Protocol):
    """One revision of a ledger line, and its place in the ledger."""

    @property
    def cents(self) -> int: ...
    @property
    def partition(self) -> int: ...
    @property
    def offset(self) -> int: ...


def statement_dates(arose_on: dt.date, terms: Rulebook | DeadlineTerms) -> StatementDates:
    calendar = terms.calendar
    preliminary = calendar.add_business_days(arose_on, terms.preliminary_statement_business_days)
    return StatementDates(preliminary, calendar.add_business_days(preliminary, terms.disagreement_business_days))


def terms_of(rulebook: Rulebook) -> DeadlineTerms:
    return DeadlineTerms.model_validate(rulebook, from_attributes=True)


def is_finished(summary: PeriodSummary) -> bool:
    """Whether the services had done all that their data allowed. A period that lacks data is finished, not complete.

    Where nothing is lacking, an imbalance can only be one that a later summary mends.
    """
    is_catching_up = any(item.kind in _PASSES_BY_ITSELF for item in summary.pending)
    return not is_catching_up and (summary.balanced is not False or not summary.complete)


def line_deadline(
    charge: str, arose_on: dt.date, revisions: Sequence[Booked], summaries: Sequence[PeriodSummary], rulebook: Rulebook
) -> Deadline:
    """For the amount of the last of a line's `revisions`. A line that was never published has none.

    `summaries` are the finished ones of the line's period, earliest first. The first that shows the amount fixes its
    deadline for good. `rulebook` counts the days where there is none, or where an earlier release made it.
    """
    if charge in SHARED_CHARGES:  # Each close makes these anew.
        summaries = [each for each in summaries if each.closed_at == summaries[-1].closed_at]
    if len(revisions) == 1 and summaries and _cents_in(summaries[0], revisions):
        summaries = summaries[:1]  # Most lines never change, and a period may have many summaries.
    cents = revisions[-1].cents if revisions else 0
    showing = list(takewhile(lambda summary: _cents_in(summary, revisions) == cents, reversed(summaries)))
    is_corrected = len(showing) < len(summaries) or _was_corrected(charge, revisions, summaries[:1])
    if not showing:
        return Deadline(*statement_dates(arose_on, rulebook), awaits_summary=is_corrected)
    return deadline_from(showing[-1], arose_on, rulebook, afresh=is_corrected)


def deadline_from(summary: PeriodSummary, arose_on: dt.date, rulebook: Rulebook, *, afresh: bool) -> Deadline:
    """For an amount that this summary is the first to show. One of an earlier release has no date to count from."""
    counted_from = max(arose_on, summary.dated) if afresh and summary.dated else arose_on
    return Deadline(*statement_dates(counted_from, summary.deadline_terms or rulebook))


def _cents_in(summary: PeriodSummary, revisions: Sequence[Booked]) -> int:
    return next((each.cents for each in reversed(revisions) if summary.covers(each.partition, each.offset)), 0)


def _was_corrected(charge: str, revisions: Sequence[Booked], first_summary: Sequence[PeriodSummary]) -> bool:
    """Whether the amount changed before the period had a summary."""
    amounts = [r.cents for r in revisions if all(each.covers(r.partition, r.offset) for each in first_summary)]
    if charge not in HOURLY_CHARGES and amounts and amounts[-1]:
        # An act that brings a withdrawn line back makes it anew, and `arose_on` is that act's day.
        amounts = list(takewhile(bool, reversed(amounts)))
    return len(set(amounts)) > 1
