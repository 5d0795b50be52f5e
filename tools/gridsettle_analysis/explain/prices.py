"""The explanation of an interval's price, or of an hourly price (Ch. 7, 8.1 and 8.4A.5-8)."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from gridsettle.documents.explanation import Explanation, Section, section, table
from gridsettle.market.business_days import Calendar
from gridsettle.market.exact import mean_cents
from gridsettle.market.market_time import INTERVALS_PER_HOUR
from gridsettle.market.money import dollars, to_cents
from gridsettle.market.vocabulary import MARKET_OF, ONTARIO, PRODUCTS_OF, Product
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.messages.published import Published, Revisable
from gridsettle.queries.results import standing
from gridsettle_analysis.explain import price_sections
from gridsettle_analysis.explain.figures import number
from gridsettle_analysis.explain.history import History, MatchedHistory, Version
from gridsettle_analysis.explain.price_sections import mean_written, price_in, price_inputs
from gridsettle_analysis.explain.workings import Inputs, Place, Value, Workings, revision_text

_WITHDRAWN = section("Withdrawn", "Its basis has fallen away. What it now lacks, if anything, is pending.")


def explain_price(
    revisions: Sequence[IntervalPrice] | Sequence[HourlyPrice],
    support: Iterable[Published] = (),
    *,
    product: Product | None = None,
    zone: str = ONTARIO,
    calendar: Calendar | None = None,
    revision: int | None = None,
    since: int | None = None,
) -> Explanation:
    """`product` and `zone` choose among an interval's prices. With `calendar`, an average names the days it skipped."""
    last = revisions[-1]
    history: _IntervalHistory | _HourlyHistory
    if isinstance(last, IntervalPrice):
        product = product or PRODUCTS_OF[last.market][0]
        history = _IntervalHistory([p for p in revisions if isinstance(p, IntervalPrice)], revision, product, zone)
        price = history.prices[history.shown.revision]
        records = standing(message for message in support if isinstance(message, Revisable))
        sections = price_sections.of_interval(price, product, zone, records, calendar)
        title = f"The {product} price in {zone}, {last.date} hour {last.hour} interval {last.interval}"
        name, rule = f"{last.date}/{last.hour}/{last.interval}/{product}/{zone}", price.rule
    else:
        history = _HourlyHistory([p for p in revisions if isinstance(p, HourlyPrice)], revision, support)
        sections = history.explained()
        title = f"The hourly {last.product} price, {last.date} hour {last.hour}"
        name, rule = f"{last.date}/{last.hour}/{last.product}", history.prices[history.shown.revision].rule
    withdrawn = history.shown.status == "withdrawn"
    missing = [section("Not explained", "The prices that give this one are not at hand.")]
    return Explanation(
        subject="price",
        id=name,
        title=title,
        rule=rule,
        **history.shown._asdict(),
        complete=withdrawn or bool(sections),
        sections=([_WITHDRAWN] if withdrawn else sections or missing) + history.sections(since),
    )


class _IntervalHistory(History):
    def __init__(self, prices: Sequence[IntervalPrice], revision: int | None, product: Product, zone: str) -> None:
        super().__init__([Version(p.revision, p.status, price_in(p, product, zone)) for p in prices], revision)
        self.prices = {price.revision: price for price in prices}
        self._product, self._zone = product, zone

    def inputs(self, version: Version) -> Inputs | None:
        return price_inputs(self.prices[version.revision], self._product, self._zone) or None


class _HourlyHistory(History):
    def __init__(self, prices: Sequence[HourlyPrice], revision: int | None, support: Iterable[Published]) -> None:
        super().__init__([Version(p.revision, p.status, p.price) for p in prices], revision)
        self.prices = {price.revision: price for price in prices}
        self._mean = _Mean(prices[-1])
        self._means = MatchedHistory(self.versions, None, self._mean, support)

    def inputs(self, version: Version) -> Inputs | None:
        price = self.prices[version.revision]
        if price.method == "loaded":
            return {Place("loaded hourly price"): Value(number(price.price), revision_text(price.sources[0].revision))}
        return self._means.inputs(version)

    def explained(self) -> list[Section]:
        price = self.prices[self.shown.revision]
        if price.method != "loaded":
            held = self._means.held(self.shown)
            return self._mean.sections(held) if held and price.price is not None else []
        rule = "The hour has no administered interval and lacks some of its twelve prices, so a loaded price stands in."
        marked = "It was loaded as administered, so it enters no average." if price.administered else ""
        loaded = f"Revision {price.sources[0].revision} of the loaded hourly price is {price.price}"
        return [section("The rule", rule, marked), section("Price", loaded)]


class _Mean(Workings):
    def __init__(self, hourly: HourlyPrice) -> None:
        self._product = hourly.product
        self._hour = hourly.date, hourly.hour, MARKET_OF[hourly.product]

    def rests_on(self, message: Published) -> bool:
        return isinstance(message, IntervalPrice) and (message.date, message.hour, message.market) == self._hour

    def amounts(self, messages: Sequence[IntervalPrice]) -> Iterator[Decimal | None]:
        latest: dict[int, Decimal | None] = {}
        for message in messages:
            latest[message.interval] = price_in(message, self._product)
            known = [to_cents(price) for price in latest.values() if price is not None]
            yield dollars(mean_cents(known)) if len(known) == INTERVALS_PER_HOUR else None

    def sections(self, held: Sequence[IntervalPrice]) -> list[Section]:
        twelve = sorted(held, key=lambda price: price.interval)
        prices = [price_in(price, self._product) or Decimal() for price in twelve]
        rows = [
            (p.interval, p.method, p.period, number(amount), None if p.method == "average" else p.sources[0].revision)
            for p, amount in zip(twelve, prices, strict=True)
        ]
        columns = (">interval", "priced by", "under", ">price", ">revision of the fact")
        return [
            section("The rule", "The hourly price is the mean of Ontario's twelve final prices, rounded to the cent."),
            section("Inputs", table("prices", "", columns, rows)),
            section("Price", mean_written(prices)),
        ]

    def inputs(self, held: Sequence[IntervalPrice]) -> Inputs:
        return {
            place._replace(interval=price.interval) if place.hour is None else place: value
            for price in held
            for place, value in price_inputs(price, self._product, ONTARIO).items()
        }
