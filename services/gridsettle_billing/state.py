"""What billing keeps: each hour's sums, and running totals so that a correction never recounts a month."""

import datetime as dt
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from gridsettle.market.billing_periods import hours_of, period_and_day
from gridsettle.market.charges import UPLIFTS
from gridsettle.market.numbering import HourNumber, PeriodNumber
from gridsettle.messages.internal.billing import EnergyTotals, Recoverable
from gridsettle.messages.internal.settled import HourTotals
from gridsettle.participants.registrations import Registrations
from gridsettle.runtime.span_index import IndexedCell
from gridsettle.runtime.store import Store, Table
from gridsettle_billing.hour_table import HourTable
from gridsettle_billing.rebate_state import Rebate

_MOST_DAYS = 31
_Key = TypeVar("_Key")


class Sums(NamedTuple):
    """One participant's hour. A tuple, since there are many and it packs without its names."""

    credits_cents: int
    unsettled: bool
    clawback_cents: dict[str, int]
    loads_kw: int
    exports_kw: int
    readings: dict[str, int]
    unregistered_readings: bool
    metered_digest: str
    read_without_price: bool
    has_facts: bool


class EnergySums(NamedTuple):
    """One participant's energy and reserve in one hour."""

    cents: dict[str, int]
    pending: bool
    metered_digest: str


class PendingHours(NamedTuple):
    first: HourNumber
    last: HourNumber | None


_NO_SUMS = Sums(0, False, {}, 0, 0, {}, False, "", False, False)
_NO_ENERGY = EnergySums({}, False, "")


@dataclass(slots=True)
class Gap:
    """The readings that one load or export lacks in one period."""

    facility: str
    first_day: dt.date
    last_day: dt.date
    intervals: int
    as_a_load: bool
    in_conflict: bool = False
    """Its registration is in conflict. It may be a load, and its readings do not count yet."""


@dataclass(slots=True)
class RebatePart:
    """What one rebate puts into one period's ledger."""

    received_cents: int = 0
    own_cents: dict[str, int] = field(default_factory=dict)
    pending: bool = False


@dataclass(slots=True)
class Close:
    command: str
    dated: dt.datetime
    waits_for_the_clock: bool
    """The summary waits until CMSC has seen the period end. Closes of the first release did not, and stay so."""


@dataclass(slots=True)
class Period:
    closes: list[Close] = field(default_factory=list)
    """Those that are not undone. The first closed it, and the others count only if it is undone."""
    credits_cents: int = 0
    clawback_cents: int = 0
    hours_with_facts: int = 0
    """Participant-hours for which something has arrived."""
    unpriced_hours: dict[HourNumber, int] = field(default_factory=dict)
    """For each hour that has passed with no price: how many participants' meters were read in it."""
    unsettled_hours: int = 0
    unregistered_hours: int = 0
    """Participant-hours with a reading that belongs to no registered facility."""
    energy_cents: dict[str, int] = field(default_factory=dict)
    """By charge."""
    energy_pending_hours: int = 0
    energy_behind_hours: int = 0
    """Participant-hours that CMSC and the energy service have last reported different versions of."""
    loads_kw: dict[str, int] = field(default_factory=dict)
    exports_kw: dict[str, int] = field(default_factory=dict)
    uplift_cents: dict[str, dict[str, int]] = field(default_factory=dict)
    """By charge and participant: the shares of its hours, added. Empty while it is open."""
    unshared_hours: dict[HourNumber, int] = field(default_factory=dict)
    """By hour: how many of its uplifts have no withdrawals to be shared on."""
    gaps: dict[str, list[Gap]] = field(default_factory=dict)
    """By participant. It is kept only once the period is closed, or a rebate is shared on it."""
    rebated_cents: int = 0
    """The rebates and returns that were accepted in it, with their interest."""
    relating_rebates: list[str] = field(default_factory=list)
    rebate_parts: dict[str, RebatePart] = field(default_factory=dict)
    adjusted_cents: int = 0
    """The adjustments that stand in it, added without their signs."""
    invoiced_by: str | None = None
    """The id of the command."""

    @property
    def closed_at(self) -> dt.datetime | None:
        return self.closes[0].dated if self.closes else None

    @property
    def waits_for_the_clock(self) -> bool:
        return bool(self.closes) and self.closes[0].waits_for_the_clock


def add_to(totals: dict[_Key, int], name: _Key, change: int) -> None:
    """A total that comes to zero is dropped, so that the state does not depend on the order of corrections."""
    if change:
        totals[name] = totals.get(name, 0) + change
        if not totals[name]:
            del totals[name]


class Books:
    def __init__(self, store: Store) -> None:
        self.registrations = Registrations(store)
        self.participants = store.cell("participants", set[str], set[str])
        # The periods whose gaps are kept: any that was ever closed, or that a rebate was ever shared on.
        self.watched = store.cell("watched", set[PeriodNumber], set[PeriodNumber])
        self.periods: Table[PeriodNumber, Period] = store.table("periods", Period)
        self.last_invoiced = store.cell("last-invoiced", PeriodNumber, lambda: PeriodNumber(0))
        self.hours: HourTable[Sums] = HourTable(store, "hours", Sums)
        self.energy: HourTable[EnergySums] = HourTable(store, "energy", EnergySums)
        self.uplifts: dict[str, HourTable[int]] = {charge: HourTable(store, charge, int) for charge in UPLIFTS}
        prices_pending = store.cell("prices-pending", dict[str, PendingHours], dict[str, PendingHours])
        self.prices_pending = IndexedCell(prices_pending, lambda hours: hours)
        self.records_pending = store.cell("records-pending", dict[str, PeriodNumber], dict[str, PeriodNumber])
        # By partition of CMSC: the period that its clock is in, or 0 until it has said.
        self.periods_reached = store.cell("periods-reached", list[PeriodNumber], list[PeriodNumber])
        # The periods for which a price has arrived. It has no entry until CMSC has said.
        self.priced_periods: Table[int, list[PeriodNumber]] = store.table("priced-periods", list[PeriodNumber])
        # By period and participant: how many readings each facility has on each day.
        self.readings: Table[tuple[PeriodNumber, str], dict[str, list[int]]] = store.table(
            "readings", dict[str, list[int]]
        )
        self.recoverable: Table[PeriodNumber, dict[str, Recoverable]] = store.table(
            "recoverable", dict[str, Recoverable]
        )
        self.billed_in: Table[str, PeriodNumber] = store.table("billed_in", int)
        self.rebates: Table[str, Rebate] = store.table("rebates", Rebate)

    def period(self, number: PeriodNumber) -> Period:
        return self.periods.get(number) or Period()

    def is_closed(self, number: PeriodNumber) -> bool:
        return self.period(number).closed_at is not None

    @cached_property
    def closed_periods(self) -> list[PeriodNumber]:
        """In order. It is not stored, and `note_closes` keeps it true."""
        return [number for number in sorted(self.watched.get()) if self.is_closed(number)]

    def closed_within(self, first: PeriodNumber, last: PeriodNumber | None) -> list[PeriodNumber]:
        closed = self.closed_periods
        return closed[bisect_left(closed, first) : None if last is None else bisect_right(closed, last)]

    def note_closes(self, number: PeriodNumber) -> None:
        """After the period is closed, or opened again."""
        closed = self.closed_periods
        closed[bisect_left(closed, number) : bisect_right(closed, number)] = [number] if self.is_closed(number) else []

    def has_data(self, number: PeriodNumber) -> bool:
        return bool(self.recoverable.get(number)) or any(map(self.hours.get, hours_of(number)))

    def has_no_facts(self, number: PeriodNumber) -> bool:
        """Registrations do not count, since they are about no hour."""
        priced = self.priced_periods.get(0)
        return priced is not None and number not in priced and not self.period(number).hours_with_facts

    def pack(self) -> None:
        self.hours.pack()
        self.energy.pack()
        for table in self.uplifts.values():
            table.pack()

    def keep_energy(self, totals: EnergyTotals) -> None:
        who, (number, _) = totals.participant, period_and_day(totals.hour)
        hour, period = self.energy.edit(totals.hour), self.periods.edit(number, Period)
        old, new = hour.get(who, _NO_ENERGY), EnergySums(totals.cents, totals.pending, totals.metered_digest)
        hour[who] = new
        for charge in old.cents | new.cents:
            add_to(period.energy_cents, charge, new.cents.get(charge, 0) - old.cents.get(charge, 0))
        period.energy_pending_hours += new.pending - old.pending
        sent = self.hours.edit(totals.hour).get(who, _NO_SUMS).metered_digest
        period.energy_behind_hours += (new.metered_digest != sent) - (old.metered_digest != sent)

    def keep_hour(self, totals: HourTotals) -> bool:
        """Put a participant's hour in place of the last, and move the running totals by the difference.

        Says whether its counts of readings have changed.
        """
        who, (number, day) = totals.participant, period_and_day(totals.hour)
        hour, period = self.hours.edit(totals.hour), self.periods.edit(number, Period)
        old = hour.get(who, _NO_SUMS)
        new = hour[who] = Sums(
            totals.cmsc_cents,
            totals.unsettled,
            totals.clawback_cents,
            totals.loads_kw,
            totals.exports_kw,
            totals.readings,
            totals.unregistered_readings,
            totals.metered_digest,
            totals.read_without_price,
            not totals.without_facts,
        )
        if new == _NO_SUMS:  # Its facts have all been retracted.
            del hour[who]
        if new.metered_digest != old.metered_digest:
            answered = self.energy.edit(totals.hour).get(who, _NO_ENERGY).metered_digest
            period.energy_behind_hours += (new.metered_digest != answered) - (old.metered_digest != answered)
        period.hours_with_facts += new.has_facts - old.has_facts
        add_to(period.unpriced_hours, totals.hour, new.read_without_price - old.read_without_price)
        period.unregistered_hours += new.unregistered_readings - old.unregistered_readings
        period.credits_cents += new.credits_cents - old.credits_cents
        period.unsettled_hours += new.unsettled - old.unsettled
        period.clawback_cents += sum(new.clawback_cents.values()) - sum(old.clawback_cents.values())
        add_to(period.loads_kw, who, new.loads_kw - old.loads_kw)
        add_to(period.exports_kw, who, new.exports_kw - old.exports_kw)
        if new.readings != old.readings:
            counts = self.readings.edit((number, who), dict)
            for sign, readings in ((-1, old.readings), (1, new.readings)):
                for facility, count in readings.items():
                    days = counts.get(facility) or counts.setdefault(facility, [0] * _MOST_DAYS)
                    days[day - 1] += sign * count
        return new.readings != old.readings
