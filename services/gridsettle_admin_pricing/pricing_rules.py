"""The price of each interval of an hour, and where it comes from (Ch. 7, 8.4A.5-8)."""

from collections.abc import Callable
from dataclasses import replace
from datetime import timedelta

from gridsettle.exact import mean_cents
from gridsettle.market_time import (
    INTERVALS_PER_HOUR,
    day_of,
    describe_hour,
    describe_slot,
    hour_and_index,
    hour_number,
    hour_parts,
    slots_of,
)
from gridsettle.messages.internal.pricing import (
    UNKNOWN_METHOD,
    Administration,
    HourPrice,
    HourPricing,
    IntervalPricing,
)
from gridsettle.numbering import HourNumber, SlotNumber, from_to
from gridsettle.revisions import content_of
from gridsettle.rulebook import Rulebook
from gridsettle.vocabulary import MARKET_OF, MARKETS, ONTARIO, PRODUCTS_OF, Market, Method, Product
from gridsettle_admin_pricing.event_rules import method_in_event
from gridsettle_admin_pricing.price_facts import HourFacts
from gridsettle_admin_pricing.timeline import MOST_DAYS_PRICED, Timeline, last_priced

_UNKNOWN = IntervalPricing()
_DAY = timedelta(days=1)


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

    def price(self) -> HourPricing:
        markets = {}
        for market in MARKETS:
            if self._facts_of(self._hour).calculated or self._administration_in(market, self._hour, self._hour):
                intervals = [self._interval(market, slot) for slot in slots_of(self._hour)]
                if any(interval != _UNKNOWN for interval in intervals):
                    markets[market] = intervals
        return HourPricing(self._hour, markets, self._loaded(self._hour), self._averaged_from)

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
        """8.4A.5: every zone's price at the closest interval that is not administered, whether or not it has one."""
        source = slot
        while True:
            if administration := self._timeline.deciding(market, source):
                if backward:
                    source = administration.first - 1
                elif administration.last is None:
                    return IntervalPricing(lacks=f"an interval to copy back from: {administration.name} has not ended")
                else:
                    source = administration.last + 1
            elif self._calculated(market, source).method == "market":
                return replace(self._required(market, source), source=source)
            else:
                source += -1 if backward else 1

    def _required(self, market: Market, slot: SlotNumber) -> IntervalPricing:
        """The calculated prices of an interval that an administered price is made from."""
        found = self._calculated(market, slot)
        if found is _UNKNOWN or found.lacks:
            return IntervalPricing(
                lacks=f"the calculated prices of {describe_slot(slot)}" + (" (in conflict)" if found.lacks else "")
            )
        return found

    def _average(self, market: Market) -> IntervalPricing:
        """8.4A.6, 8.4A.8.2: the mean of the same hour on the most recent like days that were not administered."""
        if market not in self._averages:
            average, lacking = IntervalPricing(), []
            for product in PRODUCTS_OF[market]:
                like_hours = self._like_hours(product)
                if missing := [describe_hour(hour) for hour, price in like_hours.items() if price is None]:
                    lacking.append(f"the hourly {product} price of {', '.join(missing)}")
                else:
                    prices = self._averaged_from[product] = [price for price in like_hours.values() if price]
                    average.prices[product] = {ONTARIO: mean_cents([price.cents for price in prices])}
            self._averages[market] = replace(average, lacks="; ".join(lacking))
        return self._averages[market]

    def _like_hours(self, product: Product) -> dict[HourNumber, HourPrice | None]:
        """An administered hour is replaced by an earlier day's. One that is merely missing is not."""
        day, hour_of_day = hour_parts(self._hour)
        market, whole_day = MARKET_OF[product], self._rulebook.exclusion == "day"
        found: dict[HourNumber, HourPrice | None] = {}
        like_day = day
        while len(found) < self._rulebook.average_like_days:
            like_day = next(self._rulebook.calendar.like_days(day, before=like_day))
            hour = hour_number(like_day, hour_of_day)
            first, last = (hour_number(like_day, 1), hour_number(like_day, 24)) if whole_day else (hour, hour)
            if administration := self._administration_in(market, first, last):
                # Every day back to its first is administered too, so they are skipped in one step.
                like_day = min(like_day, day_of(administration.first) + _DAY)
            elif not any(self._arrived_administered(product, other) for other in from_to(first, last)):
                found[hour] = self._hourly_price(product, hour)
        return found

    def _administration_in(
        self, market: Market, first_hour: HourNumber, last_hour: HourNumber
    ) -> Administration | None:
        return self._timeline.touching(market, slots_of(first_hour)[0], slots_of(last_hour)[-1])

    def _arrived_administered(self, product: Product, hour: HourNumber) -> bool:
        facts, market = self._facts_of(hour), MARKET_OF[product]
        if (loaded := content_of(facts.loaded.get(product))) and loaded.administered:
            return True
        return any(fact and market in fact.administered for _, fact in facts.calculated.values())

    def _hourly_price(self, product: Product, hour: HourNumber) -> HourPrice | None:
        """The hourly price of an hour that is not administered."""
        market, markets = MARKET_OF[product], {}
        if len(self._facts_of(hour).calculated) == INTERVALS_PER_HOUR:
            markets[market] = [self._calculated(market, slot) for slot in slots_of(hour)]
        return HourPricing(hour, markets, self._loaded(hour)).hourly_price(product)

    def _loaded(self, hour: HourNumber) -> dict[Product, HourPrice]:
        held = self._facts_of(hour).loaded.items()
        return {p: HourPrice(hour, fact.cents, fact.administered, revision) for p, (revision, fact) in held if fact}
