"""The price of each interval of an hour, and where it comes from (Ch. 7, 8.4A.5-8)."""

from collections.abc import Callable
from dataclasses import replace

from gridsettle.market.exact import mean_cents
from gridsettle.market.market_time import INTERVALS_PER_HOUR, hour_and_index, slots_of
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import MARKET_OF, MARKETS, ONTARIO, PRODUCTS_OF, Market, Method, Product
from gridsettle.messages.internal.pricing import (
    UNKNOWN_METHOD,
    Administration,
    HourPrice,
    HourPricing,
    IntervalPricing,
)
from gridsettle.rulebook import Rulebook
from gridsettle.wording import timed_hour, timed_slot
from gridsettle_admin_pricing.copy_source import copy_source
from gridsettle_admin_pricing.event_rules import method_in_event
from gridsettle_admin_pricing.like_hours import like_hours
from gridsettle_admin_pricing.price_facts import HourFacts
from gridsettle_admin_pricing.timeline import MOST_DAYS_PRICED, Timeline, last_priced

_UNKNOWN = IntervalPricing()


class HourPricer:
    """Prices one hour. `facts_of` gives any hour's facts, and `clock_slot` is the interval that the clock is in."""

    def __init__(
        self,
        hour: HourNumber,
        facts_of: Callable[[HourNumber], HourFacts],
        timeline: Timeline,
        clock_slot: SlotNumber,
        rulebook: Rulebook,
    ) -> None:
        self._hour = hour
        self._facts_of = facts_of
        self._timeline = timeline
        self._clock_slot = clock_slot
        self._rulebook = rulebook
        self._averages: dict[Market, IntervalPricing] = {}
        self._averaged_from: dict[Product, list[HourPrice]] = {}
        self.lacking_like_hours: dict[Product, tuple[HourNumber, ...]] = {}
        """Once the hour is priced: what its averages lacked."""

    def price(self) -> HourPricing:
        markets, facts = {}, self._facts_of(self._hour)
        for market in MARKETS:
            if facts.calculated or self._timeline.touching_hours(market, self._hour, self._hour):
                intervals = [self._interval(market, slot) for slot in slots_of(self._hour)]
                if any(interval != _UNKNOWN for interval in intervals):
                    markets[market] = intervals
        return HourPricing(self._hour, markets, _loaded(self._hour, facts), self._averaged_from)

    def _interval(self, market: Market, slot: SlotNumber) -> IntervalPricing:
        calculated = self._calculated(market, slot)
        administration = self._timeline.deciding(market, slot)
        if administration is None:
            return calculated
        method = self._method(administration, slot)
        if slot > last_priced(administration):
            pricing = IntervalPricing(reached=False, lacks=f"an end: at most {MOST_DAYS_PRICED} days are priced")
        elif slot >= self._clock_slot:
            pricing = IntervalPricing(
                reached=False, lacks="the market clock to pass its end" if calculated.prices else ""
            )
        elif method is None:
            pricing = IntervalPricing(reached=False, lacks=UNKNOWN_METHOD)
        elif method == "average":
            pricing = self._average(market)
        elif method == "market_software":
            pricing = self._required(market, slot)
        else:
            pricing = self._copy(market, slot, backward=method == "copy_forward")
        suspended_from = administration.first if administration.kind == "suspension" else None
        # An average that is not reached has no price and no schedule, and leaves CMSC and claims pending.
        return replace(pricing, method=method or "average", period=administration.name, suspended_from=suspended_from)

    def _method(self, administration: Administration, slot: SlotNumber) -> Method | None:
        """8.4A.8: a suspension is priced as the operator found."""
        if administration.kind == "event":
            return method_in_event(administration, slot, self._clock_slot, self._rulebook)
        return administration.phase_at(slot).pricing

    def _calculated(self, market: Market, slot: SlotNumber) -> IntervalPricing:
        hour, place = hour_and_index(slot)
        held = self._facts_of(hour).calculated.get(place)
        if held is None:
            return _UNKNOWN
        revision, fact = held
        if fact is None:
            return IntervalPricing(lacks=f"prices of a revision above {revision}, whose versions conflict")
        prices = {product: fact.prices[product] for product in PRODUCTS_OF[market] if product in fact.prices}
        method: Method = "administered" if market in fact.administered else "market"
        return IntervalPricing(method, prices, revision if prices else None)

    def _copy(self, market: Market, slot: SlotNumber, backward: bool) -> IntervalPricing:
        """8.4A.5: every zone's price at the closest interval that is not administered."""
        source = copy_source(market, slot, backward, self._timeline, self._interval_arrived_administered)
        if isinstance(source, Administration):
            return IntervalPricing(lacks=f"an interval to copy back from: {source.name} has not ended")
        return replace(self._required(market, source), source=source)

    def _required(self, market: Market, slot: SlotNumber) -> IntervalPricing:
        """The calculated prices of an interval that an administered price is made from."""
        found = self._calculated(market, slot)
        if found is _UNKNOWN or found.lacks:
            return IntervalPricing(lacks=f"the calculated prices of {timed_slot(slot, found.lacks and 'in conflict')}")
        return found

    def _average(self, market: Market) -> IntervalPricing:
        """8.4A.6, 8.4A.8.2: the mean of the same hour on the most recent like days that were not administered."""
        if market not in self._averages:
            average, lacking = IntervalPricing(), []
            for product in PRODUCTS_OF[market]:
                drawn_on = self._like_hours(product)
                if missing := tuple(hour for hour, price in drawn_on.items() if price is None):
                    self.lacking_like_hours[product] = missing
                    lacking.append(f"the hourly {product} price of {', '.join(map(timed_hour, missing))}")
                else:
                    prices = self._averaged_from[product] = [price for price in drawn_on.values() if price]
                    average.prices[product] = {ONTARIO: mean_cents([price.cents for price in prices])}
            self._averages[market] = replace(average, lacks="; ".join(lacking))
        return self._averages[market]

    def _like_hours(self, product: Product) -> dict[HourNumber, HourPrice | None]:
        hours = like_hours(product, self._hour, self._timeline, self._arrived_administered, self._rulebook)
        return {hour: self._hourly_price(product, hour) for hour in hours}

    def _interval_arrived_administered(self, market: Market, slot: SlotNumber) -> bool:
        return self._calculated(market, slot).method != "market"

    def _arrived_administered(self, product: Product, hour: HourNumber) -> bool:
        return self._facts_of(hour).arrived_administered(product)

    def _hourly_price(self, product: Product, hour: HourNumber) -> HourPrice | None:
        """The hourly price of an hour that is not administered."""
        market, markets = MARKET_OF[product], {}
        if len(self._facts_of(hour).calculated) == INTERVALS_PER_HOUR:
            markets[market] = [self._calculated(market, slot) for slot in slots_of(hour)]
        return HourPricing(hour, markets, _loaded(hour, self._facts_of(hour))).hourly_price(product)


def _loaded(hour: HourNumber, facts: HourFacts) -> dict[Product, HourPrice]:
    held = facts.loaded.items()
    return {p: HourPrice(hour, fact.cents, fact.administered, revision) for p, (revision, fact) in held if fact}
