"""Signs that a table's hours or intervals are not the market's. Every row is then out, so the table is refused."""

import datetime as dt
import re
from collections import Counter, defaultdict
from functools import cache
from zoneinfo import ZoneInfo

from gridsettle.market.market_time import HOURS_PER_DAY, INTERVALS_PER_HOUR
from gridsettle_files.readers.base import Doubt, Malformed, Settings, quoted
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.grid import Cell
from gridsettle_files.readers.tables.numbers import whole_number
from gridsettle_files.readers.tables.timestamps import DAY, midnight

_REPEATED_HOUR = re.compile(r"(?i)(?:HE ?)?0?[123](?::00)? ?(?:[*xab]|\(?(?:dst|edt|est)\)?)")
_IN_MARKET_TIME = "Market time is EST all year: say in a column `time_zone` which clock each row is on"
_RENUMBER = "give its rows as hours 1-24 in EST, or as timestamps with their offsets"
_ALL_HOURS = set(range(1, HOURS_PER_DAY + 1))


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
