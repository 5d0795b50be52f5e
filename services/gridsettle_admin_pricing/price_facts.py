"""The calculated and loaded prices that have arrived."""

from dataclasses import dataclass, field

from gridsettle.market_time import INTERVALS_PER_HOUR
from gridsettle.messages.internal.checked import CalculatedPrices, LoadedPrices, ZonalPrices
from gridsettle.runs import Runs
from gridsettle.runtime.store import Store, Table
from gridsettle.standing import Held, Objection, weigh
from gridsettle.vocabulary import Market, Product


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
    """By place in the hour, from 0."""
    loaded: dict[Product, Held[Loaded]] = field(default_factory=dict)


class PriceFacts:
    def __init__(self, store: Store) -> None:
        self._hours: Table[int, HourFacts] = store.table("facts", HourFacts)
        self._known = store.cell("hours", Runs, Runs)

    @property
    def known_hours(self) -> Runs:
        return self._known.get()

    def of(self, hour: int) -> HourFacts:
        return self._hours.get(hour) or HourFacts()

    def keep_calculated(self, fact: CalculatedPrices) -> Objection | None:
        hour, place = divmod(fact.slot, INTERVALS_PER_HOUR)
        calculated = self._changing(hour).calculated
        content = Calculated(fact.prices, fact.administered)
        calculated[place], objection = weigh(calculated.get(place), fact.revision, content)
        return objection

    def keep_loaded(self, fact: LoadedPrices, product: Product) -> Objection | None:
        loaded = self._changing(fact.hour).loaded
        content = Loaded(fact.prices_cents[product], fact.administered)
        loaded[product], objection = weigh(loaded.get(product), fact.revision, content)
        return objection

    def _changing(self, hour: int) -> HourFacts:
        if hour not in self._known.get():
            self._known.edit().set(hour)
        return self._hours.edit(hour, HourFacts)
