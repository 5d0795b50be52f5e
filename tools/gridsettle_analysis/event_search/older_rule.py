"""Signs of the rule before Ch. 7, 8.4A was amended: in the blackout of 2003, earlier days' prices were repeated."""

from typing import NamedTuple

from gridsettle.market.market_time import HOURS_PER_DAY, hour_parts, runs_of
from gridsettle.market.numbering import HourNumber, from_to
from gridsettle.rulebook import Rulebook
from gridsettle_analysis.event_search.published import Published

_MOST_DAYS_BACK = 35
_FEWEST_DIFFERENT_PRICES = 6
"""A market at rest repeats one or two prices from day to day."""


class Repeated(NamedTuple):
    first: HourNumber
    last: HourNumber
    days_back: int


def repeated_days(published: Published, rulebook: Rulebook) -> list[list[Repeated]]:
    """Each unbroken span of hours whose HOEPs are those of the same hours on earlier days, in its parts."""
    hoep = published.hourly["energy"]
    early = [hour for hour in hoep if not rulebook.in_force(rulebook.administration_from, hour_parts(hour)[0])]
    parts = []
    for days in range(1, _MOST_DAYS_BACK + 1):
        for first, last in runs_of(hour for hour in early if hoep[hour] == hoep.get(hour - days * HOURS_PER_DAY)):
            part = Repeated(HourNumber(first), HourNumber(last), days)
            if len({hoep[hour] for hour in from_to(part.first, part.last)}) >= _FEWEST_DIFFERENT_PRICES:
                parts.append(part)
    spans: list[list[Repeated]] = []
    for part in sorted(parts, key=lambda part: (part.first, -part.last, -part.days_back)):
        if not spans or part.first > spans[-1][-1].last + 1:
            spans.append([part])
        elif part.last > spans[-1][-1].last:
            spans[-1].append(part._replace(first=spans[-1][-1].last + 1))
    return spans
