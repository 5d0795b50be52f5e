"""Rows that have a date and a numbered hour, which may be a time of day, named by its start, or in another zone.

Where there are signs that the hours or intervals are not the market's, every row is out, so the table is refused.
"""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from gridsettle.market.market_time import EST, HOURS_PER_DAY, INTERVAL, INTERVALS_PER_HOUR
from gridsettle_files.readers.base import Doubt, Malformed, ReadOptions, Settings, quoted
from gridsettle_files.readers.tables.clocks import ZoneOfRow, edge_doubt, midnight_doubt, stated_zones, value_in
from gridsettle_files.readers.tables.dates import DAY, HOUR, has_date_and_time, midnight, time_of_day, times_of_day
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.grid import Cell, Row
from gridsettle_files.readers.tables.headings import STAMPS
from gridsettle_files.readers.tables.numbers import whole_number
from gridsettle_files.readers.tables.statements import LOCAL_TIME, MARKET_TIME, in_words
from gridsettle_files.readers.time_zones import time_zone_named

_REPEATED_HOUR = re.compile(r"(?i)(?:HE ?)?0?[123](?::00)? ?(?:[*xab]|\(?(?:dst|edt|est)\)?)")
_IN_MARKET_TIME = "Market time is EST all year: say in a column `time_zone` which clock each row is on"
_RENUMBER = "give its rows as hours 1-24 in EST, or as timestamps with their offsets"
_ALL_HOURS = set(range(1, HOURS_PER_DAY + 1))
_SECOND = dt.timedelta(seconds=1)


def read_hours(draft: Draft) -> None:
    draft.pass_over(*STAMPS)
    _to_hours_ending(draft)
    _require_times_to_agree(draft)
    if "interval" in draft.named:
        _require_twelve_intervals(draft)


def _to_hours_ending(draft: Draft) -> None:
    """Leaves `date` and `hour` as the market has them: in EST, 1-24, and named by the hour's end."""
    date, hour = draft.named["date"], draft.named["hour"]
    cells = draft.distinct(hour)
    times = {cell: time // HOUR for cell, time in times_of_day(cells).items()}
    edge = draft.clock.edge = _edge(hour, set(times.values()), draft.options)
    draft.clock.is_edge_stated = bool(hour.states("edge"))
    if edge == "end" and 0 in times.values():
        if not draft.map.midnight_ends_its_date:
            raise midnight_doubt(hour)
        times = {cell: number or HOURS_PER_DAY for cell, number in times.items()}
    numbers = draft.readable(hour, whole_number) | times
    _require_numbered_from(0 if edge == "start" else 1, hour, cells, set(numbers.values()))
    if times or edge == "start":
        ending = {cell: str(number + (edge == "start")) for cell, number in numbers.items()}
        draft.derive(["hour"], hour, lambda row: [ending.get(cell := row.cell(hour.index), str(cell))])
        draft.clock.wording = f"{hour.place} is the {edge} of each hour"
    zone_of = stated_zones(draft, (date, hour), draft.options.time_zone if times else None)
    draft.named.pop("time_zone", None)
    if not zone_of:
        require_market_clock(draft)
    elif zones := sorted(draft.clock.zones - {MARKET_TIME, LOCAL_TIME}):
        _to_market_time(draft, zone_of)
        moved = f"the hours are moved from {' and '.join(map(in_words, zones))} to EST"
        draft.clock.wording = "; ".join(filter(None, (draft.clock.wording, moved)))


def _edge(hour: Column, times: set[int], options: ReadOptions) -> str:
    """A number names an hour by its end, as the market does. But 09:00 may be hour 9 or hour 10."""
    if headed := hour.states("edge"):
        return headed.pop()
    if not times or HOURS_PER_DAY in times:
        return "end"
    if not options.timestamps:
        raise edge_doubt(f"does not say whether {hour.place} is each hour's start or its end")
    return options.timestamps


def _to_market_time(draft: Draft, zone_of: ZoneOfRow) -> None:
    date, hour = draft.named["date"], draft.named["hour"]
    numbers = draft.readable(hour, whole_number)

    @cache
    def moved(day: dt.date, number: Cell, zone: dt.tzinfo) -> tuple[str, str]:
        first = midnight(day).replace(tzinfo=zone)
        if not 1 <= (ending := numbers.get(number, 0)) <= HOURS_PER_DAY:
            return str(day), str(number)  # to be refused as any such cell is
        if first.utcoffset() != (first + DAY).utcoffset():
            why = f"{zone} changes its clocks on {first.date()}, and that day's hours are numbered in several ways"
            raise Malformed(f"cannot be moved to EST, since {why}: give each row as EST or EDT, or as a timestamp")
        start = (first + (ending - 1) * HOUR).astimezone(EST)
        if start.minute:
            raise Malformed(f"has hours in {zone}, which are not whole hours of market time")
        return start.date().isoformat(), str(start.hour + 1)

    def cells_of(row: Row) -> tuple[str, str]:
        zone = zone_of(row)
        return moved(value_in(row, date, draft.day_of), row.cell(hour.index), zone)

    draft.derive(["date", "hour"], hour, cells_of)


def _require_numbered_from(first: int, hour: Column, cells: set[Cell], numbers: set[int]) -> None:
    last = first + HOURS_PER_DAY - 1
    if first - 1 in numbers:
        runs = "runs 0-23" if last not in numbers and last - 1 in numbers else "has an hour 0"
        advice = "if its hours are named by their start, head it `Hour Beginning`"
        answer = Settings({("timestamps",): "start"})
        raise Doubt(
            f"{runs} in {hour.place}, but should run 1-24: {advice}", None if last in numbers else answer, answer
        )
    repeated = sorted(str(cell) for cell in cells if _REPEATED_HOUR.fullmatch(str(cell)))
    if last + 1 in numbers or repeated:
        odd = quoted(repeated[0]) if repeated else last + 1
        raise Malformed(f"has an hour {odd} in {hour.place}, so it is on another clock: {_RENUMBER}")
    if len({number for number in numbers if number > last}) > 2:
        raise Malformed(f"runs up to {max(numbers)} in {hour.place}, but should run {first}-{last}")


def _require_twelve_intervals(draft: Draft) -> None:
    """Minutes (5, 10, 15) and a day's 288 intervals would pass for an hour's twelve, in part."""
    column = draft.named["interval"]
    numbers = set(draft.readable(column, whole_number).values())
    beyond = {number for number in numbers if number > INTERVALS_PER_HOUR}
    if 0 in numbers or len(beyond) > 1 or (beyond and all(number % 5 == 0 for number in numbers)):
        raise Malformed(f"runs {min(numbers)}-{max(numbers)} in {column.place}, but should run 1-12 in each hour")
    if numbers == {1, 2, 3, 4} and len(draft.distinct(draft.named["hour"])) > 2:
        raise Malformed(f"runs 1-4 in {column.place}, hour after hour: quarter-hours are not read")


def require_market_clock(draft: Draft) -> None:
    """For a table that names no time zone. Where the hours run across, each row is a day by itself."""
    date, hour = draft.named["date"], draft.named.get("hour")
    days, numbers = draft.readable(date, draft.day_of), draft.readable(hour, whole_number) if hour else {}
    if summer := next((cell for cell in days if str(cell).upper().endswith(("-04:00", "-0400", "EDT"))), None):
        raise Malformed(f"has {quoted(str(summer))} in {date.place}, which is summer time. {_IN_MARKET_TIME}")
    changes = {cell: day for cell, day in days.items() if _clock_change(day)}
    hours_given = defaultdict[tuple[dt.date, int], Counter[int | None]](Counter)
    for row in draft.rows if changes else ():
        if row.damage or not (day := changes.get(row.cell(date.index))):
            continue
        if hour:
            hours_given[day, 0][numbers.get(row.cell(hour.index))] += 1
        for column, heading in () if hour else draft.across.items():
            if row.cell(column.index) != "":
                hours_given[day, row.number][heading["hour"]] = 1
    for (day, _), counts in hours_given.items():
        if sign := _sign_of_change(day, counts, day + DAY in days.values()):
            where = f"on {day} in {hour.place}" if hour else f"on {day}"
            advice = f". {_IN_MARKET_TIME}, or head the column `Hour (EST)` if it is" if hour else f": {_RENUMBER}"
            cause = f"{sign} {where}, the day that Ontario's clocks changed{advice}"
            raise Doubt(cause, proposal={("time_zone",): "EST"})


def _sign_of_change(day: dt.date, counts: Counter[int | None], goes_on: bool) -> str | None:
    missing = _ALL_HOURS - counts.keys()
    if _clock_change(day) > dt.timedelta():
        return f"lacks hour {min(missing)}" if missing in ({2}, {3}) or (missing == {24} and goes_on) else None
    [(hour, most), *others] = counts.most_common()
    is_doubled = hour in (1, 2, 3) and len(others) > 1 and {2 * count for _, count in others} == {most}
    return f"has hour {hour} twice" if is_doubled else None


@cache
def _clock_change(day: dt.date) -> dt.timedelta:
    if day.weekday() != 6 or not 1970 < day.year < 3000:
        return dt.timedelta()
    start = midnight(day).replace(tzinfo=ZoneInfo("America/Toronto"))
    return ((start + DAY).utcoffset() or DAY) - (start.utcoffset() or DAY)


class _Timed(NamedTuple):
    row: int
    start: dt.datetime
    length: dt.timedelta
    time: dt.datetime


def _require_times_to_agree(draft: Draft) -> None:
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
