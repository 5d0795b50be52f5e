"""The misses, by method, day class and hour."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridsettle.business_days import Calendar
from gridsettle.market_time import hour_parts
from gridsettle.money import divide_rounded, dollars
from gridsettle_analysis.backtest.trials import Miss, Trial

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


def findings(misses: Iterable[Miss], calendar: Calendar) -> Findings:
    hourly: defaultdict[Group, list[int]] = defaultdict(list)
    five_minute: defaultdict[Group, list[int]] = defaultdict(list)
    for miss in misses:
        day, hour = hour_parts(miss.hour)
        group = Group(miss.trial, BUSINESS if calendar.is_business_day(day) else OTHER, hour)
        hourly[group].append(miss.cents)
        five_minute[group] += miss.five_minute_cents
    return Findings(_with_totals(hourly), _with_totals(five_minute))


def _with_totals(finest: dict[Group, list[int]]) -> dict[Group, Errors]:
    groups: defaultdict[Group, list[int]] = defaultdict(list)
    for group, cents in finest.items():
        for wider in (group, group._replace(hour=None), group._replace(days=ALL), Group(group.trial)):
            groups[wider] += cents
    return {group: _errors(cents) for group, cents in groups.items() if cents}


def _errors(cents: Sequence[int]) -> Errors:
    sizes, count = sorted(map(abs, cents)), len(cents)
    median, percentile_95 = (sizes[-(-count * percent // 100) - 1] for percent in (50, 95))  # By nearest rank.
    figures = divide_rounded(sum(sizes), count), median, percentile_95, sizes[-1], divide_rounded(sum(cents), count)
    return Errors(count, *map(dollars, figures))
