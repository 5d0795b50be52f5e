"""Dates as people and spreadsheets write them."""

import datetime as dt
import re
import unicodedata
from functools import lru_cache

from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.tables.convention import Ambiguous, Convention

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
