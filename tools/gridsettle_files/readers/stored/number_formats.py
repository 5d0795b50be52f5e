"""A spreadsheet's number format: whether it makes its number a date or a time, and the words shown beside it."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import lru_cache
from typing import Literal, NamedTuple

from gridsettle_files.readers.stored.values import clock, unreadable

DAY_ZERO_1904 = dt.date(1904, 1, 1)
_FIRST_DAY, _LAST_DAY = 1000, 200_000
_BUILT_IN = {  # ECMA-376, part 1, 18.8.30
    **dict.fromkeys((9, 10), "0%"),
    **dict.fromkeys((14, 15, 16, 17, 22, *range(27, 32), 36, *range(50, 59)), "yyyy-mm-dd"),
    **dict.fromkeys((18, 19, 20, 21, *range(32, 36), 45, 47), "h:mm"),
    46: "[h]:mm",
}
_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^]-]*)[^]]*\]|\[(?P<elapsed>h+|m+|s+)\]'
    r"|\[[^]]*\]|[_*].|general|am/pm|a/p|e[-+]|(?P<code>.)",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\s()-]*(?:[^\W\d_]|[%$\xa2-\xa5\u20a0-\u20bf])[^\s()-]*")


class NumberFormat(NamedTuple):
    kind: Literal["number", "date", "time", "duration"] = "number"
    words: frozenset[str] = frozenset()


PLAIN = NumberFormat()


def formats_by_style(format_ids: Iterable[int], codes: Mapping[int, str]) -> list[NumberFormat]:
    return [number_format(codes.get(number) or _BUILT_IN.get(number, "")) for number in format_ids]


@lru_cache(maxsize=1 << 10)
def number_format(code: str) -> NumberFormat:
    shown, codes, elapsed = "", "", False
    for token in _TOKEN.finditer(code[:255]):
        symbol = token["code"] or ""
        codes += symbol.lower()
        elapsed |= bool(token["elapsed"])
        literal = token["quoted"] or token["escaped"] or token["currency"] or symbol.strip("0#?.,;@dmyhsDMYHS:")
        shown += literal or "\n"
    words = shown_words(shown.split("\n"))
    is_number = re.search("[#?]|(?<![s.0])0", codes.partition(";")[0])
    if is_number or not (elapsed or re.search("[dmyhs]", codes)):
        # `0.0 MWh` without quotation marks, as programs write it; and a comma that divides by a thousand
        bare = re.findall(r"(?<=[0#] )[A-Za-z$][A-Za-z/]+", code)
        scaled = ["thousands"] if re.search("[0#],+(?![0#?,])", codes) else []
        return NumberFormat("number", frozenset((bare or list(words)) + scaled))
    is_date = re.search("[dy]", codes) or not re.search("[hs]", codes)
    words = frozenset(word for word in words if len(word) > 1 or word == "Z")  # not the T or h between the parts
    return NumberFormat("duration" if elapsed else "date" if is_date else "time", words)


def shown_words(literals: Iterable[str]) -> frozenset[str]:
    return frozenset(words for literal in literals if (words := " ".join(_WORD.findall(literal))))


def dated_cell(days: Decimal, kind: str, day_zero: dt.date) -> str:
    """A number of days that is shown as a date, a time or a duration."""
    if abs(days) > _LAST_DAY:
        return unreadable(f"{days:.15g} shown as a date")
    span = dt.timedelta(seconds=round(days * 86400))
    if kind == "duration" or (kind == "time" and days < _FIRST_DAY):
        return clock(span)
    time = dt.datetime.combine(day_zero, dt.time()) + span
    # A small number shown as a date must not pass for a time of day, nor for the number.
    return time.isoformat(" ").removesuffix(" 00:00:00") if days >= _FIRST_DAY else f"{time:%Y-%m-%d %H:%M}"


def days_of(value: dt.date | dt.time | dt.timedelta, day_zero: dt.date) -> Decimal:
    """Back to the number that a spreadsheet holds."""
    if isinstance(value, dt.time):
        value = dt.datetime.combine(day_zero, value) - dt.datetime.combine(day_zero, dt.time())
    elif isinstance(value, dt.date):
        time = value if isinstance(value, dt.datetime) else dt.datetime.combine(value, dt.time())
        before_false_leap_day = dt.date(1899, 12, 31) <= time.date() < dt.date(1900, 3, 1)  # 1900-01-01 is day 1
        value = time - dt.datetime.combine(day_zero, dt.time()) - dt.timedelta(days=before_false_leap_day)
    return Decimal(value // dt.timedelta(milliseconds=1)) / 86_400_000


def iso_cell(text: str, kind: str, day_zero: dt.date) -> str:
    """A date or a time that is stored as text, as Strict Open XML and OpenDocument do."""
    if found := re.fullmatch(r"(-?)P(?:([0-9]+)D)?T?(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+(?:\.[0-9]+)?)S)?", text):
        days = sum(Decimal(part or 0) / per for part, per in zip(found.groups()[1:], (1, 24, 1440, 86400), strict=True))
        return dated_cell(Decimal(-days if found[1] else days), "time", day_zero)
    try:
        value = dt.time.fromisoformat(text) if ":" in text[:4] else dt.datetime.fromisoformat(text)
    except ValueError:
        return text
    if value.tzinfo:
        return str(value)
    is_clock = isinstance(value, dt.time) or kind in ("time", "duration")
    return dated_cell(days_of(value, day_zero), "time" if is_clock else "date", day_zero)
