"""What a report's new and revised prices reach: the prices that are lacking, administered ones, and closed periods."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence

from gridsettle.market.billing_periods import period_name, period_of
from gridsettle.market.market_time import day_of, hour_and_index, hour_number, hour_parts, slot_number
from gridsettle.market.numbering import SlotNumber, from_to
from gridsettle.market.vocabulary import PRODUCTS_OF
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.prices import IntervalPrice
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.queries.matching import Match
from gridsettle.queries.results import Results
from gridsettle.runtime.views import LackingHours, UnpricedStretch, UnpricedView
from gridsettle_console.price_reports.comparing import Subject


def wanted(view: UnpricedView) -> set[Subject]:
    """The prices that an alarm or a warning names."""
    ahead = (subject for risk in view.averages_at_risk for subject in _hourly(risk.lacking_hours))
    return {*ahead, *(subject for stretch in view.unpriced for subject in _lacked_by(stretch))}


def supplied(lacking: set[Subject], new: set[Subject]) -> set[Subject]:
    """Twelve calculated prices make an hourly one."""
    return {s for s in lacking if s in new or (s.interval is None and all(each in new for each in s.intervals()))}


def mended_days(view: UnpricedView, new: set[Subject]) -> Iterator[dt.date]:
    for stretch in view.unpriced:
        if supplied(set(_lacked_by(stretch)), new):
            yield from map(day_of, from_to(stretch.first.number, stretch.last.number))


def repriced(revised: Sequence[Subject], results: Results) -> set[SlotNumber]:
    """The administered intervals whose published price names a revised one as its source."""
    if not revised:
        return set()
    sources = {*revised, *(subject._replace(interval=None) for subject in revised)}
    # A price may be copied back over midnight.
    since = hour_parts(min(subject.hour for subject in revised))[0] - dt.timedelta(days=1)
    return {
        slot_number(price.date, price.hour, price.interval)
        for days in _administered_days(results, since)
        for price in results.find(IntervalPrice, days)
        if price.period and not sources.isdisjoint(_sources_of(price))
    }


def closed_among(days: Iterable[dt.date], results: Results) -> list[str]:
    closed = {summary.period for summary in results.find(PeriodSummary)}
    return sorted(closed & {period_name(period_of(day)) for day in set(days)})


def _administered_days(results: Results, since: dt.date) -> Iterator[Match]:
    spans = [(event.first, event.last.date if event.last else None) for event in results.find(EventRecord)]
    spans += [(each.first, each.resume.date if each.resume else None) for each in results.find(SuspensionRecord)]
    for first, last in spans:
        if first and (last is None or last >= since):
            yield Match(first=max(first.date, since), last=last)


def _sources_of(price: IntervalPrice) -> Iterator[Subject]:
    for source in price.sources:
        for product in [source.product] if source.product else PRODUCTS_OF[price.market]:
            yield Subject(hour_number(source.date, source.hour), source.interval, product)


def _lacked_by(stretch: UnpricedStretch) -> Iterator[Subject]:
    yield from _hourly(stretch.lacking_hours)
    for run in stretch.lacking_intervals:
        for hour, place in map(hour_and_index, from_to(run.first.number, run.last.number)):
            yield from (Subject(hour, place + 1, product) for product in run.products)


def _hourly(lacking: Iterable[LackingHours]) -> Iterator[Subject]:
    for each in lacking:
        hours = (hour_number(day, hour) for day in each.dates for hour in each.hours)
        yield from (Subject(hour, None, product) for hour in hours for product in each.products)
