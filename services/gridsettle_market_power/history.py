"""Running sums for each facility and day, so that no screen reads an earlier hour or looks beyond its 90 days.

A day is numbered as its hours are, from 1970. A *place* is an hour of the day from 0, and a set of them is a bit mask.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from gridsettle.market_time import HOURS_PER_DAY
from gridsettle.messages.screens import Period
from gridsettle.runtime.store import Store, Table

_DAYS_PER_PAGE = 32
_WHOLE_DAY = (1 << HOURS_PER_DAY) - 1


class Day(msgspec.Struct, array_like=True):
    constrained: int = 0
    screened: int = 0
    closing_run: int = 0
    """The consecutive hours at the day's end."""
    business_steps: int = 0
    business_cents: int = 0
    other_steps: int = 0
    other_cents: int = 0

    def accept(self, period: Period, steps: int, cents: int) -> None:
        if period == "business_hours":
            self.business_steps += steps
            self.business_cents += cents
        else:
            self.other_steps += steps
            self.other_cents += cents

    def opening_run(self) -> int:
        """The places of the unbroken run of constrained hours that the day starts with."""
        return self.constrained & ~(self.constrained + 1)


class Accepted(NamedTuple):
    summed_cents: int
    steps: int
    days: int


@dataclass(slots=True)
class LookBack:
    """What the days before a date add up to."""

    constrained_hours: int
    closing_run: int
    accepted: dict[Period, Accepted]

    def consecutive_hours(self, day: Day, place: int) -> int:
        """1.3.6.1: the unbroken run of constrained hours that ends with this one."""
        breaks = ~day.constrained & _up_to(place)
        return place + 1 - breaks.bit_length() + (0 if breaks else self.closing_run)

    def cumulative_hours(self, day: Day, place: int) -> int:
        """1.3.6.2: the constrained hours of the days before, and of this day up to this one."""
        return self.constrained_hours + (day.constrained & _up_to(place)).bit_count()


def _up_to(place: int) -> int:
    return (2 << place) - 1


def places_in(mask: int) -> Iterator[int]:
    return (place for place in range(mask.bit_length()) if mask >> place & 1)


class History:
    def __init__(self, store: Store) -> None:
        self._pages: Table[tuple[str, int], dict[int, Day]] = store.table("days", dict[int, Day])
        self._pages_of: Table[str, list[int]] = store.table("pages", list[int])
        self._facilities = store.cell("facilities", list[str], list[str])

    def facilities(self) -> list[str]:
        return self._facilities.get()

    def day(self, facility: str, day: int) -> Day:
        return (self._pages.get((facility, day // _DAYS_PER_PAGE)) or {}).get(day) or Day()

    def changing(self, facility: str, day: int) -> Day:
        """The day's sums, to change in place."""
        page = self._pages.edit((facility, day // _DAYS_PER_PAGE), dict)
        if not page:
            pages = self._pages_of.edit(facility, list)
            if not pages:
                self._facilities.edit().append(facility)
            insort(pages, day // _DAYS_PER_PAGE)
        return page.get(day) or page.setdefault(day, Day())

    def days(self, facility: str, first: int, last: int | None) -> list[tuple[int, Day]]:
        """Those of these days that it has sums for, in no order."""
        pages = self._pages_of.get(facility) or [0]
        last = (pages[-1] + 1) * _DAYS_PER_PAGE if last is None else last
        wanted = pages[bisect_left(pages, first // _DAYS_PER_PAGE) : bisect_right(pages, last // _DAYS_PER_PAGE)]
        return [
            (number, day)
            for page in wanted
            for number, day in (self._pages.get((facility, page)) or {}).items()
            if first <= number <= last
        ]

    def look_back(self, facility: str, day: int, days: int) -> LookBack:
        earlier = [sums for _, sums in self.days(facility, day - days, day - 1)]
        business = [sums for sums in earlier if sums.business_steps]
        other = [sums for sums in earlier if sums.other_steps]
        accepted: dict[Period, Accepted] = {
            "business_hours": Accepted(
                sum([d.business_cents for d in business]), sum([d.business_steps for d in business]), len(business)
            ),
            "other": Accepted(sum([d.other_cents for d in other]), sum([d.other_steps for d in other]), len(other)),
        }
        constrained_hours = sum([sums.constrained.bit_count() for sums in earlier])
        return LookBack(constrained_hours, self.day(facility, day - 1).closing_run, accepted)

    def close_run(self, facility: str, day: int) -> bool:
        """Works out the run that the day ends with, once the day before has its own. Says whether it changed."""
        sums = self.day(facility, day)
        run = HOURS_PER_DAY - (~sums.constrained & _WHOLE_DAY).bit_length()
        if run == HOURS_PER_DAY:
            run += self.day(facility, day - 1).closing_run
        if run == sums.closing_run:
            return False
        self.changing(facility, day).closing_run = run
        return True
