"""Whom the corrections between two summaries of a period touched, and by how much."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from gridsettle.errors import CannotRun
from gridsettle.market.billing_periods import first_day, last_day, period_number
from gridsettle.market.charges import CHARGES, RECOVERY_OF
from gridsettle.market.money import dollars
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.matching import Match
from gridsettle.queries.memory import Need
from gridsettle.queries.results import LineRevision, Results
from gridsettle.rulebook.statement_deadlines import is_finished

_AWARDS = Match(tags=list(RECOVERY_OF))


class Touched(NamedTuple):
    participant: str
    lines: int
    """How many changed their amount."""
    was: Decimal
    now: Decimal
    """These two are its statement's totals."""
    change: Decimal
    by_charge: dict[str, Decimal]
    """The change in each charge that has a changed line."""


def correction_needs(period: str) -> list[Need]:
    return [Need(PeriodSummary, Match(name=period)), Need(LedgerLine, _dated_in(period)), Need(LedgerLine, _AWARDS)]


def summary_before(
    summaries: Sequence[PeriodSummary], later: PeriodSummary, number: int | None
) -> PeriodSummary | None:
    """The one to compare with: by default, the last finished one before. None where there is no such one."""
    earlier = [each for each in summaries if each.revision < later.revision]
    if number is None:
        return next(filter(is_finished, reversed(earlier)), None)
    if found := next((each for each in earlier if each.revision == number), None):
        return found
    raise CannotRun(f"The period {later.period} has no summary number {number} before number {later.revision}.")


def touched_between(results: Results, before: PeriodSummary, after: PeriodSummary) -> list[Touched]:
    """The largest change first. One whose lines changed and whose total did not is among them."""
    dated, awards = results.line_revisions(_dated_in(after.period)), results.revisions(LedgerLine, _AWARDS)

    def stated(summary: PeriodSummary) -> dict[str, LineRevision]:
        billed = {(each.charge, each.reference) for each in summary.compensation}
        paid = [LineRevision.of(each) for each in awards if (each.message.charge, each.message.reference) in billed]
        return {each.key: each for each in (*dated, *paid) if summary.covers(each.partition, each.offset)}

    was, now = stated(before), stated(after)
    was_cents: Counter[str] = Counter()
    changes: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for key, line in (was | now).items():
        old, new = (lines[key].cents if key in lines else 0 for lines in (was, now))
        was_cents[line.participant] += old
        if old != new:
            changes[line.participant].append((line.charge, new - old))
    touched = (_touched(who, was_cents[who], changed) for who, changed in changes.items())
    return sorted(touched, key=lambda each: (-abs(each.change), each.participant))


def _touched(participant: str, was_cents: int, changes: Sequence[tuple[str, int]]) -> Touched:
    cents: Counter[str] = Counter()
    for charge, change in changes:
        cents[charge] += change
    was, now = dollars(was_cents), dollars(was_cents + cents.total())
    return Touched(participant, len(changes), was, now, now - was, {c: dollars(cents[c]) for c in sorted(cents)})


def _dated_in(period: str) -> Match:
    number = period_number(period)
    charges = [charge.name for charge in CHARGES if charge.name not in RECOVERY_OF]
    return Match(first=first_day(number), last=last_day(number), tags=charges)
