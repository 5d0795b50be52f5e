"""Signs that a table's hours or intervals are not the market's. Every row is then out, so the table is refused."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from zoneinfo import ZoneInfo

from gridsettle.market.market_time import HOURS_PER_DAY, INTERVALS_PER_HOUR
from gridsettle_files.readers.base import Doubt, Malformed, Settings, quoted
from gridsettle_files.readers.tables.convention import Convention
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.grid import Cell
from gridsettle_files.readers.tables.numbers import whole_number
from gridsettle_files.readers.tables.timestamps import DAY, midnight, trading_date

_REPEATED_HOUR = re.compile(r"(?i)(?:HE ?)?0?[123](?::00)? ?(?:[*xab]|\(?(?:dst|edt|est)\)?)")
_IN_MARKET_TIME = "Market time is EST all year: say in a column `time_zone` which clock each row is on"
_RENUMBER = "give its rows as hours 1-24 in EST, or as timestamps with their offsets"
_ALL_HOURS = set(range(1, HOURS_PER_DAY + 1))


def hour_in(cell: Cell) -> int | None:
    with suppress(Malformed):
        return whole_number(cell if isinstance(cell, str) else f"{cell:f}")
    return None


def require_numbered_from(first: int, hour: Column, cells: set[Cell], numbers: set[int]) -> None:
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


def require_twelve_intervals(draft: Draft) -> None:
    """Minutes (5, 10, 15) and a day's 288 intervals would pass for an hour's twelve, in part."""
    column = draft.named["interval"]
    numbers = {number for cell in draft.distinct(column) if (number := hour_in(cell)) is not None}
    beyond = {number for number in numbers if number > INTERVALS_PER_HOUR}
    if 0 in numbers or len(beyond) > 1 or (beyond and all(number % 5 == 0 for number in numbers)):
        raise Malformed(f"runs {min(numbers)}-{max(numbers)} in {column.place}, but should run 1-12 in each hour")
    if numbers == {1, 2, 3, 4} and len(draft.distinct(draft.named["hour"])) > 2:
        raise Malformed(f"runs 1-4 in {column.place}, hour after hour: quarter-hours are not read")


def days_in(draft: Draft, order: Convention) -> dict[Cell, dt.date]:
    """The dates that can be read."""
    days = {}
    for cell in draft.distinct(draft.named["date"]):
        with suppress(Malformed):
            days[cell] = trading_date(str(cell), order, draft.sheet.day_zero)
    return days


def require_market_days(draft: Draft, order: Convention, columns_of_hours: Mapping[int, list[Column]]) -> None:
    """For a table with the hours across, that names no time zone."""
    days, date = days_in(draft, order), draft.named["date"]
    _require_no_summer_offset(days, date)
    for row in draft.rows:
        if (day := days.get(row.cell(date.index))) and _clock_change(day) > dt.timedelta():
            given = [
                hour for hour, columns in columns_of_hours.items() if any(row.cell(c.index) != "" for c in columns)
            ]
            if sign := _sign_of_change(day, Counter(given), day + DAY in days.values()):
                raise Malformed(f"{sign} on {day}, the day that Ontario's clocks changed: {_RENUMBER}")


def _require_no_summer_offset(days: dict[Cell, dt.date], date: Column) -> None:
    if summer := next((cell for cell in days if str(cell).upper().endswith(("-04:00", "-0400", "EDT"))), None):
        raise Malformed(f"has {quoted(str(summer))} in {date.place}, which is summer time. {_IN_MARKET_TIME}")


def require_market_clock(draft: Draft, order: Convention) -> None:
    """For a table that names no time zone."""
    days, date, hour = days_in(draft, order), draft.named["date"], draft.named["hour"]
    _require_no_summer_offset(days, date)
    changes = {cell: day for cell, day in days.items() if _clock_change(day)}
    rows_by_hour: defaultdict[dt.date, Counter[int | None]] = defaultdict(Counter)
    for row in draft.rows if changes else ():
        if not row.damage and (day := changes.get(row.cell(date.index))):
            rows_by_hour[day][hour_in(row.cell(hour.index))] += 1
    for day, counts in rows_by_hour.items():
        if sign := _sign_of_change(day, counts, day + DAY in days.values()):
            advice = f"{_IN_MARKET_TIME}, or head the column `Hour (EST)` if it is"
            cause = f"{sign} on {day} in {hour.place}, the day that Ontario's clocks changed. {advice}"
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
