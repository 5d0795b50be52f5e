"""Market time: EST all year, in days of 24 hours of 12 five-minute intervals.

Inside the services an interval is a *slot* and an hour an *hour number*: both count from 1970-01-01 00:00 EST.
"""

from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone
from functools import lru_cache

from gridsettle.market.numbering import HourNumber, Range, SlotNumber, from_until

EST = timezone(timedelta(hours=-5), "EST")
INTERVAL = timedelta(minutes=5)
INTERVALS_PER_HOUR = 12
HOURS_PER_DAY = 24
INTERVALS_PER_DAY = INTERVALS_PER_HOUR * HOURS_PER_DAY

_EPOCH = datetime(1970, 1, 1, tzinfo=EST)
_EPOCH_DAY = _EPOCH.toordinal()
_date_of = lru_cache(maxsize=1 << 10)(date.fromordinal)
"""A day's results then share one date, which makes them smaller and quicker to sort."""


def hour_number(day: date, hour: int) -> HourNumber:
    return HourNumber((day.toordinal() - _EPOCH_DAY) * HOURS_PER_DAY + hour - 1)


@lru_cache(maxsize=1 << 10)
def slot_number(day: date, hour: int, interval: int) -> SlotNumber:
    return SlotNumber(hour_number(day, hour) * INTERVALS_PER_HOUR + interval - 1)


def hour_parts(hour: HourNumber) -> tuple[date, int]:
    """The trading day, and the hour 1-24 that is named by its end."""
    return _date_of(_EPOCH_DAY + hour // HOURS_PER_DAY), hour % HOURS_PER_DAY + 1


def slot_parts(slot: SlotNumber) -> tuple[date, int, int]:
    hour, intervals = hour_and_index(slot)
    return *hour_parts(hour), intervals + 1


def hour_of(slot: SlotNumber) -> HourNumber:
    return HourNumber(slot // INTERVALS_PER_HOUR)


@lru_cache(maxsize=1 << 10)
def hour_and_index(slot: SlotNumber) -> tuple[HourNumber, int]:
    """An interval's hour, and its place in that hour, from 0."""
    hour, index = divmod(slot, INTERVALS_PER_HOUR)
    return HourNumber(hour), index


def day_of(slot: SlotNumber) -> date:
    return date.fromordinal(_EPOCH_DAY + slot // INTERVALS_PER_DAY)


def slots_of(hour: HourNumber) -> Range[SlotNumber]:
    first = SlotNumber(hour * INTERVALS_PER_HOUR)
    return from_until(first, first + INTERVALS_PER_HOUR)


def slot_at(instant: datetime) -> SlotNumber:
    """An instant on a boundary belongs to the interval that starts there."""
    return SlotNumber((instant - _EPOCH) // INTERVAL)


def last_slot_before(instant: datetime) -> SlotNumber:
    """The last interval that starts before the instant."""
    return SlotNumber(-((_EPOCH - instant) // INTERVAL) - 1)


def start_of(slot: SlotNumber) -> datetime:
    return _EPOCH + slot * INTERVAL


def day_at(instant: datetime) -> date:
    return day_of(slot_at(instant))


def describe_hour(hour: HourNumber) -> str:
    return "{} hour {}".format(*hour_parts(hour))


def describe_slot(slot: SlotNumber) -> str:
    return "{} hour {} interval {}".format(*slot_parts(slot))


def describe_instant(instant: datetime) -> str:
    return f"{instant.astimezone(EST):%Y-%m-%d %H:%M:%S} EST"


def runs_of(rising: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive numbers."""
    runs: list[tuple[int, int]] = []
    for number in rising:
        runs.append((runs.pop()[0] if runs and runs[-1][1] == number - 1 else number, number))
    return runs


def describe_runs(rising: Iterable[int]) -> str:
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs_of(rising))


def describe_intervals(intervals: Iterable[int]) -> str:
    """Rising interval numbers in words: "intervals 1-3, 7"."""
    listed = describe_runs(intervals)
    return f"interval {listed}" if listed.isdigit() else f"intervals {listed}"
