"""Dates, times of day and timestamps, as people, spreadsheets and data frames write them."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import Ambiguous, Malformed, quoted
from gridsettle_files.readers.tables.grid import Cell, Convention
from gridsettle_files.readers.time_zones import time_zone_named

_MONTHS = (
    "january february march april may june july august september october november december",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
)
_TIME = re.compile(r"[ t,]+([0-9]{1,2}:[0-9:.]+ ?(?:[ap]m)?) ?(?:z|utc|est|[+-][0-9:]{2,5})?$")
_MIDNIGHT = re.compile(r"0?0:[0:.]+ ?|12:[0:.]+ ?am")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_NUMERIC = re.compile(r"([0-9]{1,2})([-/. ]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_YEAR_FIRST = re.compile(r"([0-9]{4})(?:[-/. ] ?([0-9]{1,2})[-/. ] ?([0-9]{1,2})|([0-9]{2})([0-9]{2}))")
_DAY_NUMBER = re.compile(r"([3-9][0-9]{4})(?:[.,]0+)?")
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first"}
DAY = dt.timedelta(days=1)
HOUR = dt.timedelta(hours=1)
_CLOCK = r"([0-9]{1,2})[:h]([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,9})?))?(?: ?([ap])\.?m(?![a-z])\.?)?"
_TIME_OF_DAY = re.compile(f"'?{_CLOCK}", re.IGNORECASE)
_TIMESTAMP = re.compile(rf"(?P<date>.+?)[ T,:]+?(?P<time>{_CLOCK}) ?(?P<zone>[^0-9:][^\[]*)?(?:\[.+\])?", re.IGNORECASE)
_PLAIN_ISO = re.compile(r"20[0-9]{2}-[0-9]{2}-[0-9]{2}[ T](?:[01][0-9]|2[0-3]):[0-5][0-9]:00(?:Z|[-+]0[0-9]:00)?")
_COMPACT_ISO = re.compile(r"([0-9]{8})T?([0-9]{2})([0-9]{2})([0-9]{2})?(Z|[-+][0-9]{4})?")
_DAY_AND_FRACTION = re.compile(r"[3-9][0-9]{4}(?:[.,][0-9]+)?")
_WHOLE_HOUR = re.compile(r"(?i)( [0-9]{1,2})(?= ?[ap]m\b)")
_DATE = re.compile(r"[0-9]{1,4}[-/.]\w{1,3}[-/.][0-9]{1,4}|20[0-9]{2}[01][0-9][0-3][0-9]")
_UNIX_TIME = re.compile(r"(1[0-9]{9})(?:000){0,3}")


def order_proved_by(text: str) -> str | None:
    found = _NUMERIC.fullmatch(_without_time(text)[0])
    if not found or _may_be_year_first(found):
        return None
    first, second = int(found[1]), int(found[3])
    return "dmy" if second <= 12 < first <= 31 else "mdy" if first <= 12 < second <= 31 else None


@lru_cache(maxsize=1 << 14)
def parse_date(text: str, order: Convention, day_zero: dt.date) -> dt.date:
    plain, time = _without_time(text)
    if time and not _MIDNIGHT.fullmatch(time):
        raise Malformed(f"should be a date alone: hour and interval have their own columns (got {quoted(text)})")
    if found := _DAY_NUMBER.fullmatch(plain):  # a spreadsheet's date that lost its format
        return day_zero + dt.timedelta(days=int(found[1]))
    if found := _YEAR_FIRST.fullmatch(plain):
        year, month, day = (int(part) for part in found.groups() if part)
    elif found := _NUMERIC.fullmatch(plain):
        year, month, day = _in_order(found, order)
    else:
        year, month, day = _with_month_name(plain, text)
    try:
        return dt.date(year, month, day)
    except ValueError:
        raise Malformed(f"there is no such date (got {quoted(text)})") from None


@lru_cache(maxsize=1 << 14)
def _without_time(text: str) -> tuple[str, str]:
    plain = unicodedata.normalize("NFKD", text[:80]).casefold()
    plain = re.sub("[\u0300-\u036f]", "", re.sub("[\u2010-\u2015]", "-", " ".join(plain.split())))
    plain = _WEEKDAY.sub("", plain.lstrip("'"))
    time = _TIME.search(plain)
    return (plain[: time.start()], time[1]) if time else (plain, "")


def _may_be_year_first(found: re.Match[str]) -> bool:
    """19-04-13 is how Canadian systems shorten 2019-04-13."""
    return found[2] == "-" and len(found[0]) == len("19-04-13") and len(found[4]) == 2


def _in_order(found: re.Match[str], order: Convention) -> tuple[int, int, int]:
    first, second, year = int(found[1]), int(found[3]), _year(found[4])
    if _may_be_year_first(found):
        raise Malformed(f"the year may be first or last: write it with four digits (got {quoted(found[0])})")
    proved = order_proved_by(found[0])
    if proved and order.choice and proved != order.choice:
        others = _ORDER_NAMES[order.choice]
        raise Malformed(f"is {_ORDER_NAMES[proved]}, but the file is read {others} (got {quoted(found[0])})")
    if first != second and max(first, second) <= 12 and not order.certain:
        why = "the file has dates of both kinds" if order.choice else "no other date in the file settles it"
        advice = Advice("give --date-order dmy or mdy", 'give date_order="dmy" or "mdy"', "choose the order of dates")
        raise Ambiguous(f"{quoted(found[0])} may be day or month first, and {why}", advice)
    return (year, second, first) if (proved or order.choice) == "dmy" else (year, first, second)


def _with_month_name(plain: str, text: str) -> tuple[int, int, int]:
    parts = re.findall("[0-9]+|[a-z]+", re.sub(r"(?<=[0-9])(?:st|nd|rd|th|er)\b", "", plain))
    numbers, words = [part for part in parts if part.isdigit()], [part for part in parts if not part.isdigit()]
    if len(numbers) == 2 and len(words) == 1 and len(words[0]) >= 3:
        months = {
            number for names in _MONTHS for number, name in enumerate(names.split(), 1) if name.startswith(words[0])
        }
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        if len(months) == 1 and len(day) <= 2 and len(year) in (2, 4):
            return _year(year), months.pop(), int(day)
    raise Malformed(f"should be a date, like 2019-04-13 (got {quoted(text)})")


def _year(digits: str) -> int:
    return int(digits) + (2000 if len(digits) == 2 else 0)  # the market opened in 2002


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
    if _DAY_AND_FRACTION.fullmatch(text):  # a spreadsheet's time that lost its format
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
