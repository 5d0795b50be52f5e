"""What the record holds about one suspension. It keeps little of each message, and nothing from other times."""

import datetime as dt
from decimal import Decimal
from typing import NamedTuple

from gridsettle.market.charges import CLAIM_CHARGES
from gridsettle.market.market_time import hour_number, hour_of, slot_at, slot_number, slots_of
from gridsettle.market.numbering import SlotNumber, from_to, from_until
from gridsettle.market.vocabulary import MARKET_OF, ONTARIO, Market, Method, Product
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import IntervalPrice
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
    """Give `hear` each record of the report's topics, in each partition's order."""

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
        self.entries: dict[int, TimelineEntry] = {}
        self.requests: dict[str, RequestRecord] = {}
        self.measures: dict[str, MeasureRecord] = {}
        self.prices: dict[tuple[SlotNumber, Market], dict[Product, Decimal]] = {}
        self.priced_by: dict[tuple[SlotNumber, Market], tuple[Method | None, str | None]] = {}
        """Each price's method, and the suspension or event that decided it."""
        self.intervals: dict[tuple[str, SlotNumber], ParticipantInterval] = {}
        self.claim_lines: dict[str, LedgerLine] = {}
        self.pending: dict[str, Pending] = {}

    def receive(self, key: str | None, message: object) -> None:
        """A withdrawal has no prices, credits or amount, so it replaces what it withdraws like any revision."""
        name = self.suspension.suspension
        match message:
            case IntervalCredits() if (slot := slot_number(message.date, message.hour, message.interval)) in self.slots:
                self.intervals[message.participant, slot] = self._reduced(message)
            case IntervalPrice() if (slot := slot_number(message.date, message.hour, message.interval)) in self.slots:
                self.prices[slot, message.market] = message.prices.get(ONTARIO, {})
                self.priced_by[slot, message.market] = message.method, message.period
            case LedgerLine() if message.charge in CLAIM_CHARGES and self._during(message.date, message.hour):
                self.claim_lines[message.line] = message
            case Pending() if self._during(message.date, message.hour):
                self.pending[message.item] = message
            case None if key is not None:
                self.pending.pop(key, None)
            case TimelineEntry() if message.suspension == name:
                self.entries[message.number] = message
            case RequestRecord() if message.suspension == name:
                self.requests[message.request] = message
            case MeasureRecord() if message.suspension == name:
                self.measures[message.measure] = message

    def _during(self, day: dt.date | None, hour: int | None) -> bool:
        return day is not None and hour is not None and hour_number(day, hour) in self.hours

    def _reduced(self, interval: IntervalCredits) -> ParticipantInterval:
        markets, credits = self.suspension.markets, interval.credits
        return ParticipantInterval(
            tuple(Conduct(c.facility, c.dispatch_mw, c.meter_mw) for c in credits if c.product == "energy"),
            sum((c.rate for c in credits if MARKET_OF[c.product] in markets), Decimal(0)),
        )
