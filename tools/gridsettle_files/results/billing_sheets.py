"""The output files about closed periods. A summary's number and offsets depend on batching, so they are left out."""

from collections.abc import Iterator
from decimal import Decimal

from gridsettle import topics
from gridsettle.messages.billing import PeriodSummary
from gridsettle_files.results.sheet import Row, Sheet


def _period_rows(summary: PeriodSummary) -> Iterator[Row]:
    yield (
        summary.period,
        summary.closed_at and summary.closed_at.isoformat(),
        summary.complete,
        summary.balanced,
        sum((total.amount for total in summary.totals), Decimal("0.00")),
        summary.rebates_received,
        summary.clawback_to_come,
        "; ".join(item.message for item in summary.pending),
    )


def _total_rows(summary: PeriodSummary) -> Iterator[Row]:
    return ((summary.period, total.charge, total.lines, total.amount) for total in summary.totals)


PERIODS = Sheet(
    "periods.csv",
    "period,closed_at,complete,balanced,total,rebates_received,clawback_to_come,pending",
    topics.PERIODS,
    PeriodSummary,
    _period_rows,
)
PERIOD_TOTALS = Sheet("period_totals.csv", "period,charge,lines,amount", topics.PERIODS, PeriodSummary, _total_rows)

SHEETS: tuple[Sheet, ...] = (PERIODS, PERIOD_TOTALS)
