"""Each price of a report, beside the one that stands published."""

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from gridsettle.documents.price_report import PriceLine, RefusedLine
from gridsettle.market.exact import mean_cents
from gridsettle.market.market_time import INTERVALS_PER_HOUR, hour_and_index, hour_number, slot_number
from gridsettle.market.money import to_cents
from gridsettle.market.numbering import HourNumber
from gridsettle.market.revisions import Held, Retracted, apply_revision, content_of
from gridsettle.market.vocabulary import MARKET_OF, ONTARIO, Product
from gridsettle.messages.facts import HourlyPricesLoaded
from gridsettle.messages.internal.checked import LoadedPrices
from gridsettle.messages.prices import HourlyPrice, IntervalPrice
from gridsettle.queries.matching import Match
from gridsettle.queries.results import Results

Outcome = Literal["new", "same", "revised", "older", "unused", "conflict"]
_CONFLICT = (
    "gives another price than the one that is published, or than another line, under the same revision. Both would "
    "then count as missing. Upload the report with its 'Created at' line, or give it a higher revision"
)


class Subject(NamedTuple):
    hour: HourNumber
    interval: int | None
    """None for an hourly price."""
    product: Product

    def intervals(self) -> list["Subject"]:
        """The twelve of its hour."""
        return [self._replace(interval=number) for number in range(1, INTERVALS_PER_HOUR + 1)]


class Content(NamedTuple):
    cents: dict[str, int]
    """By zone."""
    administered: bool


_NO_PRICE = Content({}, False)


class Revision(NamedTuple):
    subject: Subject
    before: Content
    after: Content


@dataclass
class Comparison:
    counts: Counter[Outcome] = field(default_factory=Counter)
    new: set[Subject] = field(default_factory=set)
    revisions: list[Revision] = field(default_factory=list)
    refused: list[RefusedLine] = field(default_factory=list)
    to_send: list[PriceLine] = field(default_factory=list)


def compare(lines: Sequence[PriceLine], results: Results) -> Comparison:
    """A line that would conflict is held back, since it would take a price away. So is a price that is outranked."""
    in_file: dict[Subject, _InFile] = {}
    for line in lines:
        for subject, content in _prices_in(line):
            in_file[subject], _ = apply_revision(in_file.get(subject), line.fact.revision, content)
    published, result = dict(_published(lines, results)), Comparison()
    for line in lines:
        prices = dict(_prices_in(line))
        outcomes = {s: _outcome(line.fact.revision, in_file[s], s, published) for s in prices}
        if "conflict" in outcomes.values():
            result.refused.append(RefusedLine(place=line.place, reason=_CONFLICT))
            continue
        if "older" in outcomes.values() and not isinstance(line.fact, HourlyPricesLoaded):
            outcomes = dict.fromkeys(outcomes, "older")  # An interval's prices stand or fall together.
        result.counts.update(outcomes.values())
        for subject, outcome in outcomes.items():
            if outcome == "new":
                result.new.add(subject)
            elif outcome == "revised" and (held := published[subject]) and held.content:
                result.revisions.append(Revision(subject, held.content, prices[subject] or _NO_PRICE))
        if kept := [subject.product for subject, outcome in outcomes.items() if outcome != "older"]:
            result.to_send.append(line if len(kept) == len(outcomes) else _with_only(kept, line))
            result.revisions += _dropped_by(line, prices, published)
    result.revisions += _displaced_by(result.new, in_file, published)
    return result


_InFile = Held[Content] | Retracted
_Published = dict[Subject, Held[Content] | None]
"""None where the published price is made from other facts than this subject's own."""


def _outcome(revision: int, in_file: _InFile, subject: Subject, published: _Published) -> Outcome:
    if revision < in_file.revision:
        return "older"
    if isinstance(in_file, Held) and in_file.content is None:
        return "conflict"
    content = in_file.content if isinstance(in_file, Held) else None
    if (held := published.get(subject)) is None:
        return "unused" if subject in published else "new" if content else "same"
    _, refusal = apply_revision(held, revision, content)
    if refusal:
        return "older" if refusal.code == "outranked" else "conflict"
    return "same" if held.content == content else "revised"


def _with_only(products: list[Product], line: PriceLine) -> PriceLine:
    prices = {product: price for product, price in line.fact.prices.items() if product in products}
    return line._replace(fact=line.fact.model_copy(update={"prices": prices}))


def _dropped_by(line: PriceLine, prices: dict[Subject, Content | None], published: _Published) -> Iterator[Revision]:
    """An interval's fact replaces the earlier one whole, so a product that it leaves out loses its price."""
    hour, interval, _ = next(iter(prices))
    for subject in (Subject(hour, interval, product) for product in MARKET_OF if interval):
        if subject not in prices and (held := published.get(subject)) and held.content:
            yield Revision(subject, held.content, _NO_PRICE)


def _displaced_by(new: set[Subject], in_file: dict[Subject, _InFile], published: _Published) -> Iterator[Revision]:
    """A loaded hourly price gives way to the mean once its hour has all twelve prices."""
    for hourly in sorted({subject._replace(interval=None) for subject in new if subject.interval}):
        held = [in_file.get(each) if each in new else published.get(each) for each in hourly.intervals()]
        retracted = any(isinstance(in_file.get(each), Retracted) for each in hourly.intervals())
        contents = [each.content for each in held if isinstance(each, Held) and not retracted]
        cents = [each.cents[ONTARIO] for each in contents if each and ONTARIO in each.cents]
        loaded = content_of(published.get(hourly))
        if loaded and len(cents) == len(held) and (mean := mean_cents(cents)) != loaded.cents[ONTARIO]:
            yield Revision(hourly, loaded, Content({ONTARIO: mean}, False))


def _prices_in(line: PriceLine) -> Iterator[tuple[Subject, Content | None]]:
    """None for a price that it retracts."""
    if isinstance(fact := line.checked, LoadedPrices):
        for product, cents in fact.prices_cents.items():
            content = None if cents is None else Content({ONTARIO: cents}, fact.administered)
            yield Subject(fact.hour, None, product), content
        return
    hour, place = hour_and_index(fact.slot)
    if fact.prices is None:  # The other products' prices fall with energy's, as they do in a correction.
        yield Subject(hour, place + 1, "energy"), None
    else:
        for product, by_zone in fact.prices.items():
            yield Subject(hour, place + 1, product), Content(by_zone, MARKET_OF[product] in fact.administered)


def _published(lines: Sequence[PriceLine], results: Results) -> Iterator[tuple[Subject, Held[Content] | None]]:
    for month in _months({line.fact.date for line in lines}):
        for hourly in results.find(HourlyPrice, month):
            subject = Subject(hour_number(hourly.date, hourly.hour), None, hourly.product)
            content = Content({ONTARIO: to_cents(hourly.price or Decimal())}, hourly.administered)
            yield subject, Held(hourly.sources[0].revision or 0, content) if hourly.method == "loaded" else None
    for day in {line.fact.date for line in lines if not isinstance(line.fact, HourlyPricesLoaded)}:
        for price in results.find(IntervalPrice, Match(first=day, last=day)):
            yield from _of_interval(price)


def _of_interval(price: IntervalPrice) -> Iterator[tuple[Subject, Held[Content] | None]]:
    hour, _ = hour_and_index(slot_number(price.date, price.hour, price.interval))
    is_its_own = price.method in ("market", "administered", "market_software")
    for product in {product for by_product in price.prices.values() for product in by_product}:
        cents = {zone: to_cents(each[product]) for zone, each in price.prices.items() if product in each}
        held = Held(price.sources[0].revision or 0, Content(cents, price.method == "administered"))
        yield Subject(hour, price.interval, product), held if is_its_own else None


def _months(days: set[dt.date]) -> Iterator[Match]:
    """A month is read at a time, and none that the report does not touch."""
    by_month: dict[tuple[int, int], list[dt.date]] = {}
    for day in days:
        by_month.setdefault((day.year, day.month), []).append(day)
    return (Match(first=min(listed), last=max(listed)) for listed in by_month.values())
