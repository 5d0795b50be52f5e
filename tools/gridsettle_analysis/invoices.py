"""Finds invoices, what waits for the next, and the lines behind their items: in files, or in the running system."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gridsettle.documents.invoice import ItemLines
from gridsettle.errors import CannotRun
from gridsettle.market.billing_periods import period_number
from gridsettle.messages.invoices import Invoice, InvoiceItem, InvoiceOrder, InvoiceRun, Uninvoiced
from gridsettle.queries import invoices as queries
from gridsettle.queries.matching import Match
from gridsettle.queries.memory import MemoryResults, Need
from gridsettle.queries.results import Results
from gridsettle.runtime.records import Delivered
from gridsettle.wording import listed
from gridsettle_analysis.published import run_for
from gridsettle_analysis.result_source import ResultSource


class Wanted(NamedTuple):
    """What is left out matches everything."""

    number: int | None = None
    period: str | None = None
    participant: str | None = None


class Found(NamedTuple):
    invoices: list[Invoice]
    waiting: list[Uninvoiced]
    """Of the wanted participant and period."""
    why_none: str
    """Empty if there is an invoice."""

    def required(self) -> list[Invoice]:
        if not self.invoices:
            raise CannotRun(self.why_none)
        return self.invoices


def find_invoices(source: ResultSource, wanted: Wanted) -> Found:
    number, period, participant = wanted
    _require_period(period)
    match = Match(None if number is None else str(number), participant, tags=[period] if period else ())
    needs = [Need(Invoice, match), Need(InvoiceOrder), Need(InvoiceRun), Need(Uninvoiced, Match(period, participant))]
    results = MemoryResults(needs)
    source.listen_in_order(needs, results.receive)
    invoices = sorted(results.find(Invoice, match), key=lambda invoice: invoice.invoice)
    return Found(
        invoices, queries.waiting(results, period, participant), "" if invoices else _why_none(results, wanted)
    )


def lines_of(
    source: ResultSource, invoices: Sequence[Invoice], for_period: str | None = None, charge: str | None = None
) -> list[tuple[Invoice, list[ItemLines]]]:
    """Behind the items of that period and charge. Files are settled once more, now that the items are known."""
    _require_period(for_period)
    chosen = [
        (each, [item for item in each.items if for_period in (None, item.for_period) and charge in (None, item.charge)])
        for each in invoices
    ]
    items_of: defaultdict[str, list[InvoiceItem]] = defaultdict(list)
    for invoice, items in chosen:
        items_of[invoice.participant] += items
    if not any(items_of.values()):
        return []
    if source.source.files:
        run_for(source.source).require_files()
    # Each participant's lines are kept apart, so that no item has to look through the whole market's.
    own = {name: MemoryResults(queries.item_needs(name, items)) for name, items in items_of.items()}

    def receive(delivered: Delivered) -> None:
        if results := own.get(delivered.message.participant):
            results.receive(delivered)

    source.listen_in_order([need for results in own.values() for need in results.needs], receive)
    return [(each, [queries.lines_behind(own[each.participant], each, it) for it in items]) for each, items in chosen]


def _why_none(results: Results, wanted: Wanted) -> str:
    stage = wanted.period and queries.invoicing_of(results, wanted.period).stage
    if stage == "not_ordered":
        return f"The period {wanted.period} is not invoiced."
    if stage == "ordered":
        return f"The invoices of {wanted.period} are ordered, but not yet cut."
    last = sum(run.invoices for run in queries.invoice_runs(results))
    named = zip(("the number", "the period", "the participant"), wanted, strict=True)
    asked = [f"{what} {value!r}" for what, value in named if value is not None]
    if not (last and asked):
        return "No invoice has been cut."
    return f"No invoice has {listed(asked)}.{'' if wanted.number is None else f' The last is number {last}.'}"


def _require_period(period: str | None) -> None:
    try:
        if period is not None:
            period_number(period)
    except (ValueError, TypeError):
        raise CannotRun(f"{period!r} is not a period like 2019-04.") from None
