"""Published prices of one product in Ontario, as administrative pricing's rules ask for them."""

from collections.abc import Sequence

from gridsettle.market.market_time import INTERVALS_PER_HOUR, hour_and_index, hour_number
from gridsettle.market.money import to_cents
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import MARKET_OF, ONTARIO, Market, Product
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle_admin_pricing.price_facts import Loaded


class History:
    def __init__(self, product: Product, excluded: Sequence[range]) -> None:
        self.product, self.market = product, MARKET_OF[product]
        self._excluded = excluded
        self.hourly: dict[HourNumber, Loaded] = {}
        self.intervals: dict[HourNumber, dict[int, Loaded]] = {}
        """By place in the hour."""

    def receive(self, message: object) -> None:
        if isinstance(message, HourlyPrice) and message.product == self.product:
            hour = hour_number(message.date, message.hour)
            self.hourly.pop(hour, None)
            if message.price is not None:
                self.hourly[hour] = Loaded(to_cents(message.price), message.administered or self._is_excluded(hour))
        elif isinstance(message, IntervalPrice) and message.market == self.market:
            hour, place = hour_number(message.date, message.hour), message.interval - 1
            self.intervals.setdefault(hour, {}).pop(place, None)
            if (price := message.prices.get(ONTARIO, {}).get(self.product)) is not None:
                self.intervals[hour][place] = Loaded(to_cents(price), message.administered or self._is_excluded(hour))

    def receive_untouched(self, pricing: HourPricing) -> None:
        if price := pricing.hourly_price(self.product):
            self.hourly[price.hour] = Loaded(price.cents, price.administered or self._is_excluded(price.hour))

    def five_minute_cents(self, hour: HourNumber) -> dict[int, int]:
        """By place in the hour: the prices that the market really made."""
        return {place: p.cents for place, p in self.intervals.get(hour, {}).items() if not p.administered}

    def price_in(self, slot: SlotNumber) -> Loaded | None:
        """The hourly price stands in for each five-minute price that is not known."""
        hour = HourNumber(slot // INTERVALS_PER_HOUR)
        known = self.intervals.get(hour)
        return (known and known.get(slot % INTERVALS_PER_HOUR)) or self.hourly.get(hour)

    def has_five_minute_price(self, slot: SlotNumber) -> bool:
        hour, place = hour_and_index(slot)
        return place in self.five_minute_cents(hour)

    def is_interval_administered(self, _market: Market, slot: SlotNumber) -> bool:
        price = self.price_in(slot)
        return price is not None and price.administered

    def is_hour_administered(self, _product: Product, hour: HourNumber) -> bool:
        """An hour can be administered and have no hourly price."""
        if hour in self.intervals and any(price.administered for price in self.intervals[hour].values()):
            return True
        price = self.hourly.get(hour)
        return price.administered if price else self._is_excluded(hour)

    def _is_excluded(self, hour: HourNumber) -> bool:
        return bool(self._excluded) and any(hour in span for span in self._excluded)
