"""The last day to disagree with each difference, by the rule that statements use.

Only the other side knows when it issued a correction, so these days are never later than its own.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from gridsettle.errors import CannotRun
from gridsettle.market.billing_periods import first_day, period_of
from gridsettle.market.charges import CHARGES, HOURLY_CHARGES, ChargeKind
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.disagreements import AdjustmentRecord
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.shares import RebateSharing
from gridsettle.queries.line_origins import LineOrigins
from gridsettle.queries.memory import Need
from gridsettle.queries.support import LineKey
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.statement_deadlines import statement_dates
from gridsettle_analysis.compare.differences import Comparison, Difference
from gridsettle_analysis.result_source import ResultSource

_KIND_OF = {charge.name: charge.kind for charge in CHARGES}
_ACT_OF: dict[ChargeKind, str] = {
    "clawback": "the close of the next period",
    "claim": "the award",
    "measure": "the award",
    "adjustment": "the posting",
    "uplift": "the close of the period",
    "recovery": "the close of the period",
    "rebate": "the distribution",
}
_DATED_AT_MONTH_END = ("adjustment", "rebate")
"""Their act may have been on any day of the month."""
_ACTS = (Need(PeriodSummary), Need(ClaimAssessment), Need(AdjustmentRecord), Need(RebateSharing))


class _Start(NamedTuple):
    day: dt.date
    what: str


def add_last_days(found: Comparison, rulebook: Rulebook, run: ResultSource | None) -> None:
    """`run` is asked for the days of the acts that made its lines, if any was made by an act."""
    listed = [*found.differences, *found.tolerated]
    made = {line for each in listed for line in each.lines if line.charge not in HOURLY_CHARGES}
    acts = _days_of_acts(run, made) if run and made else {}
    last_day = cache(lambda day: statement_dates(day, rulebook).disagree_by)
    for difference in listed:
        if not (starts := set(_starts(difference, found.fields, acts))):
            difference.counted_from = "not known, since the table has no dates"
            continue
        start, days = min(starts), len({each.day for each in starts})
        difference.disagree_by, difference.counted_from = last_day(start.day), f"{start.day}, {start.what}"
        if days > 1:
            difference.counted_from += f", which is the earliest of {days:,} days in this sum"
        if difference.later_revision:
            changed = f"if revision {difference.later_revision} changed the amount"
            difference.counted_from += f"; {changed}, the days run afresh from that revision's statement"


def _starts(difference: Difference, fields: tuple[str, ...], acts: dict[LineKey, dt.date]) -> Iterator[_Start]:
    for line in difference.lines:
        is_known = line in acts and acts[line] != line.date  # An act that has not come has the line's own date.
        yield _Start(acts[line], _ACT_OF[_KIND_OF[line.charge]]) if is_known else _earliest(line.date, line.charge)
    parts = dict(zip(fields, difference.key, strict=True))
    if "date" in parts and not (difference.lines and "charge" in parts):
        yield _earliest(parts["date"], parts.get("charge"))


def _earliest(day: dt.date, charge: str | None) -> _Start:
    if charge is None or charge in HOURLY_CHARGES:
        return _Start(day, "the trading day")
    kind = _KIND_OF[charge]
    earliest = first_day(period_of(day)) if kind in _DATED_AT_MONTH_END else day
    return _Start(earliest, f"the earliest day for {_ACT_OF[kind]}")


def _days_of_acts(run: ResultSource, keys: Collection[LineKey]) -> dict[LineKey, dt.date]:
    """Empty where its input is not at hand."""
    try:
        results = run.results([Need(LedgerLine, only=lambda line: LineKey.of(line) in keys), *_ACTS])
    except CannotRun:
        return {}
    revisions: defaultdict[LineKey, list[LedgerLine]] = defaultdict(list)
    for line in results.history(LedgerLine):
        revisions[LineKey.of(line)].append(line)
    origins = {name: LineOrigins(results, name) for name in {key.participant for key in keys}}
    return {
        key: origins[key.participant].arose_on(own, origins[key.participant].paid_in(own[-1]), None)
        for key, own in revisions.items()
    }
