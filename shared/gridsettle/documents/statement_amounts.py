"""What a statement adds up to at each of its period's summaries, without parsing its many hourly lines."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridsettle.documents.statement import StatementSource, covers
from gridsettle.market.money import dollars, to_cents
from gridsettle.messages.billing import PeriodSummary

_PASSES_BY_ITSELF = ("services", "ledger")


class HourlyRevision(NamedTuple):
    line: str
    charge: str
    date: str
    cents: int
    partition: int
    offset: int


class LineAmount(NamedTuple):
    charge: str
    cents: int
    arose_on: dt.date


class Totals(NamedTuple):
    amount: Decimal
    by_charge: dict[str, Decimal]


def is_finished(summary: PeriodSummary) -> bool:
    """Whether the services had done all that their data allowed. A period that lacks data is finished, not complete.

    Where nothing is lacking, an imbalance can only be one that a later summary mends.
    """
    is_catching_up = any(item.kind in _PASSES_BY_ITSELF for item in summary.pending)
    return not is_catching_up and (summary.balanced or not summary.complete)


def totals_of(lines: Iterable[LineAmount]) -> Totals:
    cents: Counter[str] = Counter()
    for line in lines:
        cents[line.charge] += line.cents
    return Totals(dollars(cents.total()), {charge: dollars(cents[charge]) for charge in sorted(cents)})


class StatementAmounts:
    def __init__(self, hourly: Sequence[HourlyRevision], others: StatementSource) -> None:
        """`hourly` are the span's revisions of `HOURLY_CHARGES`, in the order published. `others` has all the rest."""
        self._hourly = hourly
        self._others = others

    def lines(self, summary: PeriodSummary | None) -> dict[str, LineAmount]:
        """Those that are not zero. With no summary, those of the draft."""
        latest = {each.line: each for each in self._hourly if covers(summary, each.partition, each.offset)}
        hourly = {
            line: LineAmount(each.charge, each.cents, dt.date.fromisoformat(each.date))
            for line, each in latest.items()
            if each.cents
        }
        return hourly | {
            line.line: LineAmount(line.charge, to_cents(line.amount), day) for line, day in self._others.stated(summary)
        }

    def totals(self, summary: PeriodSummary | None) -> Totals:
        return totals_of(self.lines(summary).values())

    def versions(self, summaries: Iterable[PeriodSummary]) -> list[tuple[PeriodSummary, Totals]]:
        """The finished summaries that changed a line's amount, or whether the period is complete. Earliest first."""
        versions, before = [], None
        for summary in filter(is_finished, summaries):
            lines = self.lines(summary)
            if (lines, summary.complete) != before:
                versions.append((summary, totals_of(lines.values())))
            before = lines, summary.complete
        return versions
