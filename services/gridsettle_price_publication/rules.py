"""What is published for an hour: its prices, what they still lack, and the notice that they are administered."""

from collections.abc import Iterator
from itertools import groupby

from gridsettle.market.market_time import hour_parts, slot_parts, slots_of
from gridsettle.market.money import dollars
from gridsettle.market.numbering import SlotNumber
from gridsettle.market.vocabulary import PRODUCTS, PRODUCTS_OF, Market, Method, Product
from gridsettle.messages.internal.pricing import HourPrice, HourPricing, IntervalPricing
from gridsettle.messages.ledger import joined_id
from gridsettle.messages.prices import HourlyPrice, IntervalPrice, PriceSource
from gridsettle.messages.published import Notice, Pending
from gridsettle.messages.pydantic_patches import unvalidated
from gridsettle.wording import bare, joined, phrase, term, timed_hour, timed_intervals

_RULE_OF_METHOD: dict[Method, str] = {
    "market": "Ch. 7, 8.1.2",
    "copy_forward": "Ch. 7, 8.4A.5.1",
    "copy_back": "Ch. 7, 8.4A.5.2",
    "average": "Ch. 7, 8.4A.6",
    "market_software": "Ch. 7, 8.4A.8.1",
    "administered": "Ch. 7, 8.4A.2",
}
_HOURLY_PRICE = {name: field.default for name, field in HourlyPrice.model_fields.items()}


def rule_of(interval: IntervalPricing) -> str:
    suspended_average = interval.method == "average" and interval.suspended_from is not None
    return "Ch. 7, 8.4A.8.2" if suspended_average else _RULE_OF_METHOD[interval.method]


def interval_prices(pricing: HourPricing) -> Iterator[IntervalPrice]:
    day, hour = hour_parts(pricing.hour)
    for market, intervals in pricing.markets.items():
        averaged_from = tuple(
            _hour_source(product, price)
            for product in PRODUCTS_OF[market]
            for price in pricing.averaged_from.get(product, ())
        )
        for number, (slot, interval) in enumerate(zip(slots_of(pricing.hour), intervals, strict=True), 1):
            zones = sorted({zone for by_zone in interval.prices.values() for zone in by_zone})
            listed = [(product, interval.prices.get(product, {})) for product in PRODUCTS_OF[market]]
            if zones:
                yield IntervalPrice(
                    date=day,
                    hour=hour,
                    interval=number,
                    market=market,
                    prices={zone: {p: dollars(cents[zone]) for p, cents in listed if zone in cents} for zone in zones},
                    method=interval.method,
                    administered=interval.method != "market",
                    period=interval.period,
                    rule=rule_of(interval),
                    sources=averaged_from if interval.method == "average" else (_interval_source(slot, interval),),
                )


def _interval_source(slot: SlotNumber, interval: IntervalPricing) -> PriceSource:
    day, hour, number = slot_parts(slot if interval.source is None else interval.source)
    return PriceSource(date=day, hour=hour, interval=number, revision=interval.revision)


def _hour_source(product: Product, price: HourPrice) -> PriceSource:
    day, hour = hour_parts(price.hour)
    revision, amount = price.loaded_revision, dollars(price.cents)
    return unvalidated(
        PriceSource,
        {"date": day, "hour": hour, "interval": None, "revision": revision, "product": product, "price": amount},
    )


def hourly_prices(pricing: HourPricing) -> Iterator[HourlyPrice]:
    day, hour = hour_parts(pricing.hour)
    for product in PRODUCTS:
        if (pricing.markets or product in pricing.loaded) and (price := pricing.hourly_price(product)):
            loaded = price.loaded_revision is not None
            fields = _HOURLY_PRICE | {
                "date": day,
                "hour": hour,
                "product": product,
                "price": dollars(price.cents),
                "administered": price.administered,
                "method": "loaded" if loaded else "mean",
                "rule": "Ch. 7, 8.1.2",
                "sources": (_hour_source(product, price),) if loaded else (),
            }
            yield unvalidated(HourlyPrice, fields)


def for_settlement(pricing: HourPricing) -> HourPricing:
    """The interval prices, and a loaded HOEP where that stands in: non-dispatchable loads pay it."""
    hoep = pricing.hourly_price("energy")
    stands_in = hoep is not None and hoep.loaded_revision is not None
    return HourPricing(pricing.hour, pricing.markets, {"energy": hoep} if hoep and stands_in else {})


def holes(pricing: HourPricing, market: Market) -> dict[Product, list[int]]:
    """Where a product has only some of Ontario's twelve prices and no loaded one: the intervals that lack theirs.

    An interval that already says what it lacks is left out, and so is one that is not due to be priced yet.
    """
    intervals, found = pricing.intervals(market), {}
    for product in PRODUCTS_OF[market]:
        unpriced = [(n, each) for n, each in enumerate(intervals, 1) if each.price_cents(product) is None]
        # A market may do without reserve prices, but energy that is administered must come to a price.
        is_expected = len(unpriced) < len(intervals) or (
            product == "energy" and any(each.period or each.prices for each in intervals)
        )
        if unpriced and is_expected and pricing.hourly_price(product) is None:
            found[product] = [number for number, each in unpriced if each.reached and not each.lacks]
    return {product: numbers for product, numbers in found.items() if numbers}


def pending_prices(pricing: HourPricing, has_ended: bool) -> Iterator[Pending]:
    day, hour = hour_parts(pricing.hour)
    for market, intervals in pricing.markets.items():
        groups = groupby(enumerate(intervals, 1), key=lambda numbered: numbered[1].lacks)
        lacks = [timed_intervals((n for n, _ in group), hour) + f": {what}" for what, group in groups if what]
        for product, numbers in holes(pricing, market).items() if has_ended else ():
            lacks.append(timed_intervals(numbers, hour) + f": Ontario's {product} price")
        if lacks:
            item, told = joined_id("price", market, day, hour), f"{market} market, " + joined("; ", lacks)
            yield Pending(item=item, kind="price", date=day, hour=hour, lacks=told)


def administered_notices(pricing: HourPricing) -> Iterator[Notice]:
    """8.4A.3: participants are told whenever a published price is administered."""
    _, ending = hour_parts(pricing.hour)
    for market, intervals in pricing.markets.items():
        published = [(n, i.method) for n, i in enumerate(intervals, 1) if i.method != "market" and i.prices]
        groups = groupby(published, key=lambda numbered: numbered[1])
        if methods := [timed_intervals((n for n, _ in group), ending, term(method)) for method, group in groups]:
            hour = timed_hour(pricing.hour)
            message = phrase("The {} prices of {} are administered in {}.", market, hour, joined(", ", methods))
            yield Notice(
                kind="prices_administered", subject=market, reference=bare(hour), rule="Ch. 7, 8.4A.3", message=message
            )
