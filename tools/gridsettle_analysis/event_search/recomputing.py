"""Has the administrative pricing service's own rules price what was found, to set beside the published prices."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from pydantic import BaseModel, Field

from gridsettle.market.market_time import hour_and_index, hour_parts, slots_of
from gridsettle.market.money import dollars
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.revisions import Held, content_of
from gridsettle.market.vocabulary import MARKET_OF, ONTARIO, PRODUCTS, Product
from gridsettle.messages.internal.checked import ZonalPrices
from gridsettle.messages.internal.pricing import HourPricing
from gridsettle_admin_pricing.price_facts import Calculated, HourFacts
from gridsettle_admin_pricing.pricing_rules import HourPricer
from gridsettle_admin_pricing.timeline import Timeline
from gridsettle_analysis.event_search.published import Price
from gridsettle_analysis.event_search.search import Find
from gridsettle_analysis.event_search.weighing import Weigher


class ComparedPrice(BaseModel, frozen=True):
    date: dt.date
    hour: int
    interval: int | None = Field(description="None for the hourly price.")
    zone: str
    product: Product
    method: str = Field(description="For an hour, those of its intervals in turn, joined by a plus sign.")
    published: Decimal
    recomputed: Decimal | None = Field(description="None where the files lack what it needs.")
    difference: Decimal | None = Field(description="The recomputed price, less the published one.")


@dataclass
class Recomputed:
    prices: list[ComparedPrice] = field(default_factory=list)
    lacking_sources: set[SlotNumber] = field(default_factory=set)
    inferred_sources: dict[SlotNumber, ZonalPrices] = field(default_factory=dict)
    """The prices that those sources must have had, where their copies show them."""
    lacking_like_days: set[dt.date] = field(default_factory=set)
    lacking_own_intervals: set[HourNumber] = field(default_factory=set)
    """Hours that are administered only in part, and whose other intervals have no price."""


class Recomputer:
    def __init__(self, weigher: Weigher, finds: Sequence[Find]) -> None:
        self._weigher, self._published = weigher, weigher.published
        self._timeline = Timeline(find.administration() for find in finds)

    def recompute(self, find: Find) -> Recomputed:
        found = Recomputed()
        self._infer_sources(find, found)

        def facts_of(hour: HourNumber) -> HourFacts:
            facts = self._published.facts_of(hour)
            slots = enumerate(slots_of(hour))
            inferred = {n: Held(0, Calculated(p, ())) for n, slot in slots if (p := found.inferred_sources.get(slot))}
            return replace(facts, calculated=facts.calculated | inferred) if inferred else facts

        for hour in find.guess.hours:
            pricer = HourPricer(hour, facts_of, self._timeline, slots_of(hour).stop, self._weigher.rulebook)
            pricing = pricer.price()
            found.prices += self._compared(find, pricing)
            for product, hours in pricer.lacking_like_hours.items():
                if MARKET_OF[product] in find.evidence:
                    found.lacking_like_days.update(hour_parts(like)[0] for like in hours)
            for market in find.evidence:
                for slot, interval in zip(slots_of(hour), pricing.intervals(market), strict=True):
                    if interval.method == "market" and slot not in self._published.intervals[market]:
                        found.lacking_own_intervals.add(hour)
        return found

    def _infer_sources(self, find: Find, found: Recomputed) -> None:
        for market in find.evidence:
            for method, copied in self._weigher.copies(find.guess, market).items():
                source = self._weigher.source(find.guess, market, method)
                if source in self._published.intervals[market]:
                    continue
                found.lacking_sources.add(source)
                hour, place = hour_and_index(source)
                if place not in self._published.facts_of(hour).calculated:
                    shown = copied.in_every_zone or [Price(p, ONTARIO, cents) for p, cents in copied.ontario.items()]
                    for product, zone, cents in sorted(shown):
                        found.inferred_sources.setdefault(source, {}).setdefault(product, {})[zone] = cents

    def _compared(self, find: Find, pricing: HourPricing) -> Iterator[ComparedPrice]:
        hour, products = pricing.hour, [product for product in PRODUCTS if MARKET_OF[product] in find.evidence]
        for place, slot in enumerate(slots_of(hour)):
            fact = content_of(self._published.facts_of(hour).calculated.get(place))
            for product in products if fact and find.guess.first <= slot <= find.guess.last else ():
                assert fact
                interval = pricing.intervals(MARKET_OF[product])[place]
                for zone, cents in fact.prices.get(product, {}).items():
                    yield _row(
                        hour, place + 1, zone, product, interval.method, cents, interval.price_cents(product, zone)
                    )
        for product in products:
            if (published := self._published.hourly[product].get(hour)) is not None:
                methods = dict.fromkeys(interval.method for interval in pricing.intervals(MARKET_OF[product]))
                price = pricing.hourly_price(product)
                yield _row(hour, None, ONTARIO, product, "+".join(methods), published, price.cents if price else None)


def _row(
    hour: HourNumber, interval: int | None, zone: str, product: Product, method: str, published: int, cents: int | None
) -> ComparedPrice:
    day, hour_of_day = hour_parts(hour)
    return ComparedPrice(
        date=day,
        hour=hour_of_day,
        interval=interval,
        zone=zone,
        product=product,
        method=method,
        published=dollars(published),
        recomputed=None if cents is None else dollars(cents),
        difference=None if cents is None else dollars(cents - published),
    )
