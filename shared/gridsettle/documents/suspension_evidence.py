"""What the record holds about one suspension. It keeps little of each message, and nothing from other times."""

import datetime as dt
from decimal import Decimal
from typing import NamedTuple

from gridsettle.market.market_time import hour_of, slot_at, slots_of
from gridsettle.market.numbering import SlotNumber, from_to, from_until
from gridsettle.market.vocabulary import Market, Method, Product
from gridsettle.messages.deliveries import Delivery
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Pending
from gridsettle.messages.suspension import SuspensionRecord, TimelineEntry
from gridsettle.messages.suspension_review import MeasureRecord, RequestRecord


class Conduct(NamedTuple):
    """One facility's energy in one interval."""

    facility: str
    dispatch_mw: Decimal | None
    meter_mw: Decimal | None


class ParticipantInterval(NamedTuple):
    conduct: tuple[Conduct, ...]
    cmsc_rate: Decimal
    """In the suspended markets, in $ an hour."""


class Evidence:
    """`queries.suspensions.evidence_of` fills it in."""

    def __init__(self, suspension: SuspensionRecord, clock: dt.datetime) -> None:
        if suspension.first is None:
            raise ValueError(f"the record of {suspension.suspension} has no first interval")
        self.suspension = suspension
        self.clock = clock
        stop = slot_at(clock)
        if suspension.resume:
            stop = min(stop, slots_of(suspension.resume.number)[0])
        self.slots = from_until(suspension.first.number, stop)
        """The suspended intervals that have ended."""
        first_hour = hour_of(self.slots.start)
        self.hours = from_to(first_hour, hour_of(self.slots[-1]) if self.slots else first_hour - 1)
        self.entries: list[TimelineEntry] = []
        self.deliveries: list[Delivery] = []
        self.requests: list[RequestRecord] = []
        self.measures: list[MeasureRecord] = []
        self.prices: dict[tuple[SlotNumber, Market], dict[Product, Decimal]] = {}
        self.priced_by: dict[tuple[SlotNumber, Market], tuple[Method | None, str | None]] = {}
        """Each price's method, and the suspension or event that decided it."""
        self.intervals: dict[tuple[str, SlotNumber], ParticipantInterval] = {}
        self.claim_lines: list[LedgerLine] = []
        self.pending: list[Pending] = []
