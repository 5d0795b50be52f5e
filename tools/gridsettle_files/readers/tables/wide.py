"""Hours or intervals across the columns. Each such column is read as a table of its own."""

import datetime as dt
import re
from functools import lru_cache
from typing import NamedTuple

from gridsettle.market.market_time import HOURS_PER_DAY, INTERVAL, INTERVALS_PER_DAY, INTERVALS_PER_HOUR
from gridsettle_files.readers.base import Doubt, Malformed, quoted
from gridsettle_files.readers.tables.clocks import edge_doubt
from gridsettle_files.readers.tables.dates import DAY, HOUR, time_of_day
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.grid import Cell
from gridsettle_files.readers.tables.headings import is_number_field, words_of
from gridsettle_files.readers.tables.statements import scan
from gridsettle_files.readers.time_zones import is_market_time, time_zone_named

_NUMBERED = re.compile(
    r"(?:(?P<start>hb|hour ?(?:beginning|starting))|(?P<hour>he|hr?|hoep|(?:price )?hour(?: ?ending)?)"
    r"|(?P<interval>i|int|interval))?"
    r"[ #.x-]*(?P<number>[0-9]{1,3})(?:[.,]0+)?(?P<again>[*xab])?"
)
_EITHER = (
    "meter(?:ed|ing)?|schedul(?:ed?|ing)|offer|bid|guarantee|demand|capa[bc]i(?:li)?ty|forecast|amount|cost|credit|cmsc"
    "|constrained|setpoint|availability|count"
)
_OF_FIGURES = re.compile(f"{_EITHER}|dispatch(?:ed|ing)?|priced?|revenue")
_NOT_A_PRICE = re.compile(
    f"{_EITHER}|revenue|load|output|generat(?:or|ion)|consumption|usage|temperature|account|wind|solar|flow|volume|actual"
)
_MISLEADS = re.compile("(?i)revenue(?= meter)|pre-dispatch")
_OF_PRICES = re.compile(r"(?i)price|prix|hoep|mcp|energy|engy|\$ ?/ ?mwh")
_NAME_OF_A_TABLE = re.compile(r"(?i)(?:market )?(schedule)s?|(dispatch)(?: instructions)?")
_STAMP = re.compile(
    r"(?i)\W*(?:generated|created|printed|updated|exported|downloaded|prepared|source|page|confidential)\b|.*\b(?:inc|ltd|corp|llc|lp)\.?$"
)
MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:r?uary|ch|il|e|y|ust|t|t?ember|ober)?"
_OF_ANY_TABLE = re.compile(
    r"sheet|feuille?|table|data|report|export|wide|by|for|of|to|and|the|hours?|hourly|intervals?|days?|daily|month(?:ly)?"
    rf"|{MONTH}|ieso|end|rows?"
)


class Position(NamedTuple):
    kind: str
    """`hour`, `start` (of an hour), `interval`, `time` (of day, in intervals), `number`, or `again` for hour 2*."""
    number: int


@lru_cache(maxsize=1 << 12)
def position_in(heading: Cell) -> Position | None:
    text = re.sub(r"[()\[\]$]", "", scan(heading[:80]).rest).strip() if isinstance(heading, str) else f"{heading:f}"
    if (time := time_of_day(re.sub("(?i)^(?:HE|hour ending) ?", "", text))) is not None:
        return None if time % INTERVAL else Position("time", time // INTERVAL)
    if not (found := _NUMBERED.fullmatch(text.casefold())):
        return None
    kind = next((kind for kind in ("again", "start", "hour", "interval") if found[kind]), "number")
    return Position(kind, int(found["number"]))


def find_columns_across(draft: Draft) -> None:
    """If the table is wide, its other columns of numbers, such as a day's total, are not read."""
    positions = {
        column: position
        for column in (*draft.others, *draft.named.values())
        if not column.name.startswith(("price", "mw")) and (position := position_in(column.heading))
    }
    numbers = [name for name, column in draft.named.items() if is_number_field(name)]
    has_both = {"hour", "interval"} <= {name for name, column in draft.named.items() if column not in positions}
    if has_both or len(positions) < (INTERVALS_PER_HOUR if numbers else 2):
        return
    draft.pass_over(*numbers, *(name for name, column in draft.named.items() if column in positions))
    draft.others = [column for column in draft.others if column not in positions]
    positions = dict(sorted(positions.items(), key=lambda entry: entry[0].index))
    try:
        draft.across = _spread(positions, draft)
    except Malformed as fault:
        first, *_, last = positions
        fault.args = (f"has {fault}, from {first.place} to {last.place}",)
        raise


def _spread(positions: dict[Column, Position], draft: Draft) -> dict[Column, dict[str, int]]:
    kinds, numbers = {each.kind for each in positions.values()}, [each.number for each in positions.values()]
    if len(kinds) > 1 or len(set(numbers)) < len(numbers):
        raise Malformed("a heading twice, or one unlike the others, so it may be on another clock")
    [kind] = kinds
    if kind == "time":
        return _by_time_of_day(positions, draft)
    is_by_hour = draft.has_any("hour", "start", "end")
    if kind in ("number", "interval") and sorted(numbers) == list(range(1, INTERVALS_PER_DAY + 1)) and not is_by_hour:
        return _of_a_day({column: each.number - 1 for column, each in positions.items()})
    if kind == "interval" or (kind == "number" and (is_by_hour or max(numbers) <= INTERVALS_PER_HOUR)):
        if sorted(numbers) != list(range(1, INTERVALS_PER_HOUR + 1)):
            raise Malformed("columns that are neither an hour's intervals 1-12 nor a day's hours 1-24")
        return {column: {"interval": each.number} for column, each in positions.items()}
    hours = {column: each.number + (kind == "start") for column, each in positions.items()}
    if odd := [positions[column].number for column, hour in hours.items() if not 1 <= hour <= HOURS_PER_DAY]:
        raise Malformed(f"an hour {min(odd)}, so it is not on the market's clock of hours 1-24 in EST")
    if is_by_hour:
        raise Malformed("hours both in its rows and across its columns")
    return {column: {"hour": hour} for column, hour in hours.items()}


def _by_time_of_day(positions: dict[Column, Position], draft: Draft) -> dict[Column, dict[str, int]]:
    times = {column: each.number * INTERVAL for column, each in positions.items()}
    *_, before_last, last = times
    if not times[last] and times[before_last] >= DAY - HOUR:  # A spreadsheet shows 24:00 as 0:00.
        times[last] = DAY
    is_headed = all(re.match("(?i)HE|hour", column.heading) for column in times)
    edge = "end" if is_headed or DAY in times.values() else draft.options.timestamps
    if not edge:
        raise edge_doubt("times of day that may be starts or ends")
    step = INTERVAL if any(time % HOUR for time in times.values()) else HOUR
    if step == INTERVAL and len({time % HOUR for time in times.values()}) < INTERVALS_PER_HOUR:
        raise Malformed("times of day that are neither five minutes nor an hour apart")
    starts = {column: time - step if edge == "end" else time for column, time in times.items()}
    if min(starts.values()) < dt.timedelta():
        raise Malformed("an end at 00:00, which may be of either day (write 24:00)")
    if draft.has_any("hour", "start", "end"):
        raise Malformed("times both in its rows and across its columns")
    if (zone := draft.options.time_zone) and not is_market_time(time_zone_named(zone)):
        raise Malformed(f"times of day across its columns, which are read only in EST and not in {zone}")
    draft.clock.edge = edge
    if step == HOUR:
        return {column: {"hour": start // HOUR + 1} for column, start in starts.items()}
    return _of_a_day({column: start // INTERVAL for column, start in starts.items()})


def _of_a_day(intervals_before: dict[Column, int]) -> dict[Column, dict[str, int]]:
    places = {column: divmod(before, INTERVALS_PER_HOUR) for column, before in intervals_before.items()}
    return {column: {"hour": hour + 1, "interval": index + 1} for column, (hour, index) in places.items()}


def measure_across(draft: Draft) -> str:
    """Hours and intervals do not say what stands under them, so every other word about the table counts."""
    remarks = [remark for remark in draft.remarks if not remark.is_ignored_by(draft.map)]
    texts = [(remark.text, remark.wording) for remark in remarks if remark.is_near]
    for column in draft.others:
        texts.append((column.heading, column.place))
        texts += [(text, f"{column.place} ({quoted(text)})") for text in draft.texts(column)]
    said = {word.removesuffix("s"): place for text, place in texts for word in words_of(_MISLEADS.sub("", text), 2000)}
    if "type" in draft.named and draft.has_facility:
        return "mw"
    if "type" in draft.named:
        measure, others = "price", dict.fromkeys(draft.texts(draft.named["type"]), draft.named["type"].place)
        others = {text: place for text, place in others.items() if not _OF_PRICES.search(text)}
    elif draft.has_facility:
        titles = (_NAME_OF_A_TABLE.fullmatch(remark.text) for remark in remarks if remark.is_near)
        measure = next(((found[1] or found[2]).casefold() for found in titles if found), "meter")
        others = {word: place for word, place in said.items() if _OF_FIGURES.fullmatch(word) and measure not in word}
    else:
        measure, others = "price", {word: place for word, place in said.items() if _NOT_A_PRICE.fullmatch(word)}
        if not others and not any(_OF_PRICES.search(text) for text, _ in texts):
            unknown = [each for each in remarks if each.is_near and not (each.statements or _says_nothing(each.text))]
            others = {"something else": unknown[0].wording} if unknown else {}
    if others:
        listed = ", and ".join(f"{place} speaks of {word}" for word, place in sorted(others.items())[:3])
        raise Doubt(f"does not say what its figures are, and {listed}", proposal={("constants", "type"): measure})
    return measure


def _says_nothing(title: str) -> bool:
    words = [word for word in words_of(title) if word.isalpha()]
    return _STAMP.match(title) is not None or all(map(_OF_ANY_TABLE.fullmatch, words))
