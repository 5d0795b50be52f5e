"""Published prices as the rows of a table, each saying in words how it was priced."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator
from decimal import Decimal

from pydantic import BaseModel, Field

from gridsettle.market.vocabulary import ONTARIO, PRODUCTS, Method, Product
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.wording import clock_time

_HOW: dict[Method | None, str] = {
    "market": "Set by the market",
    "copy_forward": "Copied forward",
    "copy_back": "Copied back",
    "average": "Average of like days",
    "market_software": "Set by the market software during a suspension",
    "administered": "Received as an administered price",
}


class PriceRow(BaseModel):
    date: dt.date
    hour: int
    interval: int | None = Field(description="None for an hourly price.")
    starts_at: str = Field(description="The clock time, in EST.", examples=["02:05"])
    zone: str
    product: Product
    price: Decimal
    administered: bool
    how_priced: str
    rule: str
    revision: int


def interval_rows(prices: Iterable[IntervalPrice], zone: str | None, products: Collection[Product]) -> list[PriceRow]:
    """Earliest first. With no zone, of each that has a price of its own."""
    in_order = sorted(prices, key=lambda price: (price.date, price.hour, price.interval, price.market))
    return [row for price in in_order for row in _rows_of(price, zone, products)]


def _rows_of(price: IntervalPrice, zone: str | None, products: Collection[Product]) -> Iterator[PriceRow]:
    for name in [zone] if zone else price.prices:
        own = price.prices.get(name, {})
        taken = price.prices.get(ONTARIO, {}) | own if zone else own
        for product in (each for each in products if each in taken):
            yield PriceRow(
                **price.model_dump(include={"date", "hour", "interval", "administered", "rule", "revision"}),
                starts_at=clock_time(price.hour, price.interval),
                zone=name,
                product=product,
                price=taken[product],
                how_priced=_how(price, product) + ("" if product in own else f"; the zone takes {ONTARIO}'s price"),
            )


def _how(price: IntervalPrice, product: Product) -> str:
    how = _HOW.get(price.method, "Not known")
    if price.method in ("copy_forward", "copy_back") and price.sources:
        source = price.sources[0]
        starts = clock_time(source.hour, source.interval or 1)
        return f"{how} from {source.date} hour {source.hour}, interval {source.interval} ({starts})"
    days = sorted({str(source.date) for source in price.sources if source.product == product})
    return f"{how}: {', '.join(days)}" if price.method == "average" and days else how


def hourly_rows(prices: Iterable[HourlyPrice], products: Collection[Product]) -> list[PriceRow]:
    """Earliest first."""
    return [
        PriceRow(
            **price.model_dump(include={"date", "hour", "product", "price", "administered", "rule", "revision"}),
            interval=None,
            starts_at=clock_time(price.hour),
            zone=ONTARIO,
            how_priced="From a price report" if price.method == "loaded" else "Mean of the hour's twelve intervals",
        )
        for price in sorted(prices, key=lambda price: (price.date, price.hour, PRODUCTS.index(price.product)))
        if price.product in products and price.price is not None
    ]
