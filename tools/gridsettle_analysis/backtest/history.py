"""Published prices of one product in Ontario, as the facts that administrative pricing works from."""

from collections.abc import Sequence
from functools import lru_cache

from gridsettle.market_time import INTERVALS_PER_HOUR, hour_number
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.money import to_cents
from gridsettle.numbering import HourNumber
from gridsettle.revisions import Held
from gridsettle.vocabulary import MARKET_OF, ONTARIO, Product
from gridsettle_admin_pricing.price_facts import Calculated, HourFacts, Loaded

_HOURS_CACHED = 1024


class History:
    def __init__(self, product: Product, excluded: Sequence[range]) -> None:
        self.product, self.market = product, MARKET_OF[product]
        self._excluded = excluded
        self.hourly: dict[HourNumber, Loaded] = {}
        self._intervals: dict[HourNumber, dict[int, Loaded]] = {}
        self.facts_for_averages = lru_cache(_HOURS_CACHED)(self._facts_for_averages)
        self.facts_for_copies = lru_cache(_HOURS_CACHED)(self._facts_for_copies)

    def receive(self, message: object) -> None:
        if isinstance(message, HourlyPrice) and message.product == self.product:
            hour = hour_number(message.date, message.hour)
            self.hourly.pop(hour, None)
            if message.price is not None:
                self.hourly[hour] = Loaded(to_cents(message.price), message.administered or self._is_excluded(hour))
        elif isinstance(message, IntervalPrice) and message.market == self.market:
            hour, place = hour_number(message.date, message.hour), message.interval - 1
            self._intervals.setdefault(hour, {}).pop(place, None)
            if (price := message.prices.get(ONTARIO, {}).get(self.product)) is not None:
                self._intervals[hour][place] = Loaded(to_cents(price), message.administered or self._is_excluded(hour))

    def five_minute_cents(self, hour: HourNumber) -> dict[int, int]:
        """By place in the hour: the prices that the market really made."""
        return {place: p.cents for place, p in self._intervals.get(hour, {}).items() if not p.administered}

    def _is_excluded(self, hour: HourNumber) -> bool:
        return any(hour in span for span in self._excluded)

    def _facts_for_averages(self, hour: HourNumber) -> HourFacts:
        """An hour that is administered is skipped, even where it has no hourly price."""
        is_administered = self._is_excluded(hour) or any(p.administered for p in self._intervals.get(hour, {}).values())
        price = Loaded(0, True) if is_administered else self.hourly.get(hour)
        return HourFacts(loaded={self.product: Held(0, price)} if price else {})

    def _facts_for_copies(self, hour: HourNumber) -> HourFacts:
        """The hourly price stands in for each five-minute price that is not known."""
        known, facts = self._intervals.get(hour, {}), HourFacts()
        stand_in = self.hourly.get(hour)
        flat = stand_in and self._calculated(stand_in)
        for place in range(INTERVALS_PER_HOUR):
            if calculated := self._calculated(known[place]) if place in known else flat:
                facts.calculated[place] = Held(0, calculated)
        return facts

    def _calculated(self, price: Loaded) -> Calculated:
        return Calculated({self.product: {ONTARIO: price.cents}}, (self.market,) if price.administered else ())
