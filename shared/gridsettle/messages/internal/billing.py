"""What billing is told by other services, and by its own steps."""

import datetime as dt
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from gridsettle.market.numbering import HourNumber, PeriodNumber


@dataclass(slots=True)
class Recoverable:
    """Compensation that a billing period must recover. It replaces the last one of the same charge and reference."""

    ADDED_LATER: ClassVar = ("awarded_on",)

    charge: str
    reference: str
    participant: str
    period: str
    """The billing period in which it is paid, like "2019-04"."""
    amount_cents: int
    """What its ledger line now pays: 0 when nothing."""
    pending: bool = False
    """It is approved, but data is missing."""
    awarded_on: dt.date | None = None
    """The day of a claim's approval, or of an adjustment's posting. A measure's line is itself dated by its award."""
    type: Literal["compensation.recoverable"] = "compensation.recoverable"


@dataclass(slots=True)
class EnergyTotals:
    """One participant's energy and reserve lines for one hour, added."""

    participant: str
    hour: HourNumber
    metered_digest: str
    """The digest of the `MeteredHour` that these totals were worked out from."""
    cents: dict[str, int] = field(default_factory=dict)
    """By charge."""
    pending: bool = False
    type: Literal["hour.energy_totals"] = "hour.energy_totals"


@dataclass(slots=True)
class PricesPending:
    """Whether some hours lack a price. It replaces the last one of the same subject."""

    subject: str
    pending: bool
    first_hour: HourNumber
    last_hour: HourNumber | None
    """None where they have no end yet."""
    type: Literal["prices.pending"] = "prices.pending"


@dataclass(slots=True)
class RecordPending:
    """Whether a record about a trading day is set aside. It replaces the last one about the same record."""

    record: str
    date: dt.date
    pending: bool
    type: Literal["record.pending"] = "record.pending"


@dataclass(slots=True)
class PeriodReached:
    """One of CMSC's partitions has reported all that became pending when the clock left the periods before this one."""

    partition: int
    partitions: int
    period: PeriodNumber
    priced_periods: list[PeriodNumber] | None = None
    """All those for which a price has arrived. Every partition has the prices, so only the first gives this."""
    type: Literal["period.reached"] = "period.reached"


@dataclass(slots=True)
class Count:
    """Some ledger lines, added; or a change in that."""

    cents: int = 0
    lines: int = 0
    """How many of the lines are not zero."""
    provisional: int = 0

    def add(self, other: "Count") -> None:
        self.cents += other.cents
        self.lines += other.lines
        self.provisional += other.provisional


@dataclass(slots=True)
class LedgerTally:
    """What one partition of the ledger has changed since its last tally. One message, so none is ever half applied."""

    partition: int
    offset: int = 0
    """The first offset that is not yet counted."""
    periods: dict[str, dict[str, Count]] = field(default_factory=dict)
    """By period and charge."""
    compensation: dict[str, dict[str, Count]] = field(default_factory=dict)
    """By charge and reference: the line itself does not say in which period it is billed."""
    type: Literal["ledger.tally"] = "ledger.tally"


@dataclass(slots=True)
class PeriodExpected:
    """What billing has worked out for a closed period, and so what the ledger should come to hold."""

    ADDED_LATER: ClassVar = ("left_out",)

    period: str
    closed_at: dt.datetime | None = None
    """None, with nothing else, where the period is open again."""
    credits_cents: int = 0
    """The CMSC of all products."""
    own_cents: dict[str, int] = field(default_factory=dict)
    """By charge: billing's own lines, and those of energy and reserve."""
    compensation_cents: dict[str, dict[str, int]] = field(default_factory=dict)
    """By charge and reference."""
    rebates_received_cents: int = 0
    clawback_to_come_cents: int = 0
    pending: dict[str, int] = field(default_factory=dict)
    """How many of each kind of `Outstanding`."""
    left_out: tuple[str, ...] = ()
    """The charges that one participant's view leaves out."""
    type: Literal["period.expected"] = "period.expected"

    def awards(self) -> list[tuple[str, str]]:
        """The charge and reference of each that is billed in the period."""
        return sorted((charge, name) for charge, names in self.compensation_cents.items() for name in names)


BILLING_INPUTS: tuple[type, ...] = (Recoverable, EnergyTotals, PricesPending, RecordPending, PeriodReached)
SUMMARY_INPUTS: tuple[type, ...] = (LedgerTally, PeriodExpected)
