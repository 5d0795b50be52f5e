"""The one table of topics: who may rely on each, how it is keyed, and which messages it carries."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from gridsettle.messages import (
    administration,
    billing,
    claims,
    deliveries,
    disagreements,
    facts,
    invoices,
    prices,
    screens,
    shares,
    suspension,
    undoable,
)
from gridsettle.messages.catalog import COMMAND_TYPES, type_of
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.deployment import Adoption, Checkpoint, Deployment
from gridsettle.messages.energy import EnergyHour
from gridsettle.messages.internal import billing as internal_billing
from gridsettle.messages.internal import disagreements as internal_disagreements
from gridsettle.messages.internal import invoicing, sign_offs
from gridsettle.messages.internal.checked import (
    CalculatedPrices,
    Guarantee,
    LoadedPrices,
    Offer,
    Readings,
    Registration,
)
from gridsettle.messages.internal.control import COMMANDING, ClockAdvanced, RulebookAdopted
from gridsettle.messages.internal.pricing import Administration, HourPricing
from gridsettle.messages.internal.set_aside import RecordDecision
from gridsettle.messages.internal.settled import HourChanges, HourInProgress, HourTotals, MeteredHour, SettledHour
from gridsettle.messages.internal.tokens import TokenRecord
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import DeadLetter, Duty, FactRefused, Notice, Pending, Reply, Revisable


@dataclass(frozen=True, eq=False)
class Topic:
    name: str
    role: Literal["input", "output", "internal"]
    summary: str
    carries: tuple[type, ...]
    key: str | None = None
    """The message field that is the record's key. Without one, the topic has a single partition."""
    compacted: bool = False
    added_later: bool = False
    """The first release lacked it, so an upgrade may create it. Any other that is missing has been lost."""

    def partitions(self, count: int) -> int:
        return count if self.key else 1

    def __reduce__(self) -> tuple[Callable[[str], "Topic"], tuple[str]]:
        """Topics are compared by identity, so one that is sent to another process must be that process's own."""
        return _named, (self.name,)


def _named(name: str) -> Topic:
    return BY_NAME[name]


def _inbox(name: str, summary: str, *carries: type, key: str | None = None) -> Topic:
    """A step's input. Intake sends it each type of fact that it carries, and the commands that its service owns."""
    owns_commands = any(command.SPEC.owner == name for command in COMMAND_TYPES.values())
    commands = COMMANDING if owns_commands else ()
    return Topic(f"internal.{name}", "internal", summary, (*commands, *carries, RulebookAdopted), key)


_WHO = "participant"
_SETTLED = (SettledHour, HourInProgress, HourChanges)

PRICE_FACTS = Topic("dispatch.prices", "input", "Calculated and loaded prices", facts.PRICE_FACTS)
PARTICIPANT_FACTS = Topic("dispatch.participants", "input", "All other facts", facts.PARTICIPANT_FACTS, _WHO)
COMMANDS = Topic("operator.commands", "input", "Commands, in the order sent", tuple(COMMAND_TYPES.values()))

REPLIES = Topic("operator.replies", "output", "One reply to each command", (Reply,))
DUTIES = Topic("operator.duties", "output", "What people must do, and by when", (Duty,))
UNDOABLE = Topic(
    "operator.undoable",
    "output",
    "Commands that can be undone, and what is withdrawn",
    undoable.RESULTS,
    added_later=True,
)
DELIVERIES = Topic(
    "operator.deliveries", "output", "How far each notice has been delivered", deliveries.RESULTS, added_later=True
)
DEAD_LETTERS = Topic("dead-letters", "output", "Each malformed record, once", (DeadLetter,))
REFUSED_FACTS = Topic("dispatch.refusals", "output", "Facts in conflict or outranked", (FactRefused,))
PRICES = Topic("market.prices", "output", "Final prices", (prices.IntervalPrice, prices.HourlyPrice))
NOTICES = Topic("market.notices", "output", "Notices and alarms", (Notice,))
ADMINISTRATION = Topic(
    "market.administration", "output", "Events and suspensions", (administration.EventRecord, *suspension.RECORDS)
)
SCHEDULES = Topic("market.schedules", "output", "Released market schedules", prices.RELEASES, _WHO)
INTERVALS = Topic("settlement.intervals", "output", "Each interval's CMSC", (IntervalCredits,), _WHO)
ENERGY = Topic(
    "settlement.energy", "output", "What energy and reserve lines are made of", (EnergyHour,), _WHO, added_later=True
)
LINES = Topic("settlement.lines", "output", "The ledger", (LedgerLine,), _WHO)
CLAIMS = Topic("settlement.claims", "output", "Claim assessments, and claims not yet filed", claims.RESULTS, _WHO)
PERIODS = Topic("settlement.periods", "output", "Summaries of closed periods", billing.RESULTS, "period")
DISAGREEMENTS = Topic(
    "settlement.disagreements",
    "output",
    "Each notice of disagreement as it stands",
    (disagreements.DisagreementRecord,),
    _WHO,
    added_later=True,
)
ADJUSTMENTS = Topic(
    "settlement.adjustments",
    "output",
    "Each adjustment as it stands",
    (disagreements.AdjustmentRecord,),
    _WHO,
    added_later=True,
)
INVOICES = Topic("settlement.invoices", "output", "Each invoice, once", (invoices.Invoice,), _WHO, added_later=True)
INVOICE_RUNS = Topic(
    "settlement.invoice-runs",
    "output",
    "Which periods' invoices are ordered, and which are cut",
    (invoices.InvoiceOrder, invoices.InvoiceRun),
    added_later=True,
)
UNINVOICED = Topic(
    "settlement.uninvoiced",
    "output",
    "What no invoice has carried of the closed periods",
    (invoices.Uninvoiced,),
    _WHO,
    added_later=True,
)
SHARES = Topic("settlement.shares", "output", "What uplift, recovery and rebates are shared on", shares.RESULTS)
PENDING = Topic("settlement.pending", "output", "What cannot be settled yet", (Pending,), "item", compacted=True)
SCREENS = Topic("market-power.screens", "output", "Screen results", screens.RESULTS, _WHO)
UNSCREENED = Topic(
    "market-power.unscreened",
    "output",
    "Credits that cannot be screened",
    (screens.UnscreenedCredit,),
    _WHO,
    added_later=True,
)

TO_SUSPENSION = _inbox("suspension", "Suspension's input", ClockAdvanced)
TO_ADMIN_PRICING = _inbox(
    "admin-pricing", "Administrative pricing's input", ClockAdvanced, Administration, CalculatedPrices, LoadedPrices
)
TO_PUBLICATION = _inbox("price-publication", "Hours to publish", HourPricing, ClockAdvanced)
TO_RELEASE = _inbox(
    "schedule-release",
    "Schedules to release",
    *(Readings, Registration, HourPricing, Administration, ClockAdvanced),
    key=_WHO,
)
TO_CMSC = _inbox("cmsc", "CMSC's input", Readings, Offer, Registration, Guarantee, HourPricing, ClockAdvanced, key=_WHO)
TO_CLAIMS = _inbox("claims", "Claims' input", Registration, HourPricing, Administration, *_SETTLED, key=_WHO)
# It reads no rulebook, so its topic stays empty while energy is not settled, and nothing waits for its service.
TO_ENERGY = Topic("internal.energy", "internal", "The energy service's input", (MeteredHour,), _WHO, added_later=True)
TO_MARKET_POWER = _inbox("market-power", "The screen's input", *_SETTLED, key=_WHO)
TO_BILLING = _inbox("billing", "Billing's input", Registration, HourTotals, *internal_billing.BILLING_INPUTS)
TO_SUMMARIES = _inbox(
    "period-summaries", "What periods' summaries are made of", ClockAdvanced, *internal_billing.SUMMARY_INPUTS
)
TO_INVOICING = Topic(
    "internal.invoicing",
    "internal",
    "What invoices are made of",
    (*invoicing.INPUTS, internal_billing.PeriodExpected),
    added_later=True,
)
TO_DISAGREEMENTS = Topic(
    "internal.disagreements",
    "internal",
    "What notices of disagreement are set beside",
    internal_disagreements.INPUTS,
    added_later=True,
)

DEPLOYMENT = Topic("internal.deployment", "internal", "The rulebook, clock mode and partitions", (Deployment, Adoption))
CHECKPOINTS = Topic("internal.checkpoints", "internal", "Each unit's progress", (Checkpoint,), "unit", compacted=True)
TOKENS = Topic("internal.tokens", "internal", "The console's tokens, hashed", (TokenRecord,), "id", compacted=True)
SIGN_OFFS = Topic(
    "internal.sign-offs", "internal", "Who stands behind each command", sign_offs.RECORDS, added_later=True
)
SET_ASIDE = Topic(
    "internal.set-aside",
    "internal",
    "Records that the operator set aside or took back",
    (RecordDecision,),
    added_later=True,
)

WRITTEN_BY_ANY_UNIT = (DEAD_LETTERS, NOTICES, PENDING, TO_BILLING)
"""By the runtime, whatever its stage declares: a stray record, the alarm when it stops, and what it leaves out."""

TOPICS: tuple[Topic, ...] = tuple(value for value in list(globals().values()) if isinstance(value, Topic))
BY_NAME = {topic.name: topic for topic in TOPICS}
INPUTS = tuple(topic for topic in TOPICS if topic.role == "input")
OUTPUTS = tuple(topic for topic in TOPICS if topic.role == "output")
RESULT_TYPES: dict[str, type[Revisable]] = {
    type_of(model): model for topic in OUTPUTS for model in topic.carries if issubclass(model, Revisable)
}
INBOXES = tuple(topic for topic in TOPICS if RulebookAdopted in topic.carries)
INBOX_OF_COMMAND = {
    command: BY_NAME[f"internal.{command.SPEC.owner}"]
    for command in COMMAND_TYPES.values()
    if command.SPEC.owner != "intake"
}
