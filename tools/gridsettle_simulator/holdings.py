"""What a system holds of a live market, and so what is still to be sent.

Facts go in waves: Kafka must have all of one before the next is sent. Meter readings are in the last, so a
participant's latest reading shows how far a run had come, wherever it was stopped.
"""

from dataclasses import dataclass, field

from gridsettle.market.market_time import INTERVALS_PER_DAY, hour_number, slot_number
from gridsettle.market.numbering import HourNumber, Range, SlotNumber, from_until
from gridsettle.market.vocabulary import Product
from gridsettle.messages import facts
from gridsettle.rulebook import Rulebook
from gridsettle_simulator.live_market import LiveMarket
from gridsettle_simulator.messages import Message
from gridsettle_simulator.price_drops import PriceDrops

Waves = list[list[Message]]

_MOST_INTERVALS_AT_ONCE = 4 * INTERVALS_PER_DAY
"""A first run has fewer intervals to catch up on, so it sends them all at once."""


@dataclass
class Holdings:
    market: LiveMarket | None = None
    other_origin: str | None = None
    """Where the first fact that is not the market's own came from."""
    loaded: set[tuple[HourNumber, Product]] = field(default_factory=set)
    priced: set[SlotNumber] = field(default_factory=set)
    """This and `loaded` count prices from any sender, because an invented price must not conflict with another."""
    metered_to: dict[str, SlotNumber] = field(default_factory=dict)

    def note(self, fact: facts.Fact, origin: str) -> None:
        self.market = self.market or LiveMarket.named_by(origin)
        is_own = self.market is not None and origin == self.market.origin
        if not is_own:
            self.other_origin = self.other_origin or origin
        if isinstance(fact, facts.HourlyPricesLoaded):
            self.loaded |= {(hour_number(fact.date, fact.hour), product) for product in fact.prices}
        elif isinstance(fact, facts.PricesCalculated):
            self.priced.add(slot_number(fact.date, fact.hour, fact.interval))
        elif isinstance(fact, facts.MeterRead) and is_own:
            slot = slot_number(fact.date, fact.hour, fact.interval)
            self.metered_to[fact.participant] = max(slot, self.metered_to.get(fact.participant, slot))

    def next_slot(self, market: LiveMarket) -> SlotNumber:
        """The first interval that has not been sent whole."""
        return min(self.metered_to.values()) + 1 if len(self.metered_to) == market.participants else market.first_slot

    def missing_history(self, market: LiveMarket, rulebook: Rulebook) -> list[Message]:
        missing = []
        for message in market.history(rulebook):
            fact = facts.HourlyPricesLoaded.model_validate(message)
            hour = hour_number(fact.date, fact.hour)
            if prices := {product: p for product, p in fact.prices.items() if (hour, product) not in self.loaded}:
                missing.append(message | {"prices": prices})
        return missing

    def due(self, market: LiveMarket, present: SlotNumber) -> Range[SlotNumber]:
        """An interval is due once it has ended."""
        first = self.next_slot(market)
        return from_until(first, min(present, first + _MOST_INTERVALS_AT_ONCE))

    def waves_for(self, market: LiveMarket, slots: Range[SlotNumber], drops: PriceDrops) -> Waves:
        prices: list[Message] = []
        participants = market.registrations() if slots.start == market.first_slot else []
        for slot in slots:
            interval, is_dropped = market.interval(slot), drops.cover(slot)
            if not is_dropped and slot not in self.priced:
                prices.append(interval.prices)
            if not is_dropped or slot in self.priced:
                participants += interval.schedules
            participants += interval.others
        # Prices go newest first. Only an interval after the earliest price can be overdue, so none is meanwhile.
        return [prices[::-1], participants]

    def dropped(self, market: LiveMarket) -> list[SlotNumber]:
        return [slot for slot in from_until(market.first_slot, self.next_slot(market)) if slot not in self.priced]


def late_waves(market: LiveMarket, dropped: list[SlotNumber]) -> Waves:
    """The prices go last, so that an interval counts as dropped until all of it has been sent."""
    intervals = [market.interval(slot) for slot in dropped]
    return [[each for interval in intervals for each in interval.schedules], [each.prices for each in intervals]]
