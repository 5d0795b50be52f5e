"""Invoices: the command that orders them, and their records (Ch. 9, 6.6, our reading)."""

import json
from collections.abc import Mapping
from decimal import Decimal
from hashlib import sha256
from typing import Any, Literal

from pydantic import BaseModel, Field

from gridsettle.messages.billing import ChargesLeftOut, Outstanding, Period
from gridsettle.messages.commands import Command, CommandSpec, commands_in
from gridsettle.messages.disagreements import CLAUSE
from gridsettle.messages.fields import MarketTime
from gridsettle.messages.published import Revisable


class InvoicePeriod(Command):
    """Invoices a closed month, with all that has changed in the months invoiced before. It cannot be undone."""

    SPEC = CommandSpec(
        "Invoice a billing period",
        "billing",
        CLAUSE,
        refusals=("not_closed", "already_invoiced"),
        roles=("operator", "billing"),
        shows_effect=True,
        two_people="invoice",
        arguments=("period",),
    )

    type: Literal["period.invoice"] = "period.invoice"
    period: Period = Field(description="A year and month, like 2019-04.")


class InvoiceItem(BaseModel, json_schema_serialization_defaults_required=True, defer_build=True):
    """A participant's total of one charge in one period, less what earlier invoices carried of it."""

    for_period: str = Field(description="Where it is not the invoice's own, this is a prior-period adjustment.")
    charge: str
    amount: Decimal = Field(description="Positive when paid to the participant.")
    invoiced_before: Decimal = Field(description="What earlier invoices carried of this charge and period.")
    references: tuple[str, ...] = Field(
        (), description="Of awards and adjustments: those billed in the period, whatever their lines' dates."
    )


class Cut(Revisable):
    """What all that one `period.invoice` makes has in common. It is published once, and never revised."""

    ADDED_LATER = ("left_out",)

    period: str = ""
    command: str = Field("", description="The id of the command.")
    dated: MarketTime | None = Field(None, description="The command's date.")
    pending: tuple[Outstanding, ...] = Field((), description="What the period still lacked.")
    imbalances: dict[str, Decimal] = Field({}, description="By the charge that shares it out: what was left over.")
    offsets: dict[int, int] = Field(
        {}, description="By partition of `settlement.lines`, the first offset not covered. One left out had no line."
    )
    rulebook_hash: str = Field("", description="The SHA-256 of the rulebook in force, as it is recorded.")
    left_out: ChargesLeftOut = ()


class Invoice(Cut):
    """What one participant is owed, or owes. It is published once, and never revised."""

    IDENTITY = ("invoice",)

    type: Literal["invoice"] = "invoice"
    invoice: int = Field(description="Its number. They count from 1, without gaps.")
    participant: str = ""
    items: tuple[InvoiceItem, ...] = ()
    total: Decimal = Field(Decimal("0.00"), description="Positive when paid to the participant.")
    previous_digest: str | None = Field(None, description="That of the invoice before. The first has none.")
    digest: str = Field("", description="The SHA-256 of its other fields.")


def invoice_digest(record: Mapping[str, Any]) -> str:
    """Of an invoice's JSON: all fields but `digest`, `revision` and `status`, with sorted keys and no spaces."""
    content = {name: value for name, value in record.items() if name not in ("digest", "revision", "status")}
    return sha256(json.dumps(content, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()).hexdigest()


class InvoiceOrder(Revisable):
    """A `period.invoice` that was accepted. Its `invoice.run` follows, once all earlier input is settled."""

    IDENTITY = ("period",)

    type: Literal["invoice.order"] = "invoice.order"
    period: str
    command: str = Field("", description="Its id.")
    sender: str | None = None
    dated: MarketTime | None = None


class InvoiceRun(Cut):
    """Says that a period's invoices are cut, even if there was none to cut. It is published once, with them."""

    IDENTITY = ("period",)

    type: Literal["invoice.run"] = "invoice.run"
    period: str
    first_invoice: int = Field(0, description="The number of its first invoice, or else of the next to be cut.")
    invoices: int = Field(0, description="How many it cut.")
    last_digest: str | None = Field(None, description="That of the last invoice so far.")
    held: dict[str, Decimal] = Field(
        {}, description="By participant: the total of the items left waiting, since it had no registered facility."
    )


class Uninvoiced(Revisable):
    """What no invoice has carried of a participant's amounts in a closed period. It is withdrawn when none is left."""

    IDENTITY = ("participant", "period")

    type: Literal["invoice.uninvoiced"] = "invoice.uninvoiced"
    participant: str
    period: str
    items: tuple[InvoiceItem, ...] = ()
    period_is_invoiced: bool = Field(False, description="If so, these wait for the next invoice of any period.")
    held: bool = Field(False, description="No invoice will carry them until the participant has a registered facility.")


COMMANDS = commands_in(globals())
