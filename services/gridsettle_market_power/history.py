"""Running sums for each facility and day, so that no screen reads an earlier hour or looks beyond its 90 days."""

import datetime as dt
from bisect import bisect_left, bisect_right, insort
from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from gridsettle.market.market_time import HOURS_PER_DAY, hour_number, hour_parts
from gridsettle.market.numbering import DayNumber, HourNumber
from gridsettle.runtime.store import Store, Table
from gridsettle_market_power import rules
from gridsettle_market_power.rules import TimeOfUse

_DAYS_PER_PAGE = 32


class Day(msgspec.Struct, array_like=True):
    """One facility's day. Its two sets of hours are stored as bits, the first hour in the lowest."""

    constrained_bits: int = 0
    screened_bits: int = 0
    closing_run: int = 0
    """The consecutive hours at the day's end."""
    business_steps: int = 0
    business_cents: int = 0
    other_steps: int = 0
    other_cents: int = 0

    def accept(self, time_of_use: TimeOfUse, steps: int, cents: int) -> None:
        if time_of_use == "business_hours":
            self.business_steps += steps
            self.business_cents += cents
        else:
            self.other_steps += steps
            self.other_cents += cents

    def constrained(self) -> list[bool]:
        """For each of the day's hours, whether the facility was constrained in it."""
        return [bool(self.constrained_bits >> index & 1) for index in range(HOURS_PER_DAY)]

    def screened(self) -> list[int]:
        """The hours that have a credit to screen, counted from 0."""
        return [index for index in range(HOURS_PER_DAY) if self.screened_bits >> index & 1]

    def set_hour(self, index: int, *, constrained: bool, screened: bool) -> None:
        others = ~(1 << index)
        self.constrained_bits = self.constrained_bits & others | constrained << index
        self.screened_bits = self.screened_bits & others | screened << index


class Accepted(NamedTuple):
    summed_cents: int
    steps: int
    days: int


@dataclass(slots=True)
class LookBack:
    """What the days before a date add up to."""

    day: DayNumber
    constrained_hours: int
    closing_run: int
    accepted: dict[TimeOfUse, Accepted]


class History:
    def __init__(self, store: Store) -> None:
        self._pages: Table[tuple[str, int], dict[DayNumber, Day]] = store.table("days", dict[DayNumber, Day])
        self._pages_of: Table[str, list[int]] = store.table("pages", list[int])
        self._facilities = store.cell("facilities", list[str], list[str])

    def facilities(self) -> list[str]:
        return self._facilities.get()

    def day(self, facility: str, day: DayNumber) -> Day:
        return (self._pages.get((facility, day // _DAYS_PER_PAGE)) or {}).get(day) or Day()

    def changing(self, facility: str, day: DayNumber) -> Day:
        """The day's sums, to change in place."""
        page = self._pages.edit((facility, day // _DAYS_PER_PAGE), dict)
        if not page:
            pages = self._pages_of.edit(facility, list)
            if not pages:
                self._facilities.edit().append(facility)
            insort(pages, day // _DAYS_PER_PAGE)
        return page.get(day) or page.setdefault(day, Day())

    def days(self, facility: str, first: DayNumber, last: DayNumber | None) -> list[tuple[DayNumber, Day]]:
        """The days from first to last for which the facility has sums, in no particular order."""
        pages = self._pages_of.get(facility) or [0]
        last = DayNumber((pages[-1] + 1) * _DAYS_PER_PAGE) if last is None else last
        wanted = pages[bisect_left(pages, first // _DAYS_PER_PAGE) : bisect_right(pages, last // _DAYS_PER_PAGE)]
        return [
            (number, day)
            for page in wanted
            for number, day in (self._pages.get((facility, page)) or {}).items()
            if first <= number <= last
        ]

    def look_back(self, facility: str, day: DayNumber, days: int) -> LookBack:
        earlier = [sums for _, sums in self.days(facility, day - days, day - 1)]
        business = [sums for sums in earlier if sums.business_steps]
        other = [sums for sums in earlier if sums.other_steps]
        accepted: dict[TimeOfUse, Accepted] = {
            "business_hours": Accepted(
                sum([d.business_cents for d in business]), sum([d.business_steps for d in business]), len(business)
            ),
            "other": Accepted(sum([d.other_cents for d in other]), sum([d.other_steps for d in other]), len(other)),
        }
        constrained_hours = sum([sums.constrained_bits.bit_count() for sums in earlier])
        return LookBack(day, constrained_hours, self.day(facility, day - 1).closing_run, accepted)

    def close_run(self, facility: str, day: DayNumber) -> bool:
        """Works out the run that the day ends with, once the day before has its own. Says whether it changed."""
        sums = self.day(facility, day)
        run = rules.consecutive_hours(sums.constrained(), self.day(facility, day - 1).closing_run)
        if run == sums.closing_run:
            return False
        self.changing(facility, day).closing_run = run
        return True


def day_number(date: dt.date) -> DayNumber:
    day, _ = day_and_index(hour_number(date, 1))
    return day


def date_of(day: DayNumber) -> dt.date:
    date, _ = hour_parts(first_hour_of(day))
    return date


def day_and_index(hour: HourNumber) -> tuple[DayNumber, int]:
    """An hour's day, and its place in that day, from 0."""
    day, index = divmod(hour, HOURS_PER_DAY)
    return DayNumber(day), index


def first_hour_of(day: DayNumber) -> HourNumber:
    return HourNumber(day * HOURS_PER_DAY)
