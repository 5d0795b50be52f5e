"""The calculated and loaded prices that have arrived."""

from dataclasses import dataclass, field
from typing import TypeVar

from gridsettle.market.market_time import INTERVALS_PER_HOUR, hour_and_index
from gridsettle.market.numbering import HourNumber
from gridsettle.market.range_set import RangeSet
from gridsettle.market.revisions import Content, FactRefusal, Held, content_of, hold
from gridsettle.market.vocabulary import MARKET_OF, ONTARIO, Market, Product
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices, ZonalPrices
from gridsettle.runtime.retractions import NO_PARTICIPANT, Retractions
from gridsettle.runtime.store import Store, Table

_Key = TypeVar("_Key", int, Product)


@dataclass(slots=True)
class Calculated:
    prices: ZonalPrices
    administered: tuple[Market, ...]


@dataclass(slots=True)
class Loaded:
    cents: int
    administered: bool


@dataclass(slots=True)
class HourFacts:
    calculated: dict[int, Held[Calculated]] = field(default_factory=dict)
    """By interval, counted from 0."""
    loaded: dict[Product, Held[Loaded]] = field(default_factory=dict)

    def names(self, product: Product) -> bool:
        return product in self.loaded or any(fact and product in fact.prices for _, fact in self.calculated.values())

    def arrived_administered(self, product: Product) -> bool:
        if (loaded := content_of(self.loaded.get(product))) and loaded.administered:
            return True
        return any(fact and MARKET_OF[product] in fact.administered for _, fact in self.calculated.values())

    def has_hourly_price(self, product: Product) -> bool:
        """For an hour that is not administered: a loaded price, or all twelve of Ontario's."""
        return content_of(self.loaded.get(product)) is not None or (
            len(self.calculated) == INTERVALS_PER_HOUR
            and all(fact and ONTARIO in fact.prices.get(product, ()) for _, fact in self.calculated.values())
        )


class PriceFacts:
    def __init__(self, store: Store) -> None:
        self._hours: Table[HourNumber, HourFacts] = store.table("facts", HourFacts)
        self._known = store.cell("hours", RangeSet[HourNumber], RangeSet[HourNumber])
        self._retractions = Retractions(store, "prices")

    @property
    def known_hours(self) -> RangeSet[HourNumber]:
        return self._known.get()

    def of(self, hour: HourNumber) -> HourFacts:
        return self._hours.get(hour) or HourFacts()

    def keep_calculated(self, fact: CalculatedPrices) -> FactRefusal | None:
        hour, place = hour_and_index(fact.slot)
        content = None if fact.prices is None else Calculated(fact.prices, fact.administered)
        return self._keep(hour, self._changing(hour).calculated, place, fact.revision, content)

    def keep_loaded(self, fact: LoadedPrices, product: Product) -> FactRefusal | None:
        cents = fact.prices_cents[product]
        content = None if cents is None else Loaded(cents, fact.administered)
        return self._keep(fact.hour, self._changing(fact.hour).loaded, product, fact.revision, content)

    def _keep(
        self, hour: HourNumber, facts: dict[_Key, Held[Content]], key: _Key, revision: int, content: Content | None
    ) -> FactRefusal | None:
        held, refusal = self._retractions.revised((hour, NO_PARTICIPANT), (key,), facts.get(key), revision, content)
        hold(facts, key, held)
        if held is None and self.of(hour) == HourFacts():
            self._hours.put(hour, None)
            self._known.edit().set(hour, False)
        return refusal

    def _changing(self, hour: HourNumber) -> HourFacts:
        if hour not in self._known.get():
            self._known.edit().set(hour)
        return self._hours.edit(hour, HourFacts)
