"""The calculated and loaded prices that have arrived."""

from dataclasses import dataclass, field

from gridsettle.market.market_time import INTERVALS_PER_HOUR, hour_and_index
from gridsettle.market.numbering import HourNumber
from gridsettle.market.range_set import RangeSet
from gridsettle.market.revisions import FactRefusal, Held, apply_revision, content_of
from gridsettle.market.vocabulary import MARKET_OF, ONTARIO, Market, Product
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices, ZonalPrices
from gridsettle.runtime.store import Store, Table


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

    def keep_loaded(self, fact: LoadedPrices, product: Product) -> FactRefusal | None:
        content = Loaded(fact.prices_cents[product], fact.administered)
        self.loaded[product], refusal = apply_revision(self.loaded.get(product), fact.revision, content)
        return refusal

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

    @property
    def known_hours(self) -> RangeSet[HourNumber]:
        return self._known.get()

    def of(self, hour: HourNumber) -> HourFacts:
        return self._hours.get(hour) or HourFacts()

    def keep_calculated(self, fact: CalculatedPrices) -> FactRefusal | None:
        hour, place = hour_and_index(fact.slot)
        calculated = self._changing(hour).calculated
        content = Calculated(fact.prices, fact.administered)
        calculated[place], refusal = apply_revision(calculated.get(place), fact.revision, content)
        return refusal

    def keep_loaded(self, fact: LoadedPrices, product: Product) -> FactRefusal | None:
        return self._changing(fact.hour).keep_loaded(fact, product)

    def _changing(self, hour: HourNumber) -> HourFacts:
        if hour not in self._known.get():
            self._known.edit().set(hour)
        return self._hours.edit(hour, HourFacts)
