"""That each cent of an invoiced period is on exactly one invoice, or waits for the next."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridsettle import topics
from gridsettle.market.money import dollars, to_cents
from gridsettle.messages.invoices import InvoiceItem, Uninvoiced
from gridsettle.wording import money
from gridsettle_analysis.verifying.books import Books, Stored
from gridsettle_analysis.verifying.chain import CheckedRun
from gridsettle_analysis.verifying.faults import Fault, in_dollars
from gridsettle_analysis.verifying.ledger import Ledger
from gridsettle_analysis.verifying.terms import Terms

_REBUILD_BILLING = (
    "Order no invoices yet. Run `gridsettle rebuild billing`, which works out again what waits, and then verify again. "
    "If the fault stays, a topic was altered: see 'Records have been lost' in docs/troubleshooting.md."
)


class _Due(NamedTuple):
    """What is yet to be invoiced of one participant's charge in one period."""

    amount: Decimal
    invoiced_before: Decimal
    references: frozenset[str]


_Items = dict[tuple[str, str], _Due]
"""By period and charge."""


class Amounts:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._carried: defaultdict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
        """Cents by period, and then by participant and charge."""
        self.invoiced: set[str] = set()

    def check_run(self, checked: CheckedRun, possible_terms: Sequence[Terms]) -> None:
        """The ledger must have been read up to the run's offsets, and all earlier runs checked."""
        self.invoiced.add(checked.run.period)
        faults = [self._fault_in_run(checked, terms) for terms in possible_terms]
        if not faults:
            raise Fault(
                f"The run of {checked.run.period}, at {checked.place}, has offsets of the ledger at which no cut of "
                f"that period was due on {topics.TO_INVOICING.name}."
            )
        if all(faults):
            raise Fault(faults[0])
        for invoice, _ in checked.invoices:
            for item in invoice.items:
                self._carried[item.for_period][invoice.participant, item.charge] += to_cents(item.amount)

    def _fault_in_run(self, checked: CheckedRun, terms: Terms) -> str:
        due = self._due(self.invoiced, terms)
        for invoice, place in checked.invoices:
            this = f"Invoice {invoice.invoice}, at {place},"
            if invoice.participant not in terms.invoiceable:
                return f"{this} is for {invoice.participant}, which had no registered facility."
            if not invoice.items:
                return f"{this} has no item."
            if difference := _difference(invoice.items, due.pop(invoice.participant, {})):
                return f"{this} {difference}."
        for participant in sorted(terms.invoiceable.intersection(due)):
            this = f"The run of {checked.run.period}, at {checked.place},"
            return f"{this} has no invoice for {participant}, and so {_difference((), due[participant])}."
        return ""

    def check_what_waits(self, books: Books, terms: Terms) -> tuple[int, int]:
        """Gives how many items of invoiced periods wait, and their cents.

        While the ledger moves, one of the revisions in `books` is the one that was published under these terms.
        """
        due: defaultdict[tuple[str, str], _Items] = defaultdict(dict)
        for participant, items in self._due({*self.invoiced, *terms.awards}, terms).items():
            for (period, charge), item in items.items():
                due[participant, period][period, charge] = item
        for participant, period in sorted({*due, *books.uninvoiced}):
            revisions: Sequence[Stored[Uninvoiced] | None] = books.uninvoiced.get((participant, period)) or [None]
            is_held, items = participant not in terms.invoiceable, due[participant, period]
            faults = [_fault_in_what_waits(each, items, period in self.invoiced, is_held) for each in revisions]
            if all(faults):
                place = revisions[-1].place if revisions[-1] else topics.UNINVOICED.name
                raise Fault(f"What waits for {participant}, on {place}, {faults[-1]}.", _REBUILD_BILLING)
        waiting = [item for items in due.values() for (period, _), item in items.items() if period in self.invoiced]
        return len(waiting), sum(to_cents(item.amount) for item in waiting)

    def _due(self, periods: Iterable[str], terms: Terms) -> dict[str, _Items]:
        """By participant: the ledger as far as it is read, less what the invoices so far have carried."""
        due: defaultdict[str, _Items] = defaultdict(dict)
        for period in periods:
            owed, carried = self._ledger.dated[period].copy(), self._carried[period]
            references = defaultdict(set)
            for charge, reference in terms.awards.get(period, ()):
                for participant, cents in self._ledger.awards[charge, reference].items():
                    if cents:
                        owed[participant, charge] += cents
                        references[participant, charge].add(reference)
            for key in {*owed, *carried}:
                if left := owed[key] - carried[key]:
                    participant, charge = key
                    item = _Due(dollars(left), dollars(carried[key]), frozenset(references[key]))
                    due[participant][period, charge] = item
        return due


def _fault_in_what_waits(stored: Stored[Uninvoiced] | None, due: _Items, is_invoiced: bool, is_held: bool) -> str:
    if stored is None or stored.message.status == "withdrawn":
        return _difference((), due)
    published = stored.message
    if difference := _difference(published.items, due):
        return difference
    if published.period_is_invoiced != is_invoiced:
        has = "a run" if is_invoiced else "no run"
        return f"says wrongly whether {published.period} is invoiced: it has {has} on {topics.INVOICE_RUNS.name}"
    if published.held != is_held:
        return f"says wrongly whether it is held: the participant has {'no' if is_held else 'a'} registered facility"
    return ""


def _difference(items: Sequence[InvoiceItem], due: _Items) -> str:
    """The end of a sentence about whatever lists the items. It is empty where they are exactly those that are due."""
    left, listed = dict(due), set()
    for item in items:
        key, what = (item.for_period, item.charge), f"{item.charge} for {item.for_period}"
        if key in listed:
            return f"lists {what} twice"
        listed.add(key)
        if (right := left.pop(key, None)) is None or right.amount != item.amount:
            should = money(right.amount) if right else in_dollars(0)
            return f"has {money(item.amount)} of {what}, but the ledger less earlier invoices gives {should}"
        if right.invoiced_before != item.invoiced_before:
            said, carried = money(item.invoiced_before), money(right.invoiced_before)
            return f"says that earlier invoices carried {said} of {what}, but they carried {carried}"
        if odd := right.references.symmetric_difference(item.references):
            return f"says wrongly whether {min(odd)} is a part of {what}"
    for (period, charge), right in sorted(left.items()):
        return f"leaves out {money(right.amount)} of {charge} for {period}"
    return ""
