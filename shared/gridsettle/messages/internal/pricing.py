"""Which events and suspensions there are, and how each hour is priced."""

from dataclasses import dataclass, field
from itertools import chain
from typing import Literal, NamedTuple

from gridsettle.market.exact import mean_cents
from gridsettle.market.market_time import INTERVALS_PER_HOUR, slots_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import COPY_METHODS, MARKET_OF, ONTARIO, Market, Method, Product, SuspensionPricing
from gridsettle.messages.internal.checked import ZonalPrices

UNKNOWN_METHOD = "the event's end, or more of its intervals, to tell whether it is copied back or averaged"
"""What an interval lacks while an open event of the later order may yet end soon after it."""


class PricingFrom(NamedTuple):
    """How a suspension is priced from one interval on."""

    first: SlotNumber
    pricing: SuspensionPricing


@dataclass(slots=True, frozen=True)
class Administration:
    """An event or a suspension as it now stands. One that was withdrawn has no markets."""

    kind: Literal["event", "suspension"]
    name: str
    cause: str
    markets: tuple[Market, ...]
    first: SlotNumber
    last: SlotNumber | None
    """None while it has no end."""
    decided_forward: int | None = None
    phases: tuple[PricingFrom, ...] = ()
    type: Literal["period.administered"] = "period.administered"

    def covers(self, slot: SlotNumber) -> bool:
        return self.first <= slot and (self.last is None or slot <= self.last)

    def phase_at(self, slot: SlotNumber) -> PricingFrom:
        """For a suspension that has begun by that interval."""
        return next(phase for phase in reversed(self.phases) if phase.first <= slot)


@dataclass(slots=True)
class IntervalPricing:
    """One market's pricing in one interval."""

    method: Method = "market"
    prices: ZonalPrices = field(default_factory=dict)
    revision: int | None = None
    """The revision of the calculated prices that were used."""
    period: str | None = None
    """The name of the event or suspension that administers it. The field's name is part of stored format 1."""
    suspended_from: SlotNumber | None = None
    """The first interval of the suspension that decides its price. None where an event does."""
    reached: bool = True
    """False while it is administered but not yet priced at all: it has not ended, or its method is not known."""
    source: SlotNumber | None = None
    """The slot that it is copied from, once that is known."""
    lacks: str = ""

    def price_cents(self, product: Product, zone: str = ONTARIO) -> int | None:
        zones = self.prices.get(product)
        return zones.get(zone, zones.get(ONTARIO)) if zones else None

    @property
    def averaged(self) -> bool:
        """No market schedule and no CMSC (8.4A.7)."""
        return self.method == "average" and self.reached


@dataclass(slots=True)
class HourPrice:
    hour: HourNumber
    cents: int
    administered: bool
    loaded_revision: int | None = None
    """None where it is the mean of the hour's own intervals."""


_NOTHING_KNOWN = [IntervalPricing()] * INTERVALS_PER_HOUR


@dataclass(slots=True)
class HourPricing:
    hour: HourNumber
    markets: dict[Market, list[IntervalPricing]] = field(default_factory=dict)
    """A market is left out while the hour has no price and no administered interval in it."""
    loaded: dict[Product, HourPrice] = field(default_factory=dict)
    averaged_from: dict[Product, list[HourPrice]] = field(default_factory=dict)
    type: Literal["hour.pricing"] = "hour.pricing"

    def intervals(self, market: Market) -> list[IntervalPricing]:
        return self.markets.get(market, _NOTHING_KNOWN)

    @property
    def is_ordinary(self) -> bool:
        """No interval is administered, or waits to be."""
        return all(each.method == "market" and each.period is None for each in chain(*self.markets.values()))

    def schedule_slots(self, market: Market) -> list[SlotNumber | None]:
        """For each interval, the slot whose market schedule holds in it: None where none does, or none yet."""
        return [
            interval.source if interval.method in COPY_METHODS else None if interval.method == "average" else slot
            for slot, interval in zip(slots_of(self.hour), self.intervals(market), strict=True)
        ]

    def hourly_price(self, product: Product) -> HourPrice | None:
        """The rounded mean of Ontario's twelve prices, or failing that a loaded price."""
        if (intervals := self.markets.get(MARKET_OF[product])) is None:
            return self.loaded.get(product)
        administered = any(interval.method != "market" for interval in intervals)
        prices = [cents for interval in intervals if (cents := interval.price_cents(product)) is not None]
        if len(prices) == INTERVALS_PER_HOUR:
            return HourPrice(self.hour, mean_cents(prices), administered)
        return None if administered else self.loaded.get(product)
