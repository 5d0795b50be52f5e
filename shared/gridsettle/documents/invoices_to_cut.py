"""The invoices that an order would cut, for whoever has to confirm it."""

from collections.abc import Iterable
from decimal import Decimal

from pydantic import BaseModel, Field

from gridsettle.messages.billing import ChargesLeftOut, Outstanding
from gridsettle.messages.invoices import Invoice

_ZERO = Decimal("0.00")


class InvoiceTotal(BaseModel):
    """A positive amount is paid to the participant."""

    own_period: Decimal = Field(description="The items of the period that is invoiced.")
    prior_periods: Decimal = Field(description="The prior-period adjustments.")
    total: Decimal


def total_of(invoices: Iterable[Invoice]) -> InvoiceTotal:
    own = prior = _ZERO
    for invoice in invoices:
        own += sum(item.amount for item in invoice.items if item.for_period == invoice.period)
        prior += sum(item.amount for item in invoice.items if item.for_period != invoice.period)
    return InvoiceTotal(own_period=own, prior_periods=prior, total=own + prior)


class InvoicesToCut(BaseModel):
    period: str
    invoices: dict[str, InvoiceTotal] = Field(description="By participant, in the order of their numbers.")
    in_all: InvoiceTotal
    held: dict[str, Decimal] = Field(description="By participant: what waits, since it has no registered facility.")
    pending: list[Outstanding] = Field(description="What the period still lacks.")
    imbalances: dict[str, Decimal] = Field(description="By the charge that shares it out: what is left over.")
    passed_over: list[str] = Field(description="Earlier periods that are closed and not invoiced.")
    left_out: ChargesLeftOut = ()
