"""In a trial, the step that cuts invoices says what an order would cut."""

from collections.abc import Iterator

from gridsettle.documents.invoices_to_cut import InvoicesToCut, total_of
from gridsettle.market.billing_periods import period_name, period_number
from gridsettle_analysis.trial.effects import Effects
from gridsettle_billing.invoicing import InvoicingStep
from gridsettle_billing.state import Books


class InvoicingThatNeverWaits(InvoicingStep):
    """While facts stream in, some totals are always on their way to the live step. They would never reach a copy."""

    @property
    def is_level(self) -> bool:
        return True


def invoices_to_cut(effects: Effects, books_before: Books) -> Iterator[InvoicesToCut]:
    """For each order that the trial accepted. One that was accepted before it may be cut in it too."""
    for period in (each for each in effects.ordered if each in effects.runs):
        run, invoices = effects.runs[period], [each for each in effects.invoices if each.period == period]
        yield InvoicesToCut(
            period=period,
            invoices={invoice.participant: total_of([invoice]) for invoice in invoices},
            in_all=total_of(invoices),
            held=run.held,
            pending=list(run.pending),
            imbalances=run.imbalances,
            left_out=run.left_out,
            passed_over=[each for each in _left_uninvoiced(effects, books_before) if each < period],
        )


def _left_uninvoiced(effects: Effects, before: Books) -> list[str]:
    """The same file may close a period, or undo its close."""
    is_closed = {period_name(each): True for each in before.closed_periods if not before.period(each).invoiced_by}
    for period, expected in effects.expected.items():
        is_closed[period] = bool(expected.closed_at) and not before.period(period_number(period)).invoiced_by
    return sorted(period for period, closed in is_closed.items() if closed and period not in effects.ordered)
