"""What the service knows of the market: registrations, how hours were priced, and CMSC's settled hours."""

import msgspec

from gridsettle.market.curves import Curve
from gridsettle.market.market_time import INTERVALS_PER_HOUR, hour_of, slots_of
from gridsettle.market.numbering import HourNumber, Range, SlotNumber, from_to
from gridsettle.market.range_set import RangeSet
from gridsettle.market.revisions import Held
from gridsettle.market.vocabulary import COPY_METHODS, Market, Method, Product
from gridsettle.messages.internal.pricing import Administration, HourPricing, IntervalPricing
from gridsettle.messages.internal.settled import FacilityHour, SettledHour
from gridsettle.participants.registrations import Registrations
from gridsettle.runtime.span_index import IndexedCell, bounds_of
from gridsettle.runtime.store import Store, Table


class Administered(msgspec.Struct, frozen=True):
    """How an interval of an event or suspension is priced. The prices themselves come with the settled hour."""

    administered_by: str = msgspec.field(name="period")  # Its name in stored format 1.
    method: Method
    reached: bool
    source: SlotNumber | None
    suspended_from: SlotNumber | None

    @property
    def averaged(self) -> bool:
        return self.reached and self.method == "average"

    @property
    def awaits_source(self) -> bool:
        return self.method in COPY_METHODS and self.source is None

    def other_source_hour(self, hour: HourNumber) -> HourNumber | None:
        """The hour that the schedule was copied from, unless that is the interval's own."""
        return None if self.source is None or hour_of(self.source) == hour else hour_of(self.source)


Intervals = list[Administered | None]
_Pricing = dict[Market, Intervals]
_Administrations = dict[str, Administration]
_NOT_ADMINISTERED: Intervals = [None] * INTERVALS_PER_HOUR


class MarketFacts:
    def __init__(self, store: Store) -> None:
        self.registrations = Registrations(store)
        # Any hour may be administered later, and CMSC does not send it again if its numbers stay the same.
        self._settled: Table[tuple[HourNumber, str], dict[str, FacilityHour]] = store.table(
            "settled", dict[str, FacilityHour]
        )
        self._pricing: Table[HourNumber, _Pricing] = store.table("pricing", _Pricing)
        self._administered_hours = store.cell("administered-hours", RangeSet[HourNumber], RangeSet[HourNumber])
        self._administrations = IndexedCell(store.cell("periods", _Administrations, _Administrations), bounds_of)

    def keep_settled(self, settled: SettledHour) -> None:
        self._settled.put((settled.hour, settled.participant), settled.facilities)

    def keep_pricing(self, pricing: HourPricing) -> bool:
        """Whether it changed how the hour is administered."""
        kept: _Pricing = {
            market: [self._administered(market, *each) for each in zip(slots_of(pricing.hour), intervals, strict=True)]
            for market, intervals in pricing.markets.items()
            if any(interval.period is not None for interval in intervals)
        }
        if kept == self._pricing_of(pricing.hour):
            return False
        self._pricing.put(pricing.hour, kept or None)
        self._administered_hours.edit().set(pricing.hour, bool(kept))
        return True

    def keep_administration(self, administration: Administration) -> Administration | None:
        """Gives the version that it replaces."""
        key = f"{administration.kind}/{administration.name}"
        before = self._administrations.get(key)
        self._administrations.put(key, administration)
        return before

    @property
    def administered_hours(self) -> RangeSet[HourNumber]:
        return self._administered_hours.get()

    def administrations(self, market: Market, slots: Range[SlotNumber]) -> list[Administration]:
        """The events and suspensions that begin in, or administer, any of these intervals."""
        return [each for each in self._administrations.meeting(slots[0], slots[-1]) if market in each.markets]

    def intervals(self, hour: HourNumber, market: Market) -> Intervals:
        return self._pricing_of(hour).get(market, _NOT_ADMINISTERED)

    def facilities(self, hour: HourNumber, participant: str) -> dict[str, FacilityHour]:
        return self._settled.get((hour, participant)) or {}

    def curve(self, hour: HourNumber, participant: str, facility: str, product: Product) -> Held[Curve] | None:
        settled = self.facilities(hour, participant).get(facility)
        return settled.offers.get(product) if settled else None

    def _administered(self, market: Market, slot: SlotNumber, interval: IntervalPricing) -> Administered | None:
        if interval.period is None:
            return None
        suspended_from = interval.suspended_from
        # An event may average an interval of a suspension (8.4A.9A). No suspension is retroactive, so it is known.
        if interval.averaged and suspended_from is None:
            covering = (each for each in self.administrations(market, from_to(slot, slot)) if each.covers(slot))
            suspended_from = next((each.first for each in covering if each.kind == "suspension"), None)
        return Administered(interval.period, interval.method, interval.reached, interval.source, suspended_from)

    def _pricing_of(self, hour: HourNumber) -> _Pricing:
        return (self._pricing.get(hour) or {}) if hour in self.administered_hours else {}
