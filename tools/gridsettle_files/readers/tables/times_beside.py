"""Times that stand beside a date and an hour are not read. But they can show those to be wrong."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from gridsettle.market.market_time import EST, HOURS_PER_DAY, INTERVAL, INTERVALS_PER_HOUR
from gridsettle_files.readers.base import Doubt
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.headings import STAMPS
from gridsettle_files.readers.tables.numbers import whole_number
from gridsettle_files.readers.tables.timestamps import DAY, HOUR, has_date_and_time, midnight, time_of_day
from gridsettle_files.readers.time_zones import time_zone_named

_SECOND = dt.timedelta(seconds=1)


class _Timed(NamedTuple):
    row: int
    start: dt.datetime
    length: dt.timedelta
    time: dt.datetime


def require_times_to_agree(draft: Draft) -> None:
    """Times that stand beside a date and an hour are not read. But they can show those to be wrong."""
    for column in draft.others:
        if column.name in STAMPS and (wrong := _contradicting(list(_timed_rows(draft, column)), column.name)):
            cause = f"has {wrong[0].time} in {column.place} of row {wrong[0].row}"
            raise Doubt(f"{cause}, which is not that row's own time in EST", proposal=column.as_ignored())


def require_same_hours(draft: Draft, numbered: Column) -> None:
    """Where timestamps were read for the intervals that they give, beside a column of hours."""
    read = draft.named["hour"]
    numbers = draft.readable(numbered, whole_number) | draft.readable(read, whole_number)
    for row in draft.rows:
        if not row.damage and numbers.get(row.cell(numbered.index)) != numbers.get(row.cell(read.index)):
            cause = f"has a time in {read.place} of row {row.number} that is not in the hour"
            raise Doubt(f"{cause} that {numbered.place} gives, in EST", proposal=numbered.as_ignored())


def _contradicting(rows: list[_Timed], name: str) -> list[_Timed]:
    if name == "timestamp":  # It may as well be the time at which the row was recorded.
        is_on_the_wall = all(dt.timedelta() <= row.time.replace(tzinfo=EST) - row.start <= row.length for row in rows)
        return [row for row in rows if is_on_the_wall and row.time.utcoffset() != EST.utcoffset(None)]
    if any(abs(row.time - row.start) > DAY / 2 for row in rows):  # It is the start or end of something else.
        return []
    inside = _SECOND if name == "end" else dt.timedelta()
    return [row for row in rows if not dt.timedelta() <= row.time - inside - row.start < row.length]


def _timed_rows(draft: Draft, column: Column) -> Iterator[_Timed]:
    """A time with no zone is taken to be on the clock of the hours beside it, if those are the market's."""
    date, hour, interval = draft.named["date"], draft.named["hour"], draft.named.get("interval")
    usual = (draft.options.time_zone or "EST") if column.name != "timestamp" and not date.is_derived else ""
    zone = time_zone_named(min(column.states("time zone"), default=usual))
    times = draft.readable(column, lambda c: draft.timestamp_of(c) if has_date_and_time(c) else time_of_day(c))
    days, hours = draft.readable(date, draft.day_of), draft.readable(hour, whole_number)
    intervals, length = (draft.readable(interval, whole_number), INTERVAL) if interval else ({}, HOUR)
    for row in draft.rows:
        day, time = days.get(row.cell(date.index)), times.get(row.cell(column.index))
        ending = hours.get(row.cell(hour.index), 0)
        number = intervals.get(row.cell(interval.index), 0) if interval else 1
        if day and time is not None and 0 < ending <= HOURS_PER_DAY and 0 < number <= INTERVALS_PER_HOUR:
            time = midnight(day) + time if isinstance(time, dt.timedelta) else time
            start = midnight(day).replace(tzinfo=EST) + (ending - 1) * HOUR + (number - 1) * INTERVAL
            if time.tzinfo or zone:
                yield _Timed(row.number, start, length, time.replace(tzinfo=time.tzinfo or zone))
