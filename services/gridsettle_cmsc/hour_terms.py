"""What is the same for every facility in an hour: its prices, and how its intervals are treated."""

from gridsettle.market.market_time import slots_of
from gridsettle.market.money import parse_kw
from gridsettle.market.vocabulary import MARKET_OF, MARKETS, Product
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle.messages.internal.settled import Twelve
from gridsettle.participants.hours import source_hours
from gridsettle.rulebook import Rulebook


class HourTerms:
    def __init__(self, pricing: HourPricing, rulebook: Rulebook) -> None:
        self.pricing = pricing
        self.floors = [rulebook.floor_at(slot) for slot in slots_of(pricing.hour)]
        self.clawback_threshold_kw = parse_kw(rulebook.clawback_threshold_mw)
        self.averaged = {market: [i.averaged for i in pricing.intervals(market)] for market in MARKETS}
        self.administered = {market: any(i.method != "market" for i in pricing.intervals(market)) for market in MARKETS}
        sources = {market: pricing.schedule_slots(market) for market in MARKETS}
        self.own_schedule = {market: sources[market] == list(slots_of(pricing.hour)) for market in MARKETS}
        self.markets_differ = sources["energy"] != sources["reserve"]
        self.source_hours = source_hours(pricing) - {pricing.hour}
        # Only an hour with no price at all is left to CMSC to report as pending. Price publication reports the others.
        self.has_no_price = "energy" not in pricing.loaded and not any(
            interval.prices or interval.period or interval.lacks for interval in pricing.intervals("energy")
        )
        self._prices: dict[tuple[Product, str], Twelve] = {}

    def prices(self, product: Product, zone: str) -> Twelve:
        if (product, zone) not in self._prices:
            intervals = self.pricing.intervals(MARKET_OF[product])
            self._prices[product, zone] = [interval.price_cents(product, zone) for interval in intervals]
        return self._prices[product, zone]
