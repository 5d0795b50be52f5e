"""What an invoice says to people. It needs nothing but the record, so no later correction can show in it."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridsettle.documents.paper import Paper, Section
from gridsettle.documents.participant_view import NOT_CHECKED_FOR_BALANCE, left_out_note
from gridsettle.market.charges import OPERATOR
from gridsettle.market.market_time import day_at
from gridsettle.messages.deliveries import audience_of
from gridsettle.messages.invoices import Invoice, InvoiceItem, InvoicePeriod
from gridsettle.messages.ledger import RULE_OF_CHARGE, LedgerLine
from gridsettle.messages.published import Notice
from gridsettle.wording import money, words

NOT_INCLUDED = "Tax and payment are not included: this adds no tax, and does not show what has been paid."
_MOST_REFERENCES = 10


class InvoicedLine(NamedTuple):
    """A line's part in an item."""

    line: LedgerLine
    """Its latest revision that the invoice covers."""
    was: Decimal
    """What earlier invoices carried of it in this period."""
    now: Decimal
    """It is 0 for an award that has moved to another period, whatever the line's own amount."""

    @property
    def difference(self) -> Decimal:
        return self.now - self.was


class ItemLines(NamedTuple):
    item: InvoiceItem
    since: int | None
    """The number of the participant's last earlier invoice with an item of this period and charge."""
    lines: list[InvoicedLine]
    """In the order of time. Their differences add up to the item."""


def own_items(invoice: Invoice) -> list[InvoiceItem]:
    return [item for item in invoice.items if item.for_period == invoice.period]


def prior_items(invoice: Invoice) -> list[InvoiceItem]:
    """The prior-period adjustments."""
    return [item for item in invoice.items if item.for_period != invoice.period]


def total_of(items: Iterable[InvoiceItem]) -> Decimal:
    return sum((item.amount for item in items), Decimal("0.00"))


def who_pays(participant: str, total: Decimal) -> str:
    amount = f"${money(total.copy_abs())}"
    if not total:
        return "Nothing is to be paid either way."
    if participant == OPERATOR:
        return f"The market operator's own account is {'credited' if total > 0 else 'charged'} {amount}."
    if total > 0:
        return f"The market operator pays {amount} to {participant}."
    return f"{participant} pays {amount} to the market operator."


def notice_of(invoice: Invoice) -> Notice:
    """To its participant alone, so it is not on the topic that all read."""
    return Notice(
        kind="invoice_issued",
        subject=invoice.period,
        reference=str(invoice.invoice),
        audience=audience_of(invoice.participant),
        at=invoice.dated,
        rule=InvoicePeriod.SPEC.clause,
        message=f"Invoice {invoice.invoice} for {invoice.period} is issued. "
        f"{who_pays(invoice.participant, invoice.total)} It is in the console, under Invoices. "
        f"Its digest is {invoice.digest}.",
    )


def shortcomings(invoice: Invoice) -> tuple[list[str], list[str]]:
    """What was pending in the whole market at the cut, and what did not balance."""
    imbalances = [
        f"{words(charge)}: ${money(left.copy_abs())} more was paid {'out than in' if left > 0 else 'in than out'}."
        for charge, left in sorted(invoice.imbalances.items())
    ]
    return [item.message for item in invoice.pending], imbalances


def not_included(invoice: Invoice) -> list[str]:
    return [NOT_INCLUDED, left_out_note(invoice.left_out)] if invoice.left_out else [NOT_INCLUDED]


def invoice_paper(invoice: Invoice) -> Paper:
    facts = [
        ("Invoice number", invoice.invoice),
        ("Billing period", invoice.period),
        ("Date", invoice.dated and day_at(invoice.dated)),
        ("Total, $", invoice.total),
    ]
    sections = [*_items(invoice), _state_of_the_period(invoice), _proof(invoice)]
    outcome = who_pays(invoice.participant, invoice.total)
    return Paper(f"Invoice {invoice.invoice}", invoice.participant, facts, outcome, sections)


def _items(invoice: Invoice) -> Iterator[Section]:
    own, prior = own_items(invoice), prior_items(invoice)
    heading = f"Items for {invoice.period}"
    totals = [(heading, total_of(own))]
    if own:
        rows = [(_charge(item), RULE_OF_CHARGE.get(item.charge), item.amount) for item in own]
        yield Section(heading, (), ("Charge", "Rule", "Amount, $"), rows, total_of(own))
    else:
        yield Section(heading, ["There are none."])
    if prior:
        why = "These periods were invoiced before. Each amount is the total now, less what earlier invoices carried."
        columns = ("Period", "Charge", "Invoiced before, $", "Total now, $", "Amount, $")
        changes = [
            (item.for_period, words(item.charge), item.invoiced_before, item.invoiced_before + item.amount, item.amount)
            for item in prior
        ]
        yield Section("Prior-period adjustments", [why], columns, changes, total_of(prior))
        totals.append(("Prior-period adjustments", total_of(prior)))
    signs = "Amounts are in dollars. A positive one is paid to the participant, and a negative one is charged to it."
    yield Section("Invoice total", [signs, *not_included(invoice)], (), totals, invoice.total)


def _charge(item: InvoiceItem) -> str:
    shown: Sequence[str] = item.references[:_MOST_REFERENCES]
    more = f" and {len(item.references) - len(shown):,} more" if len(item.references) > len(shown) else ""
    return f"{words(item.charge)}: {', '.join(shown)}{more}" if shown else words(item.charge)


def _state_of_the_period(invoice: Invoice) -> Section:
    pending, imbalances = shortcomings(invoice)
    where = "" if invoice.left_out else " in the whole market"
    balance = "The whole market's amounts did not balance:" if imbalances else "The period balanced."
    said = [
        f"This was pending{where}, so amounts may change:" if pending else "Nothing was pending.",
        *(f"\N{BULLET} {each}" for each in pending),
        NOT_CHECKED_FOR_BALANCE if invoice.left_out else balance,
        *(f"\N{BULLET} {each}" for each in imbalances),
        "This invoice never changes. Any correction goes on a later one.",
    ]
    return Section(f"{invoice.period} when it was invoiced", said)


def _proof(invoice: Invoice) -> Section:
    rows = [
        ("Digest", invoice.digest),
        ("Digest before", invoice.previous_digest or "None: this is the first invoice."),
        ("Rulebook hash", invoice.rulebook_hash),
    ]
    return Section("Proof", ["The digest covers this invoice's record, and the digest of the one before."], (), rows)
