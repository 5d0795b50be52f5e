"""Times of day and timestamps, as people, spreadsheets and data frames write them."""

import datetime as dt
import re
from collections.abc import Iterable
from decimal import Decimal

from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.tables.convention import Convention
from gridsettle_files.readers.tables.dates import parse_date
from gridsettle_files.readers.tables.grid import Cell
from gridsettle_files.readers.time_zones import time_zone_named

DAY = dt.timedelta(days=1)
HOUR = dt.timedelta(hours=1)
_CLOCK = r"([0-9]{1,2})[:h]([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,9})?))?(?: ?([ap])\.?m(?![a-z])\.?)?"
_TIME_OF_DAY = re.compile(f"'?{_CLOCK}", re.IGNORECASE)
_TIMESTAMP = re.compile(rf"(?P<date>.+?)[ T,:]+?(?P<time>{_CLOCK}) ?(?P<zone>[^0-9:][^\[]*)?(?:\[.+\])?", re.IGNORECASE)
_PLAIN_ISO = re.compile(r"20[0-9]{2}-[0-9]{2}-[0-9]{2}[ T](?:[01][0-9]|2[0-3]):[0-5][0-9]:00(?:Z|[-+]0[0-9]:00)?")
_COMPACT_ISO = re.compile(r"([0-9]{8})T?([0-9]{2})([0-9]{2})([0-9]{2})?(Z|[-+][0-9]{4})?")
_DAY_NUMBER = re.compile(r"[3-9][0-9]{4}(?:[.,][0-9]+)?")
_WHOLE_HOUR = re.compile(r"(?i)( [0-9]{1,2})(?= ?[ap]m\b)")
_DATE = re.compile(r"[0-9]{1,4}[-/.]\w{1,3}[-/.][0-9]{1,4}|20[0-9]{2}[01][0-9][0-3][0-9]")
_UNIX_TIME = re.compile(r"(1[0-9]{9})(?:000){0,3}")


def time_of_day(cell: Cell) -> dt.timedelta | None:
    """From midnight, up to 24:00, and to the nearest second. None for anything else."""
    if not isinstance(cell, str) or not (found := _TIME_OF_DAY.fullmatch(" ".join(cell[:40].split()))):
        return None
    hours, seconds = int(found[1]), round(Decimal((found[3] or "0").replace(",", ".")))
    if found[4]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if found[4] in "pP" else 0)
    time = dt.timedelta(hours=hours, minutes=int(found[2]), seconds=seconds)
    return time if time <= DAY else None


def times_of_day(cells: Iterable[Cell]) -> dict[Cell, dt.timedelta]:
    return {cell: time for cell in cells if (time := time_of_day(cell)) is not None}


def has_date_and_time(cell: Cell) -> bool:
    return isinstance(cell, str) and time_of_day(cell) is None and bool(_TIMESTAMP.fullmatch(cell[:80]))


def is_dated(text: str) -> bool:
    """Whether it looks like a date, with or without a time."""
    return _DATE.fullmatch(date_part(text)) is not None


def date_part(text: str) -> str:
    found = _TIMESTAMP.fullmatch(text[:80])
    return found["date"] if found else text


def parse_timestamp(cell: Cell, order: Convention, day_zero: dt.date) -> dt.datetime:
    """It has no zone unless the cell gives one. A date alone is its first midnight, as a spreadsheet shows that."""
    text = " ".join(cell[:80].split()).lstrip("'") if isinstance(cell, str) else f"{cell:f}"
    if _PLAIN_ISO.fullmatch(text):
        try:
            return dt.datetime.fromisoformat(text)
        except ValueError:
            raise Malformed(f"there is no such date (got {quoted(text)})") from None
    if found := _UNIX_TIME.fullmatch(text):
        return dt.datetime.fromtimestamp(int(found[1]), dt.UTC)
    if _DAY_NUMBER.fullmatch(text):  # a spreadsheet's time that lost its format
        return midnight(day_zero) + dt.timedelta(seconds=round(Decimal(text.replace(",", ".")) * 86400))
    text = _WHOLE_HOUR.sub(r"\1:00", text)
    if found := _COMPACT_ISO.fullmatch(text):
        text = f"{found[1]} {found[2]}:{found[3]}:{found[4] or '00'}{found[5] or ''}"
    if not (found := _TIMESTAMP.fullmatch(text)):
        return midnight(trading_date(text, order, day_zero))
    time, zone = time_of_day(found["time"]), time_zone_named(found["zone"] or "")
    if time is None or (found["zone"] and not zone):
        raise Malformed(f"should be a date and time, like 2019-04-13 08:05-05:00 (got {quoted(text)})")
    return (midnight(trading_date(found["date"], order, day_zero)) + time).replace(tzinfo=zone)


def midnight(day: dt.date) -> dt.datetime:
    return dt.datetime.combine(day, dt.time())


def trading_date(text: str, order: Convention, day_zero: dt.date) -> dt.date:
    day = parse_date(text, order, day_zero)
    if not 1970 < day.year < 3000:
        raise Malformed(f"is no date of this market (got {quoted(text)})")
    return day
