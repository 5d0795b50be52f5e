"""Missing prices, gathered into a few lines: as data, and in words."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from gridsettle.market.market_time import hour_parts, runs_of
from gridsettle.market.numbering import HourNumber, Range, SlotNumber, from_until
from gridsettle.market.vocabulary import PRODUCTS, Product
from gridsettle.messages.fields import Slot
from gridsettle.runtime.views import LackingHours, LackingIntervals
from gridsettle.wording import joined, listed, phrase, timed_hours, timed_slot

_MOST_TOLD = 6


def merged(runs: Iterable[Range[SlotNumber]]) -> list[Range[SlotNumber]]:
    joined: list[Range[SlotNumber]] = []
    for run in sorted(runs, key=lambda run: run.start):
        if joined and run.start <= joined[-1].stop:
            joined[-1] = from_until(joined[-1].start, max(joined[-1].stop, run.stop))
        else:
            joined.append(run)
    return joined


def lacking_hours(by_product: Mapping[Product, Iterable[HourNumber]]) -> list[LackingHours]:
    """Days that lack the same hours of the same products share an entry."""
    products_of: dict[HourNumber, tuple[Product, ...]] = defaultdict(tuple)
    for product in PRODUCTS:
        for hour in set(by_product.get(product, ())):
            products_of[hour] += (product,)
    hours_of: dict[tuple[dt.date, tuple[Product, ...]], tuple[int, ...]] = defaultdict(tuple)
    for hour, products in sorted(products_of.items()):
        day, number = hour_parts(hour)
        hours_of[day, products] += (number,)
    days_of: dict[tuple[tuple[Product, ...], tuple[int, ...]], list[dt.date]] = defaultdict(list)
    for (day, products), hours in hours_of.items():
        days_of[products, hours].append(day)
    return [LackingHours(products=products, dates=days, hours=hours) for (products, hours), days in days_of.items()]


def lacking_intervals(by_product: Mapping[Product, Iterable[Range[SlotNumber]]]) -> list[LackingIntervals]:
    products_of: dict[tuple[SlotNumber, SlotNumber], tuple[Product, ...]] = defaultdict(tuple)
    for product in PRODUCTS:
        for run in merged(by_product.get(product, ())):
            products_of[run.start, run[-1]] += (product,)
    return [
        LackingIntervals(products=products, first=Slot.numbered(first), last=Slot.numbered(last))
        for (first, last), products in sorted(products_of.items())
    ]


def describe(hours: Sequence[LackingHours], intervals: Sequence[LackingIntervals] = ()) -> str:
    told = []
    for products, alike in groupby(hours[:_MOST_TOLD], key=lambda lacking: lacking.products):
        told.append(f"the hourly {listed(products)} prices of " + joined("; of ", map(_describe_hours, alike)))
    told += map(_describe_intervals, intervals[:_MOST_TOLD])
    if untold := len(hours[_MOST_TOLD:]) + len(intervals[_MOST_TOLD:]):
        told.append(f"and {untold:,} more such gaps" if untold > 1 else "and one more such gap")
    return joined("; ", told)


def _describe_hours(lacking: LackingHours) -> str:
    return phrase("{}, in {}", listed(lacking.dates), listed([timed_hours(*run) for run in runs_of(lacking.hours)]))


def _describe_intervals(lacking: LackingIntervals) -> str:
    ends = dict.fromkeys([lacking.first.number, lacking.last.number])
    return f"the calculated {listed(lacking.products)} prices of " + joined(" to ", map(timed_slot, ends))
