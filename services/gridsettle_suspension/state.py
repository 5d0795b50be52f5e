"""What the service keeps. A value is never changed: an accepted command puts a new one in its place."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Literal, TypeVar

from gridsettle.errors import Refused
from gridsettle.market.market_time import slots_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import Market
from gridsettle.messages.internal.pricing import Administration, PricingFrom
from gridsettle.messages.suspension import Authority, BoardDecision, SuspensionCause
from gridsettle.messages.suspension_review import CompensationStage, ReportKind
from gridsettle.runtime.span_index import Bounds, IndexedCell
from gridsettle.runtime.store import Store, Table

_Kept = TypeVar("_Kept")


@dataclass(frozen=True)
class Suspension:
    name: str
    cause: SuspensionCause
    markets: tuple[Market, ...]
    declared_at: dt.datetime
    price_software_failed: bool
    nature: str | None
    expected_duration: str | None
    phases: list[PricingFrom]
    resume_hour: HourNumber | None = None
    notified: tuple[Authority, ...] = ()
    board_decision: BoardDecision | None = None
    board_conditions: str | None = None
    advised: bool = False
    review_begun: bool = False
    reports: dict[ReportKind, dt.date] = field(default_factory=dict)

    @property
    def first(self) -> SlotNumber:
        return self.phases[0].first

    @property
    def resume_slot(self) -> SlotNumber | None:
        """Normal prices return with the first interval of the hour named (8.4A.17.1)."""
        return None if self.resume_hour is None else slots_of(self.resume_hour)[0]

    @property
    def bounds(self) -> Bounds:
        """From its first interval to the one with which normal prices return."""
        return self.first, self.resume_slot

    def resumed_by(self, slot: SlotNumber) -> bool:
        return self.resume_slot is not None and self.resume_slot <= slot

    def administration(self) -> Administration:
        last = None if self.resume_slot is None else self.resume_slot - 1
        phases = tuple(self.phases)
        return Administration("suspension", self.name, self.cause, self.markets, self.first, last, phases=phases)


@dataclass(frozen=True)
class Request:
    name: str
    suspension: str
    participant: str
    question: str
    due: dt.date | None
    stage: Literal["open", "answered", "withdrawn"] = "open"
    answer: str | None = None


@dataclass(frozen=True)
class Measure:
    name: str
    suspension: str
    participant: str
    description: str
    stage: Literal["directed", "implemented", "withdrawn"] = "directed"
    compensation: CompensationStage | None = None
    applied_cents: int | None = None
    awarded_cents: int | None = None
    first_approved: dt.date | None = None


@dataclass(frozen=True)
class Outage:
    name: str
    starts_at: dt.datetime
    ends_at: dt.datetime
    markets: tuple[Market, ...]
    disruption: str
    procedures: str
    administered_prices: bool
    cancelled: bool = False


@dataclass(frozen=True)
class Act:
    """An accepted command: the thing as it now stands, and what is said of it, to whom."""

    changed: Suspension | Request | Measure | Outage
    kind: str
    clause: str
    sentence: str
    audiences: tuple[str, ...] = ()


class State:
    """All that is on file, by name."""

    def __init__(self, store: Store) -> None:
        suspensions = store.cell("suspensions", dict[str, Suspension], dict[str, Suspension])
        self.suspensions = IndexedCell(suspensions, lambda suspension: suspension.bounds)
        self.requests: Table[str, Request] = store.table("requests", Request)
        self.measures: Table[str, Measure] = store.table("measures", Measure)
        self.outages: Table[str, Outage] = store.table("outages", Outage)

    def suspension(self, name: str) -> Suspension:
        return _known(self.suspensions.get(name), "suspension", name, "13.4.1")

    def request(self, name: str) -> Request:
        return _known(self.requests.get(name), "request", name, "13.7.2")

    def measure(self, name: str) -> Measure:
        return _known(self.measures.get(name), "measure", name, "13.7.5")

    def outage(self, name: str) -> Outage:
        return _known(self.outages.get(name), "outage", name, "1.6.3")


def _known(found: _Kept | None, what: str, name: str, clause: str) -> _Kept:
    if found is None:
        raise Refused("unknown", f"No {what} named {name} is on record (Ch. 7, {clause}): check the name.", what)
    return found


def require_new_name(found: object, what: str, name: str) -> None:
    if found is not None:
        raise Refused("conflict", f"The name {name} is already another {what}'s: give a new one.", what)
