"""Market time: EST all year, in days of 24 hours of 12 five-minute intervals.

Inside the services an interval is a *slot* and an hour an *hour number*: both count from 1970-01-01 00:00 EST.
"""

from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone

EST = timezone(timedelta(hours=-5), "EST")
INTERVAL = timedelta(minutes=5)
INTERVALS_PER_HOUR = 12
HOURS_PER_DAY = 24
INTERVALS_PER_DAY = INTERVALS_PER_HOUR * HOURS_PER_DAY

_EPOCH = datetime(1970, 1, 1, tzinfo=EST)
_EPOCH_DAY = _EPOCH.toordinal()


def hour_number(day: date, hour: int) -> int:
    return (day.toordinal() - _EPOCH_DAY) * HOURS_PER_DAY + hour - 1


def slot_number(day: date, hour: int, interval: int) -> int:
    return hour_number(day, hour) * INTERVALS_PER_HOUR + interval - 1


def hour_parts(hour: int) -> tuple[date, int]:
    """The trading day, and the hour 1-24 that is named by its end."""
    days, hours = divmod(hour, HOURS_PER_DAY)
    return date.fromordinal(_EPOCH_DAY + days), hours + 1


def slot_parts(slot: int) -> tuple[date, int, int]:
    hour, intervals = divmod(slot, INTERVALS_PER_HOUR)
    return *hour_parts(hour), intervals + 1


def hour_of(slot: int) -> int:
    return slot // INTERVALS_PER_HOUR


def day_of(slot: int) -> date:
    return date.fromordinal(_EPOCH_DAY + slot // INTERVALS_PER_DAY)


def slots_of(hour: int) -> range:
    return range(hour * INTERVALS_PER_HOUR, (hour + 1) * INTERVALS_PER_HOUR)


def slot_at(instant: datetime) -> int:
    """An instant on a boundary belongs to the interval that starts there."""
    return (instant - _EPOCH) // INTERVAL


def last_slot_before(instant: datetime) -> int:
    """The last interval that starts before the instant."""
    return -((_EPOCH - instant) // INTERVAL) - 1


def start_of(slot: int) -> datetime:
    return _EPOCH + slot * INTERVAL


def day_at(instant: datetime) -> date:
    return day_of(slot_at(instant))


def describe_hour(hour: int) -> str:
    return "{} hour {}".format(*hour_parts(hour))


def describe_slot(slot: int) -> str:
    return "{} hour {} interval {}".format(*slot_parts(slot))


def describe_instant(instant: datetime) -> str:
    return f"{instant.astimezone(EST):%Y-%m-%d %H:%M:%S} EST"


def describe_intervals(intervals: Iterable[int]) -> str:
    """Rising interval numbers in words: "intervals 1-3, 7"."""
    runs: list[list[int]] = []
    for interval in intervals:
        if runs and runs[-1][1] == interval - 1:
            runs[-1][1] = interval
        else:
            runs.append([interval, interval])
    listed = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)
    return f"interval {listed}" if listed.isdigit() else f"intervals {listed}"
