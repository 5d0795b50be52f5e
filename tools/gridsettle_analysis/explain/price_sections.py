"""How one interval was priced, in words and figures."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import islice, takewhile

from gridsettle.documents.explanation import Section, section, table
from gridsettle.market.business_days import Calendar
from gridsettle.market.market_time import describe_slot, hour_number, hour_of, slot_number
from gridsettle.market.vocabulary import COPY_METHODS, ONTARIO, Method, Product
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.prices import IntervalPrice, PriceSource
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle_analysis.explain.figures import number, rounding, term
from gridsettle_analysis.explain.workings import Inputs, Place, Value, revision_text

_MOST_DAYS_TOLD = 20
_COPIED = "Every zone's price, and the market schedule, are those of the closest {} interval that is not administered."
_LATER_ORDER = "Its last {} intervals copy back, and those between the two copies take the average."
_EVENT_DECIDES = "The market software's price is what is missing or wrong, so the event decides the price."
_SUSPENDED_SOURCE = (
    "An interval of that suspension may be copied too, if the market software prices it and it lies in no event."
)
_METHODS: dict[Method | None, str] = {
    "market": "It is the price that the dispatch algorithm calculated.",
    "copy_forward": _COPIED.format("earlier"),
    "copy_back": _COPIED.format("later"),
    "average": "It is the mean of the hourly prices of the same hour on the most recent like days (business days for a "
    "business day, others for any other) on which that hour was not administered. It holds in every zone.",
    "market_software": "The market is suspended but still runs partly on its signals, so the calculated price stands.",
    "administered": "It arrived marked as administered already. How it was made is not known here.",
}


def price_in(price: IntervalPrice, product: Product, zone: str = ONTARIO) -> Decimal | None:
    return price.prices.get(zone, {}).get(product, price.prices.get(ONTARIO, {}).get(product))


def mean_written(prices: Sequence[Decimal]) -> str:
    return f"({' + '.join(map(term, prices))}) / {len(prices)} = {rounding(Fraction(sum(prices)) / len(prices))}"


def of_interval(
    price: IntervalPrice, product: Product, zone: str, records: Sequence[object], calendar: Calendar | None
) -> list[Section]:
    amount = price_in(price, product, zone)
    if amount is None:
        return [section("No price", f"The interval has no {product} price for {zone}.")]
    rule = section("The rule", _METHODS[price.method], *_why_administered(price, records))
    if price.method != "average":
        source = price.sources[0]
        unlisted = (
            f"They list none for {zone}, which takes Ontario's." if product not in price.prices.get(zone, {}) else ""
        )
        used = f"Revision {source.revision} of the calculated prices of {_slot(source)} is used."
        return [rule, section("Inputs", used, unlisted), section("Price", number(amount))]
    sources = [source for source in price.sources if source.product == product]
    rows = [(f"{s.date:%a} {s.date}", s.hour, _how_made(s), s.price, s.revision) for s in sources]
    like_days = table("prices", "", ("like day", ">hour", "hourly price", ">price", ">revision"), rows)
    return [
        rule,
        section("Inputs", _skipped(price, sources, calendar), like_days),
        section("Price", mean_written([source.price or Decimal() for source in sources])),
    ]


def price_inputs(price: IntervalPrice, product: Product, zone: str) -> Inputs:
    if price.method is None:
        return {}
    copied = f" from {_slot(price.sources[0])}" if price.method in COPY_METHODS else ""
    found = {Place("pricing"): Value(f"{price.method}{copied}{f' under {price.period}' if price.period else ''}")}
    if price.method != "average":
        calculated = Value(number(price_in(price, product, zone)), revision_text(price.sources[0].revision))
        return found | {Place("calculated price"): calculated}
    return found | {
        Place("hourly price", hour_number(s.date, s.hour)): Value(number(s.price), revision_text(s.revision))
        for s in price.sources
        if s.product == product
    }


def _slot(source: PriceSource) -> str:
    return describe_slot(slot_number(source.date, source.hour, source.interval or 1))


def _how_made(source: PriceSource) -> str:
    return "mean of its twelve" if source.revision is None else "loaded"


def _skipped(price: IntervalPrice, sources: Sequence[PriceSource], calendar: Calendar | None) -> str:
    used = {source.date for source in sources}
    like_days = takewhile(lambda day: day >= min(used), calendar.like_days(price.date)) if calendar else ()
    skipped = [*islice((str(day) for day in like_days if day not in used), _MOST_DAYS_TOLD + 1)]
    more = f", and more back to {min(used)}" if skipped[_MOST_DAYS_TOLD:] else ""
    return f"Skipped as administered: {', '.join(skipped[:_MOST_DAYS_TOLD])}{more}." if skipped else ""


def _why_administered(price: IntervalPrice, records: Sequence[object]) -> list[str]:
    slot, said = slot_number(price.date, price.hour, price.interval), []
    for record in records:
        if isinstance(record, SuspensionRecord) and record.suspension == price.period and record.first:
            start = describe_slot(record.first.number)
            said.append(f"The suspension {record.suspension} ({record.cause}) runs from {start}.")
        elif isinstance(record, EventRecord) and record.event == price.period and record.first:
            length = f"of {record.last.number - record.first.number + 1}" if record.last else "so far"
            split = "the operator's decision" if record.decided else "default"
            said.append(
                f"As the event {record.event} ({record.cause}) now stands, this is its interval "
                f"{slot - record.first.number + 1} {length}, and by {split} the first {record.forward} copy forward."
            )
            if record.average_between_copies:
                said.append(_LATER_ORDER.format(record.least_forward))
    return [*said, *_inside_a_suspension(price, records)] or (
        [f"It is administered under {price.period}."] if price.period else []
    )


def _inside_a_suspension(price: IntervalPrice, records: Sequence[object]) -> Iterator[str]:
    slot = slot_number(price.date, price.hour, price.interval)
    for record in records if price.method != "market_software" else ():
        if isinstance(record, SuspensionRecord) and price.market in record.markets:
            begun = [phase.pricing for phase in record.phases if phase.first.number <= slot]
            if begun[-1:] == ["market_software"] and not (record.resume and record.resume.number <= hour_of(slot)):
                yield f"It also lies in the suspension {record.suspension}. {_EVENT_DECIDES}"
                if price.method in COPY_METHODS:
                    yield _SUSPENDED_SOURCE
