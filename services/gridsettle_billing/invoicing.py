"""Cuts invoices on the published ledger, and says what no invoice has carried yet."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace

from gridsettle import topics
from gridsettle.errors import RecordsLost
from gridsettle.market.charges import OPERATOR, RECOVERY_OF
from gridsettle.market.money import to_cents
from gridsettle.messages.internal.billing import PeriodExpected
from gridsettle.messages.internal.invoicing import (
    CutDue,
    CutOrdered,
    LedgerCounted,
    LedgerTotal,
    ParticipantKnown,
    RulebookInForce,
)
from gridsettle.messages.invoices import Invoice, InvoiceItem, InvoiceRun, Uninvoiced
from gridsettle.runtime.step import FIRST, Context, Step, Work
from gridsettle.runtime.store import Table
from gridsettle_billing.invoice_rules import Owed, items_of, numbered_invoices
from gridsettle_billing.state import add_to
from gridsettle_billing.summary_rules import describe_outstanding, imbalances

_Cents = dict[str, dict[str, int]]
"""By participant and charge."""


@dataclass(slots=True)
class _Progress:
    offsets: dict[int, int] = field(default_factory=dict)
    """By partition of the ledger."""
    checksums: dict[int, int] = field(default_factory=dict)
    checksum_held: int = 0
    """That of the totals which have arrived."""
    orders: list[CutOrdered] = field(default_factory=list)
    """Those not yet cut, earliest first."""
    rulebook_hash: str = ""
    last_invoice: int = 0
    last_digest: str | None = None
    invoices_held: int = 0
    """How many were cut or read back. Their runs say how many there should be."""


class InvoicingStep(Step[Work]):
    """It cuts as a message arrives, and not at a batch's end, so that no invoice depends on where batches end."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        store = context.store
        self._progress = store.cell("progress", _Progress, _Progress)
        self._dated: Table[str, _Cents] = store.table("dated", _Cents)
        self._awards: Table[tuple[str, str], dict[str, int]] = store.table("awards", dict[str, int])
        self._billed_in: Table[tuple[str, str], str] = store.table("billed-in", str)
        self._expected: Table[str, PeriodExpected] = store.table("expected", PeriodExpected)
        self._carried: Table[str, _Cents] = store.table("carried", _Cents)
        self._invoiced = store.cell("invoiced", set[str], set[str])
        # Closed periods that may hold an amount which no invoice has carried. A cut need look at no others.
        self._unsettled = store.cell("unsettled", set[str], set[str])
        self._registered: Table[str, bool] = store.table("registered", bool)
        self.on(LedgerTotal, self._keep_total)
        self.on(LedgerCounted, self._keep_counted)
        self.on(PeriodExpected, self._keep_expected)
        self.on(ParticipantKnown, self._keep_participant)
        self.on(RulebookInForce, self._keep_rulebook)
        self.on(CutOrdered, self._keep_order)
        self.on(CutDue, self._cut_what_is_due)

    @property
    def is_level(self) -> bool:
        """Whether the totals held are exactly those of the lines below the offsets that an invoice would name."""
        progress = self._progress.get()
        return progress.checksum_held == sum(progress.checksums.values())

    def due_when_all_is_settled(self) -> list[object]:
        progress = self._progress.get()
        return [CutDue(order.period) for order in progress.orders if self.is_level]

    def recall(self, published: object) -> None:
        """Takes an invoice or a run as cut, whether just now or before a rebuild."""
        progress = self._progress.edit()
        if isinstance(published, Invoice):
            progress.invoices_held += 1
            for item in published.items:
                carried = self._carried.edit(item.for_period, dict).setdefault(published.participant, {})
                add_to(carried, item.charge, to_cents(item.amount))
                self._touch(item.for_period)
        elif isinstance(published, InvoiceRun):
            progress.last_invoice = published.first_invoice + published.invoices - 1
            if progress.invoices_held < progress.last_invoice:
                raise RecordsLost(f"Invoices of {published.period} or earlier are gone from {topics.INVOICES.name}")
            progress.last_digest = published.last_digest
            progress.orders = [order for order in progress.orders if order.period != published.period]
            self._invoiced.edit().add(published.period)
            self._touch(published.period)

    def recompute(self, work: Work) -> None:
        period = work.name
        is_invoiced = period in self._invoiced.get()
        waiting = [
            Uninvoiced(
                participant=who,
                period=period,
                items=tuple(items),
                period_is_invoiced=is_invoiced,
                held=self._holds(who),
            )
            for who, items in (self._items(period) if self._is_billable(period) else {}).items()
        ]
        if not waiting:
            self._unsettled.edit().discard(period)
        self.out.reconcile(topics.UNINVOICED, (period,), waiting)

    def _cut(self, order: CutOrdered) -> None:
        progress = self._progress.get()
        if progress.invoices_held > progress.last_invoice:
            raise RecordsLost(f"{topics.INVOICES.name} holds more invoices than {topics.INVOICE_RUNS.name} counts")
        items: defaultdict[str, list[InvoiceItem]] = defaultdict(list)
        for period in sorted({order.period} | (self._unsettled.get() & self._invoiced.get())):
            for who, own in self._items(period).items():
                items[who] += own
        held = {who: sum(item.amount for item in items.pop(who)) for who in sorted(items) if self._holds(who)}
        expected = self._expected.get(order.period) or PeriodExpected(order.period)
        by_charge: Counter[str] = Counter()
        for owed in self._owed(order.period).values():
            by_charge.update({charge: each.cents for charge, each in owed.items()})
        common = {
            "period": order.period,
            "command": order.command,
            "dated": order.dated,
            "pending": describe_outstanding(expected.pending),
            "imbalances": imbalances(by_charge, expected),
            "offsets": dict(sorted(progress.offsets.items())),
            "rulebook_hash": progress.rulebook_hash,
            "left_out": expected.left_out,
        }
        first = progress.last_invoice + 1
        invoices = list(numbered_invoices(items, first, progress.last_digest, common))
        last_digest = invoices[-1].digest if invoices else progress.last_digest
        run = InvoiceRun.model_validate(
            common | {"first_invoice": first, "invoices": len(invoices), "last_digest": last_digest, "held": held}
        )
        for invoice in invoices:
            self.out.reconcile(topics.INVOICES, ("invoice", invoice.invoice), [invoice])
            self.recall(invoice)
        self.out.reconcile(topics.INVOICE_RUNS, ("run", run.period), [run])
        self.recall(run)

    def _holds(self, participant: str) -> bool:
        """A name with no facility may be misspelt, so its items wait."""
        return participant != OPERATOR and not self._registered.get(participant)

    def _items(self, period: str) -> dict[str, list[InvoiceItem]]:
        owed, carried = self._owed(period), self._carried.get(period) or {}
        found = {who: items_of(period, owed.get(who, {}), carried.get(who, {})) for who in sorted({*owed, *carried})}
        return {who: items for who, items in found.items() if items}

    def _owed(self, period: str) -> dict[str, dict[str, Owed]]:
        """By participant and charge: the lines dated in the period, and the awards that are paid in it."""
        dated = self._dated.get(period) or {}
        owed = {who: {charge: Owed(cents) for charge, cents in own.items()} for who, own in dated.items()}
        for charge, reference in expected.awards() if (expected := self._expected.get(period)) else ():
            for who, cents in (self._awards.get((charge, reference)) or {}).items():
                award = owed.setdefault(who, {}).setdefault(charge, Owed())
                award.cents += cents
                award.references.append(reference)
        return owed

    def _is_billable(self, period: str) -> bool:
        return period in self._invoiced.get() or bool((expected := self._expected.get(period)) and expected.closed_at)

    def _touch(self, period: str) -> None:
        self._unsettled.edit().add(period)
        self.mark(Work(FIRST, name=period))

    def _keep_total(self, total: LedgerTotal) -> None:
        period: str | None
        if total.charge in RECOVERY_OF:
            award = total.charge, total.group
            period, held, name = self._billed_in.get(award), self._awards.edit(award, dict), total.participant
        else:
            period, name = total.group, total.charge
            held = self._dated.edit(period, dict).setdefault(total.participant, {})
        before = replace(total, cents=held.get(name, 0))
        add_to(held, name, total.cents - before.cents)
        self._progress.edit().checksum_held += total.checksum() - before.checksum()
        if period and self._is_billable(period):
            self._touch(period)

    def _keep_counted(self, counted: LedgerCounted) -> None:
        progress = self._progress.edit()
        progress.offsets[counted.partition], progress.checksums[counted.partition] = counted.offset, counted.checksum

    def _keep_expected(self, expected: PeriodExpected) -> None:
        self._expected.put(expected.period, expected)
        for award in expected.awards():
            if self._billed_in.get(award) != expected.period:
                self._billed_in.put(award, expected.period)
        self._touch(expected.period)

    def _keep_participant(self, known: ParticipantKnown) -> None:
        self._registered.put(known.participant, known.has_a_facility or None)
        for period in self._unsettled.get():
            self.mark(Work(FIRST, name=period))

    def _keep_rulebook(self, rulebook: RulebookInForce) -> None:
        self._progress.edit().rulebook_hash = rulebook.hash

    def _keep_order(self, order: CutOrdered) -> None:
        progress = self._progress.edit()
        progress.orders = [other for other in progress.orders if other.period != order.period]
        if order.dated and order.period not in self._invoiced.get():
            progress.orders.append(order)

    def _cut_what_is_due(self, due: CutDue) -> None:
        """What was ordered before it is due as well. Where it cannot cut now, it is told again.

        A rebuild never cuts: its corrections go out bit by bit, and a run must be published whole.
        """
        progress = self._progress.get()
        ordered = [order.period for order in progress.orders]
        if due.period in ordered and self.is_level and not self.out.rebuilding:
            for order in progress.orders[: ordered.index(due.period) + 1]:
                self._cut(order)
