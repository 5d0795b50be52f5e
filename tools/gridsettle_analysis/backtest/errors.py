"""The misses, by method, day class and hour."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridsettle.market.money import divide_rounded, dollars
from gridsettle_analysis.backtest.trials import Misses, Trial

ALL, BUSINESS, OTHER = "all", "business", "non-business"


class Errors(NamedTuple):
    """In $/MWh. All but `bias` are of the errors' sizes."""

    prices: int
    mean: Decimal
    median: Decimal
    percentile_95: Decimal
    largest: Decimal
    bias: Decimal


class Group(NamedTuple):
    trial: Trial
    days: str = ALL
    hour: int | None = None


class Findings(NamedTuple):
    hourly: dict[Group, Errors]
    five_minute: dict[Group, Errors]


def errors_of(misses: Iterable[Misses]) -> Findings:
    hourly: defaultdict[Group, list[int]] = defaultdict(list)
    five_minute: defaultdict[Group, list[int]] = defaultdict(list)
    for each in misses:
        group = Group(each.trial, BUSINESS if each.on_business_days else OTHER, each.hour)
        hourly[group] += each.cents
        five_minute[group] += each.five_minute_cents
    return Findings(_with_totals(hourly), _with_totals(five_minute))


def _with_totals(finest: dict[Group, list[int]]) -> dict[Group, Errors]:
    sizes: defaultdict[Group, list[int]] = defaultdict(list)
    totals: Counter[Group] = Counter()
    for group, cents in finest.items():
        ordered, total = sorted(map(abs, cents)), sum(cents)  # Sorted runs are quick to sort together.
        for wider in (group, group._replace(hour=None), group._replace(days=ALL), Group(group.trial)):
            sizes[wider] += ordered
            totals[wider] += total
    return {group: _errors(sorted(each), totals[group]) for group, each in sizes.items() if each}


def _errors(sizes: Sequence[int], total: int) -> Errors:
    count = len(sizes)
    median, percentile_95 = (sizes[-(-count * percent // 100) - 1] for percent in (50, 95))  # By nearest rank.
    figures = divide_rounded(sum(sizes), count), median, percentile_95, sizes[-1], divide_rounded(total, count)
    return Errors(count, *map(dollars, figures))
