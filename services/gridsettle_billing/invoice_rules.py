"""What goes on an invoice (Ch. 9, 6.6, our reading)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from gridsettle.errors import Refused
from gridsettle.market.money import dollars
from gridsettle.messages.invoices import Invoice, InvoiceItem, invoice_digest
from gridsettle_billing.state import Period


@dataclass(slots=True)
class Owed:
    """One participant's total of one charge in one period."""

    cents: int = 0
    references: list[str] = field(default_factory=list)


def require_invoiceable(name: str, period: Period) -> None:
    if period.closed_at is None:
        raise Refused("not_closed", f"The period {name} is not closed. Close it before it is invoiced.", "period")
    if period.invoiced_by:
        why = (
            f"The period {name} was invoiced by the command {period.invoiced_by}. "
            "Whatever has changed since goes on the next period's invoices."
        )
        raise Refused("already_invoiced", why, "period")


def require_not_invoiced(name: str, period: Period) -> None:
    if period.invoiced_by:
        why = f"The period {name} stays closed, because the command {period.invoiced_by} has invoiced it."
        raise Refused("superseded", why, "command")


def items_of(period: str, owed: Mapping[str, Owed], carried_cents: Mapping[str, int]) -> list[InvoiceItem]:
    """For each charge, the total now less what earlier invoices carried of it. Items of 0 are left out."""
    return [
        InvoiceItem(
            for_period=period,
            charge=charge,
            amount=dollars(now.cents - before),
            invoiced_before=dollars(before),
            references=tuple(now.references),
        )
        for charge in sorted({*owed, *carried_cents})
        if (now := owed.get(charge, Owed())).cents != (before := carried_cents.get(charge, 0))
    ]


def numbered_invoices(
    items: Mapping[str, Sequence[InvoiceItem]], first: int, previous_digest: str | None, common: Mapping[str, Any]
) -> Iterator[Invoice]:
    """In the order of the participants' names, each chained to the one before."""
    for number, participant in enumerate(sorted(items), first):
        invoice = Invoice(
            invoice=number,
            participant=participant,
            items=tuple(items[participant]),
            total=sum((item.amount for item in items[participant]), Decimal("0.00")),
            previous_digest=previous_digest,
            **common,
        )
        previous_digest = invoice.digest = invoice_digest(invoice.model_dump(mode="json"))
        yield invoice
