"""Gathers what the services publish during a trial. Since they publish only what differs, that is its whole effect."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from gridsettle import topics
from gridsettle.errors import Refused
from gridsettle.market.billing_periods import period_number, period_of
from gridsettle.market.charges import CLAIM_CHARGES, CREDIT_CHARGE_OF
from gridsettle.market.money import cents_earned, to_cents
from gridsettle.market.numbering import HourNumber, PeriodNumber
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.internal.billing import PeriodExpected, Recoverable
from gridsettle.messages.internal.settled import HourTotals, MeteredHour, SettledHour, Twelve
from gridsettle.messages.invoices import Invoice, InvoiceOrder, InvoiceRun
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import IntervalPrice
from gridsettle.messages.published import FactRefused, Pending, Reply
from gridsettle.runtime.outbox import Outgoing
from gridsettle_energy.facility_hour import value_products

LISTENED_TO = (
    *(topics.REPLIES, topics.PRICES, topics.LINES, topics.PENDING, topics.CLAIMS, topics.REFUSED_FACTS),
    *(topics.TO_CLAIMS, topics.TO_ENERGY, topics.TO_BILLING, topics.TO_SUMMARIES),
    *(topics.INVOICES, topics.INVOICE_RUNS),
)


class Account(NamedTuple):
    participant: str
    charge: str


class ParticipantHour(NamedTuple):
    hour: HourNumber
    participant: str
    source: type[SettledHour | MeteredHour]


class Effects:
    def __init__(self) -> None:
        self.replies: list[Reply] = []
        self.conflicts: list[FactRefused] = []
        self.ledger_cents: Counter[Account] = Counter()
        """How far the ledger's lines have moved."""
        self.unbooked_cents: dict[ParticipantHour, Counter[str]] = {}
        """For each hour that was worked out again, by charge: what is known and has no line yet."""
        self.periods_touched: set[PeriodNumber] = set()
        self.expected: dict[str, PeriodExpected] = {}
        self.repriced: set[tuple[object, ...]] = set()
        self.pending: dict[str | None, Pending | None] = {}
        """By item. None is one that was cleared."""
        self.claims: dict[str, ClaimAssessment] = {}
        self.ordered: list[str] = []
        """The periods whose invoices were ordered."""
        self.runs: dict[str, InvoiceRun] = {}
        self.invoices: list[Invoice] = []

    def require_last_accepted(self) -> None:
        if self.replies and not (reply := self.replies[-1]).accepted:
            raise Refused(reply.code or "refused", reply.message, reply.field)

    def receive(self, sent: Outgoing) -> None:
        """The numerous kinds come first, since each case that fails takes time."""
        match message := sent.message:
            case SettledHour() | MeteredHour():
                about = ParticipantHour(message.hour, message.participant, type(message))
                self.unbooked_cents[about] = known_cents(message, unbooked_only=True)
            case HourTotals() | LedgerLine(delta=0):
                pass
            case LedgerLine() if message.delta:
                self.ledger_cents[Account(message.participant, message.charge)] += to_cents(message.delta)
                if message.charge not in CLAIM_CHARGES:  # A claim's date does not say when it is billed.
                    self.periods_touched.add(period_of(message.date))
            case Recoverable():
                self.periods_touched.add(period_number(message.period))
            case Reply():
                self.replies.append(message)
            case FactRefused(is_a_fault=True):
                self.conflicts.append(message)
            case PeriodExpected():
                self.expected[message.period] = message
            case IntervalPrice():
                self.repriced.add((message.date, message.hour, message.interval))
            case Pending() | None:
                self.pending[sent.key] = message
            case ClaimAssessment():
                self.claims[message.claim] = message
            case InvoiceOrder():
                self.ordered.append(message.period)
            case InvoiceRun():
                self.runs[message.period] = message
            case Invoice():
                self.invoices.append(message)


def known_cents(hour: SettledHour | MeteredHour, *, unbooked_only: bool) -> Counter[str]:
    """What an hour's known intervals come to, by charge.

    The ledger has a line only once all twelve are known, and `unbooked_only` leaves out such lines.
    """
    cents: Counter[str] = Counter()
    for charge, rates in _rates_in(hour):
        if None in rates or not unbooked_only:
            cents[charge] += cents_earned(sum(filter(None, rates)))
    return cents


def _rates_in(hour: SettledHour | MeteredHour) -> Iterator[tuple[str, Twelve]]:
    if isinstance(hour, SettledHour):
        for facility in hour.facilities.values():
            yield from ((CREDIT_CHARGE_OF[product], each.credit_rates) for product, each in facility.products.items())
        return
    for name, metered in hour.facilities.items():
        if metered.details:
            yield from ((valued.charge, valued.rates) for valued in value_products(name, metered.details, hour))
