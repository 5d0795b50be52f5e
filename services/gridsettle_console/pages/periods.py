"""The billing periods that Statements lists, whether or not anyone has closed them."""

from collections.abc import Collection
from typing import NamedTuple

from gridsettle.market.billing_periods import first_day, last_day, period_name, period_number, period_of
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Pending
from gridsettle.queries.matching import ALL, Match
from gridsettle.read_model.results import DatabaseResults
from gridsettle_console.access import Requester
from gridsettle_console.api.invoices import PeriodInvoices, invoicing_stage

_MONTHS_AT_A_GLANCE = 3


class OpenPeriod(NamedTuple):
    period: str
    is_over: bool
    was_closed: bool
    """It has summaries from a close that was undone."""
    pending: int
    days: Match


def market_periods(results: DatabaseResults) -> list[str]:
    """Those that are closed, or have an amount, an award or a pending item. The latest comes first."""
    closed = {summary.period for summary in results.find(PeriodSummary)}
    return sorted(closed | _with_amounts(results) | _with_pending(results, ALL), reverse=True)


def participant_periods(results: DatabaseResults, participant: str, with_own_lines: Collection[str]) -> list[str]:
    """A load may have no line until a period's amounts are shared out, so each open one that has any is listed."""
    unshared = {name for name in _with_amounts(results) if not results.named(PeriodSummary, name)}
    return sorted({*with_own_lines, *unshared, *_with_pending(results, Match(participant=participant))}, reverse=True)


def latest_periods(requester: Requester) -> list[PeriodInvoices]:
    """For staff: those of the last months that are closed or have a line, the latest first."""
    if not (requester.is_staff and (now := requester.console.now())):
        return []
    results, found = requester.results, []
    for number in (period_of(now) - ago for ago in range(1, _MONTHS_AT_A_GLANCE + 1)):
        standing = invoicing_stage(results, period_name(number))
        days = Match(first=first_day(number), last=last_day(number))
        if standing.stage != "open" or results.find(LedgerLine, days, limit=1):
            found.append(standing)
    return found


def as_it_stands(requester: Requester, period: str) -> PeriodSummary | OpenPeriod:
    results, number, now = requester.results, period_number(period), requester.console.now()
    days = Match(first=first_day(number), last=last_day(number))
    return results.named(PeriodSummary, period) or OpenPeriod(
        period,
        is_over=now is not None and number < period_of(now),
        was_closed=bool(results.history(PeriodSummary, Match(name=period))),
        pending=results.count(Pending, days),
        days=days,
    )


def _with_amounts(results: DatabaseResults) -> set[str]:
    """An award's line has the date of its hour, but is billed in the period of its approval."""
    claims = results.find(ClaimAssessment, Match(tags=("approved", "pending")))
    awarded = {claim.recovery_period for claim in claims if claim.recovery_period}
    return awarded | {period_name(period_of(day)) for day in results.ledger_days()}


def _with_pending(results: DatabaseResults, match: Match) -> set[str]:
    return {period_name(period_of(day)) for day in results.days(Pending, match)}
