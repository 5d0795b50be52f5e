"""Which periods are administered, and how each hour is priced."""

from dataclasses import dataclass, field
from typing import Literal

from gridsettle.market_time import INTERVALS_PER_HOUR, hour_of, slots_of
from gridsettle.messages.internal.checked import ZonalPrices
from gridsettle.money import divide_rounded
from gridsettle.vocabulary import COPY_METHODS, MARKET_OF, ONTARIO, Market, Method, Product, SuspensionPricing

UNKNOWN_METHOD = "the event's end, or more of its intervals, to tell whether it is copied back or averaged"
"""What an interval lacks while an open event of the later order may yet end soon after it."""


@dataclass(slots=True, frozen=True)
class AdministeredPeriod:
    """An event or a suspension as it now stands. One that was withdrawn has no markets."""

    kind: Literal["event", "suspension"]
    name: str
    cause: str
    markets: tuple[Market, ...]
    first: int
    last: int | None
    """None while it has no end."""
    decided_forward: int | None = None
    phases: tuple[tuple[int, SuspensionPricing], ...] = ()
    """A suspension's pricing, each from a slot on."""
    type: Literal["period.administered"] = "period.administered"

    def covers(self, slot: int) -> bool:
        return self.first <= slot and (self.last is None or slot <= self.last)

    def touches(self, hour: int) -> bool:
        return hour_of(self.first) <= hour and (self.last is None or hour <= hour_of(self.last))


@dataclass(slots=True)
class IntervalPricing:
    """One market's pricing in one interval."""

    method: Method = "market"
    prices: ZonalPrices = field(default_factory=dict)
    revision: int | None = None
    """Of the calculated prices that were used."""
    period: str | None = None
    suspended_from: int | None = None
    reached: bool = True
    """False while it is administered but not yet priced at all: it has not ended, or its method is not known."""
    source: int | None = None
    """The slot that it is copied from, once that is known."""
    lacks: str = ""

    def price_cents(self, product: Product, zone: str = ONTARIO) -> int | None:
        zones = self.prices.get(product)
        return zones.get(zone, zones.get(ONTARIO)) if zones else None

    @property
    def averaged(self) -> bool:
        """No market schedule and no CMSC (8.4A.7)."""
        return self.method == "average" and self.reached


@dataclass(slots=True, frozen=True)
class HourPrice:
    hour: int
    cents: int
    administered: bool
    loaded_revision: int | None = None
    """None where it is the mean of the hour's own intervals."""


_NOTHING_KNOWN = [IntervalPricing()] * INTERVALS_PER_HOUR


@dataclass(slots=True)
class HourPricing:
    hour: int
    markets: dict[Market, list[IntervalPricing]] = field(default_factory=dict)
    """A market is left out while the hour has no price and no administered interval in it."""
    loaded: dict[Product, HourPrice] = field(default_factory=dict)
    averaged_from: dict[Product, list[HourPrice]] = field(default_factory=dict)
    type: Literal["hour.pricing"] = "hour.pricing"

    def intervals(self, market: Market) -> list[IntervalPricing]:
        return self.markets.get(market, _NOTHING_KNOWN)

    def schedule_slots(self, market: Market) -> list[int | None]:
        """For each interval, the slot whose market schedule holds in it: None where none does, or none yet."""
        return [
            interval.source if interval.method in COPY_METHODS else None if interval.method == "average" else slot
            for slot, interval in zip(slots_of(self.hour), self.intervals(market), strict=True)
        ]

    def hourly_price(self, product: Product) -> HourPrice | None:
        """The rounded mean of Ontario's twelve prices, or failing that a loaded price."""
        intervals = self.intervals(MARKET_OF[product])
        administered = any(interval.method != "market" for interval in intervals)
        prices = [cents for interval in intervals if (cents := interval.price_cents(product)) is not None]
        if len(prices) == INTERVALS_PER_HOUR:
            return HourPrice(self.hour, divide_rounded(sum(prices), INTERVALS_PER_HOUR), administered)
        return None if administered else self.loaded.get(product)
