"""That no invoice is missing, doubled or out of its place in the chain."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.messages.invoices import Cut, Invoice, InvoiceRun
from gridsettle.messages.published import Revisable
from gridsettle.wording import money
from gridsettle_analysis.verifying.books import Books, Stored
from gridsettle_analysis.verifying.faults import Fault

_COMMON_TO_A_RUN = [name for name in Cut.model_fields if name not in Revisable.model_fields]


class CheckedRun(NamedTuple):
    run: InvoiceRun
    place: str
    invoices: list[Stored[Invoice]]


def checked_chain(books: Books) -> list[CheckedRun]:
    """Each invoice's own digest was checked as it was read."""
    invoices = sorted(books.invoices, key=lambda each: each.message.invoice)
    for number, (invoice, place) in enumerate(invoices, 1):
        before = invoices[number - 2] if number > 1 else None
        if invoice.invoice > number:
            raise _missing(number)
        if invoice.invoice < number:
            raise Fault(f"The number {invoice.invoice} is used a second time, or is below 1, at {place}.")
        if invoice.previous_digest != (before.message.digest if before else None):
            raise Fault(f"Invoice {number}, at {place}, does not name the digest of the invoice before it.")
        if (added := sum((item.amount for item in invoice.items), Decimal(0))) != invoice.total:
            raise Fault(
                f"Invoice {number}, at {place}, has a total of {money(invoice.total)}, and items of {money(added)}."
            )
    return list(_checked_runs(books.runs, invoices))


def _checked_runs(runs: list[Stored[InvoiceRun]], invoices: list[Stored[Invoice]]) -> Iterator[CheckedRun]:
    last, periods = 0, set()
    for run, place in runs:
        this = f"The run of {run.period}, at {place},"
        if run.period in periods or (run.revision, run.status) != (1, "published"):
            raise Fault(f"{this} revises an earlier one, or invoices its period a second time.")
        if run.first_invoice != last + 1:
            raise Fault(f"{this} starts at invoice {run.first_invoice}, but the runs before it end at {last}.")
        own, last = invoices[last : last + run.invoices], last + run.invoices
        if last > len(invoices):
            raise _missing(len(invoices) + 1)
        if run.last_digest != (invoices[last - 1].message.digest if last else None):
            raise Fault(f"{this} does not name the digest of its last invoice, number {last}.")
        for invoice, where in own:
            if other := [name for name in _COMMON_TO_A_RUN if getattr(invoice, name) != getattr(run, name)]:
                raise Fault(f"{this} differs in `{other[0]}` from its invoice {invoice.invoice}, at {where}.")
        if (names := [each.message.participant for each in own]) != sorted(set(names)):
            raise Fault(f"{this} does not have one invoice for each participant, in the order of their names.")
        periods.add(run.period)
        yield CheckedRun(run, place, own)
    if last < len(invoices):
        raise Fault(f"Invoice {last + 1}, at {invoices[last].place}, belongs to no run on {topics.INVOICE_RUNS.name}.")


def _missing(number: int) -> Fault:
    return Fault(f"Invoice {number} is missing from {topics.INVOICES.name}.")


def as_a_digest(typed: str) -> str:
    """One that is copied from a page may have spaces or line ends in it."""
    digest = "".join(typed.split()).lower()
    if not re.fullmatch("[0-9a-f]{64}", digest):
        raise CannotRun(f"{typed[:100]!r} is no invoice's digest, which has 64 characters from 0-9 and a-f.")
    return digest


def invoice_with(digest: str, books: Books) -> Invoice:
    for invoice, _ in books.invoices:
        if invoice.digest == digest:
            return invoice
    raise Fault(
        f"No invoice on {topics.INVOICES.name} has the digest {digest}.",
        "Check that it is typed rightly, and that the invoice is this system's. If so, either that copy is false, or "
        "the chain was written anew at or before it: compare the copy with `gridsettle invoice show`.",
    )
