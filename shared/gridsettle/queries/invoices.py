"""The invoices that were cut, what waits for the next, and the ledger lines behind each item."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Literal, NamedTuple

from gridsettle.documents.invoice import InvoicedLine, ItemLines
from gridsettle.errors import CannotRun
from gridsettle.market.billing_periods import first_day, last_day, period_number
from gridsettle.market.charges import RECOVERY_OF
from gridsettle.messages.invoices import Invoice, InvoiceItem, InvoiceOrder, InvoiceRun, Uninvoiced
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.matching import Match
from gridsettle.queries.memory import Need
from gridsettle.queries.results import Results, Revision

INVOICE_NEEDS = [Need(Invoice), Need(InvoiceOrder), Need(InvoiceRun), Need(Uninvoiced)]
"""Enough for every question here but `lines_behind`."""
_NOTHING = Decimal("0.00")


class LedgerBehind(CannotRun):
    """The lines that have been read do not add up to an item. The database may have read the invoice first."""


class PeriodInvoicing(NamedTuple):
    order: InvoiceOrder | None
    run: InvoiceRun | None

    @property
    def stage(self) -> Literal["not_ordered", "ordered", "cut"]:
        return "cut" if self.run else "ordered" if self.order else "not_ordered"


def invoices_of(results: Results, period: str | None = None, participant: str | None = None) -> list[Invoice]:
    """By number."""
    found = results.find(Invoice, Match(participant=participant, tags=() if period is None else [period]))
    return sorted(found, key=lambda invoice: invoice.invoice)


def invoice_numbered(results: Results, number: int, participant: str | None = None) -> Invoice | None:
    """With a participant, None also for one that is another's."""
    return results.named(Invoice, str(number), participant)


def invoicing_of(results: Results, period: str) -> PeriodInvoicing:
    return PeriodInvoicing(results.named(InvoiceOrder, period), results.named(InvoiceRun, period))


def invoice_runs(results: Results) -> list[InvoiceRun]:
    """In the order in which they were cut."""
    return results.find(InvoiceRun, last_published=True)[::-1]


def uninvoiced(results: Results, period: str | None = None, participant: str | None = None) -> list[Uninvoiced]:
    """Of all closed periods, invoiced or not, by participant and period."""
    found = results.find(Uninvoiced, Match(name=period, participant=participant))
    return sorted(found, key=lambda each: (each.participant, each.period))


def waiting(results: Results, period: str | None = None, participant: str | None = None) -> list[Uninvoiced]:
    """Of the invoiced periods alone. The next invoice of any period carries it, unless it is `held`."""
    return [each for each in uninvoiced(results, period, participant) if each.period_is_invoiced]


def item_of(invoice: Invoice, for_period: str, charge: str) -> InvoiceItem | None:
    return next((item for item in invoice.items if (item.for_period, item.charge) == (for_period, charge)), None)


def item_needs(participant: str, items: Iterable[InvoiceItem]) -> list[Need]:
    """Enough for `lines_behind` of these items."""
    lines = (Need(LedgerLine, _lines_of(participant, item)) for item in items)
    return [Need(Invoice, Match(participant=participant)), *lines]


def lines_behind(results: Results, invoice: Invoice, item: InvoiceItem) -> ItemLines:
    """The lines that differ from those under the last invoice that carried the item. No later correction shows."""
    revisions = results.revisions(LedgerLine, _lines_of(invoice.participant, item))
    latest = _covered(revisions, invoice)
    now, was, since = _billed(latest, item), {}, None
    for earlier in reversed(invoices_of(results, participant=invoice.participant)):
        if earlier.invoice < invoice.invoice and (carried := item_of(earlier, item.for_period, item.charge)):
            was, since = _billed(_covered(revisions, earlier), carried), earlier.invoice
            break
    parts = (InvoicedLine(line, was.get(key, _NOTHING), now.get(key, _NOTHING)) for key, line in latest.items())
    lines = sorted((part for part in parts if part.difference), key=_order_in_time)
    if (total := sum((part.difference for part in lines), _NOTHING)) != item.amount:
        raise LedgerBehind(
            f"The lines that have been read add up to {total}, but invoice {invoice.invoice} has {item.amount} of "
            f"{item.charge} for {item.for_period}. Try again shortly, and run `gridsettle verify` if this lasts."
        )
    return ItemLines(item, since, lines)


def _lines_of(participant: str, item: InvoiceItem) -> Match:
    if item.charge in RECOVERY_OF:  # An award is billed in the period of its approval, whatever its date.
        return Match(participant=participant, tags=[item.charge])
    period = period_number(item.for_period)
    return Match(participant=participant, tags=[item.charge], first=first_day(period), last=last_day(period))


def _covered(revisions: Iterable[Revision[LedgerLine]], invoice: Invoice) -> dict[object, LedgerLine]:
    below = (line for line, partition, offset in revisions if offset < invoice.offsets.get(partition, 0))
    return {line.identity(): line for line in below}


def _billed(lines: dict[object, LedgerLine], item: InvoiceItem) -> dict[object, Decimal]:
    awards = set(item.references) if item.charge in RECOVERY_OF else None
    return {key: line.amount for key, line in lines.items() if awards is None or line.reference in awards}


def _order_in_time(part: InvoicedLine) -> tuple[object, ...]:
    line = part.line
    return line.date, line.hour or 25, line.facility or "", line.reference or ""
