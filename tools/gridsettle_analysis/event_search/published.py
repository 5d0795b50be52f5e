"""The prices in some files, as they stand after intake and their revisions."""

from collections.abc import Mapping
from typing import NamedTuple

from gridsettle import topics
from gridsettle.market.market_time import hour_of, slots_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.revisions import in_conflict
from gridsettle.market.vocabulary import MARKET_OF, MARKETS, ONTARIO, PRODUCTS, PRODUCTS_OF, Market, Product
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices, ZonalPrices
from gridsettle.messages.published import DeadLetter
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.store import MemoryBacking, Store
from gridsettle_admin_pricing.price_facts import HourFacts, PriceFacts
from gridsettle_admin_pricing.pricing_rules import HourPricer
from gridsettle_admin_pricing.timeline import NO_ADMINISTRATION
from gridsettle_analysis.replay import Sink, as_read, replay
from gridsettle_files.run import Run

Cents = dict[Product, int]


class Price(NamedTuple):
    product: Product
    zone: str
    cents: int


Prices = frozenset[Price]
"""One market's in one interval. A zone at Ontario's price is left out, since a file may list it or not."""


def in_ontario(prices: Prices) -> Cents:
    return {price.product: price.cents for price in prices if price.zone == ONTARIO}


def _distinct(prices: ZonalPrices) -> Prices:
    return frozenset(
        Price(product, zone, cents)
        for product, zones in prices.items()
        for zone, cents in zones.items()
        if zone == ONTARIO or cents != zones.get(ONTARIO)
    )


class Published:
    def __init__(self, facts: Mapping[HourNumber, HourFacts], rulebook: Rulebook) -> None:
        self._facts = facts
        self.hours = sorted(facts)
        self.hourly: dict[Product, dict[HourNumber, int]] = {product: {} for product in PRODUCTS}
        self.intervals: dict[Market, dict[SlotNumber, Prices]] = {market: {} for market in MARKETS}
        self.marked: dict[Market, set[SlotNumber]] = {market: set() for market in MARKETS}
        """An hourly mark stands for all twelve intervals, unless some of them have their own."""
        self.marked_by_the_hour: set[HourNumber] = set()
        for hour in self.hours:
            self._keep(hour, rulebook)

    def _keep(self, hour: HourNumber, rulebook: Rulebook) -> None:
        pricing = HourPricer(hour, self.facts_of, NO_ADMINISTRATION, SlotNumber(0), rulebook).price()
        has_marked_interval = False
        for market, intervals in pricing.markets.items():
            for slot, interval in zip(slots_of(hour), intervals, strict=True):
                if interval.prices:
                    self.intervals[market][slot] = _distinct(interval.prices)
                if interval.method != "market":
                    self.marked[market].add(slot)
                    has_marked_interval = True
        for product in PRODUCTS:
            loaded = pricing.loaded.get(product)
            if price := pricing.hourly_price(product) or loaded:
                self.hourly[product][hour] = price.cents
            if loaded and loaded.administered and not has_marked_interval:
                self.marked[MARKET_OF[product]].update(slots_of(hour))
                self.marked_by_the_hour.add(hour)

    def facts_of(self, hour: HourNumber) -> HourFacts:
        return self._facts.get(hour) or HourFacts()

    def hours_in_conflict(self) -> list[HourNumber]:
        return [
            hour
            for hour, facts in sorted(self._facts.items())
            if any(map(in_conflict, facts.calculated.values())) or any(map(in_conflict, facts.loaded.values()))
        ]

    def of_hour(self, market: Market, hour: HourNumber) -> Cents:
        return {p: cents for p in PRODUCTS_OF[market] if (cents := self.hourly[p].get(hour)) is not None}

    def has_price(self, market: Market, slot: SlotNumber) -> bool:
        return slot in self.intervals[market] or bool(self.of_hour(market, hour_of(slot)))

    def is_hour_marked(self, product: Product, hour: HourNumber) -> bool:
        return hour in self._facts and self._facts[hour].arrived_administered(product)

    def is_interval_marked(self, market: Market, slot: SlotNumber) -> bool:
        return slot in self.marked[market] and hour_of(slot) not in self.marked_by_the_hour


def read_published(run: Run) -> tuple[Published, list[str]]:
    """With the faults of the input. Only intake runs, so no command in the files changes a price."""
    facts, faults = PriceFacts(Store(MemoryBacking())), []

    def receive(sent: Outgoing) -> None:
        match sent.message:
            case CalculatedPrices() as fact:
                facts.keep_calculated(fact)
            case LoadedPrices() as fact:
                for product in fact.prices_cents:
                    facts.keep_loaded(fact, product)
            case DeadLetter() as letter:
                faults.append(f"{letter.origin}: {letter.reason}")

    replay(as_read(run), run.rulebook, Sink([topics.TO_ADMIN_PRICING, topics.DEAD_LETTERS], receive))
    return Published({hour: facts.of(hour) for hour in facts.known_hours}, run.rulebook), faults
