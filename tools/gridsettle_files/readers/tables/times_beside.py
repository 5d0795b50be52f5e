"""Times that stand beside a date and an hour are not read. But they can show those to be wrong."""

import datetime as dt
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from gridsettle.market.market_time import EST, HOURS_PER_DAY, INTERVAL, INTERVALS_PER_HOUR
from gridsettle_files.readers.base import Doubt, Malformed
from gridsettle_files.readers.tables.clock_evidence import days_in, hour_in
from gridsettle_files.readers.tables.convention import Convention
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.grid import Cell
from gridsettle_files.readers.tables.maps import IGNORE
from gridsettle_files.readers.tables.timestamps import (
    DAY,
    HOUR,
    has_date_and_time,
    midnight,
    parse_timestamp,
    time_of_day,
)
from gridsettle_files.readers.time_zones import time_zone_named

_SECOND = dt.timedelta(seconds=1)


class _Timed(NamedTuple):
    row: int
    start: dt.datetime
    length: dt.timedelta
    time: dt.datetime


def require_times_to_agree(draft: Draft, order: Convention, time_zone: str | None) -> None:
    for column in draft.others:
        if column.name not in ("start", "end", "timestamp"):
            continue
        if wrong := _contradicting(list(_timed_rows(draft, column, order, time_zone)), column.name):
            cause = f"has {wrong[0].time} in {column.place} of row {wrong[0].row}"
            raise Doubt(f"{cause}, which is not that row's own time in EST", proposal=column.as_field(IGNORE))


def require_same_hours(draft: Draft, numbered: Column) -> None:
    """Where timestamps were read for the intervals that they give, beside a column of hours."""
    read = draft.named["hour"]
    for row in draft.rows:
        if not row.damage and hour_in(row.cell(numbered.index)) != hour_in(row.cell(read.index)):
            cause = (
                f"has a time in {read.place} of row {row.number} that is not in the hour that {numbered.place} gives"
            )
            raise Doubt(f"{cause}, in EST", proposal=numbered.as_field(IGNORE))


def _contradicting(rows: list[_Timed], name: str) -> list[_Timed]:
    if name == "timestamp":  # It may as well be the time at which the row was recorded.
        is_on_the_wall = all(dt.timedelta() <= row.time.replace(tzinfo=EST) - row.start <= row.length for row in rows)
        return [row for row in rows if is_on_the_wall and row.time.utcoffset() != EST.utcoffset(None)]
    if any(abs(row.time - row.start) > DAY / 2 for row in rows):  # It is the start or end of something else.
        return []
    inside = _SECOND if name == "end" else dt.timedelta()
    return [row for row in rows if not dt.timedelta() <= row.time - inside - row.start < row.length]


def _timed_rows(draft: Draft, column: Column, order: Convention, time_zone: str | None) -> Iterator[_Timed]:
    """A time with no zone is taken to be on the clock of the hours beside it, if those are the market's."""
    is_plain = column.name != "timestamp" and not draft.named["date"].is_derived
    zone = time_zone_named(min(column.states("time zone"), default=time_zone or "EST" if is_plain else ""))
    days, times = days_in(draft, order), dict[Cell, dt.datetime | dt.timedelta | None]()
    for cell in draft.distinct(column):
        with suppress(Malformed):
            is_whole = has_date_and_time(cell)
            times[cell] = parse_timestamp(cell, order, draft.sheet.day_zero) if is_whole else time_of_day(cell)
    date, hour, interval = draft.named["date"], draft.named["hour"], draft.named.get("interval")
    for row in draft.rows:
        day, time = days.get(row.cell(date.index)), times.get(row.cell(column.index))
        ending, number = hour_in(row.cell(hour.index)) or 0, (hour_in(row.cell(interval.index)) or 0) if interval else 1
        if day and time is not None and 0 < ending <= HOURS_PER_DAY and 0 < number <= INTERVALS_PER_HOUR:
            time = midnight(day) + time if isinstance(time, dt.timedelta) else time
            start = midnight(day).replace(tzinfo=EST) + (ending - 1) * HOUR + (number - 1) * INTERVAL
            if time.tzinfo or zone:
                yield _Timed(
                    row.number, start, INTERVAL if interval else HOUR, time.replace(tzinfo=time.tzinfo or zone)
                )
