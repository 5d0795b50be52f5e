"""Which columns say when a row is, and so which way leads to the market's date, hour and interval."""

import re
from dataclasses import replace

from gridsettle.market.market_time import INTERVALS_PER_DAY, INTERVALS_PER_HOUR
from gridsettle.market.vocabulary import PRODUCTS
from gridsettle_files.readers.base import Doubt, Malformed, quoted
from gridsettle_files.readers.tables.clocks import stated_zones
from gridsettle_files.readers.tables.dates import has_date_and_time, time_of_day
from gridsettle_files.readers.tables.draft import Draft, RowFault
from gridsettle_files.readers.tables.grid import Row, text_of
from gridsettle_files.readers.tables.headings import MONEY_MEASURES, PARTS_OF_A_DATE, QUANTITIES, STAMPS
from gridsettle_files.readers.tables.numbered_hours import read_hours, require_market_clock, require_same_hours
from gridsettle_files.readers.tables.numbers import whole_number
from gridsettle_files.readers.tables.stamped_rows import WHOLE_HOUR, read_timestamps
from gridsettle_files.readers.tables.statements import MARKET_TIME, in_words

_TIMED_MEASURES = ("mw", *MONEY_MEASURES, *QUANTITIES)
"""A table without one is of facilities, whose dates are not trading hours."""
_PAST_MIDNIGHT = re.compile(r"(?i)(?<![-+:0-9])(?!0?0:00|12:00(?::00)? ?am)[0-9]{1,2}:[0-9]{2}")
_PAST_THE_HOUR = re.compile(r"(?<![-+:0-9])[0-9]{1,2}:(?!00|59)[0-9]{2}")


def to_market_time(draft: Draft) -> None:
    named, across = draft.named, draft.fields_across
    _join_date(draft)
    if "hour" in across:
        _require_market_days(draft)
        return
    if not across and not any(name.startswith(_TIMED_MEASURES) or name in PRODUCTS for name in named):
        return
    _rename_by_cells(draft)
    _pair_with_its_date(draft)
    _split_intervals_of_the_day(draft)
    if "date" in named and "hour" in named and not _timestamps_say_more(draft):
        read_hours(draft)
    elif draft.has_any(*STAMPS):
        numbered = named.get("hour") if "date" in named else None
        read_timestamps(draft, is_hourly=bool(across) or "interval" in named)
        if numbered:
            require_same_hours(draft, numbered)
        if across and "interval" in named:
            raise Malformed("has intervals both in its rows and across its columns")


def by_length(draft: Draft) -> list[Draft]:
    """The rows of whole hours apart from those of five minutes."""
    interval = draft.named.get("interval")
    if not (interval and interval.is_derived and WHOLE_HOUR in draft.distinct(interval)):
        return [draft]
    hours = replace(draft, named={**draft.named}, others=[*draft.others], ignored=[*draft.ignored], left_out={})
    hours.keep([row for row in draft.rows if row.cell(interval.index) == WHOLE_HOUR])
    draft.keep([row for row in draft.rows if row.cell(interval.index) != WHOLE_HOUR])
    del hours.named["interval"]
    return [draft, hours]


def _join_date(draft: Draft) -> None:
    if set(PARTS_OF_A_DATE) <= draft.named.keys() and not draft.has_any("date", "start", "end"):
        parts = [draft.named.pop(name) for name in PARTS_OF_A_DATE]
        day = replace(parts[-1], place=", ".join(part.place for part in parts))
        draft.derive(["date"], day, lambda row: [_date_of(*(text_of(row.cell(part.index)) for part in parts))])


def _date_of(year: str, month: str, day: str) -> str:
    return "-".join(part.removesuffix(".0") for part in (f"20{year}" if len(year) == 2 else year, month, day))


def _split_intervals_of_the_day(draft: Draft) -> None:
    """With no hour beside them, numbers up to 96 may be hours, half-hours or quarter-hours as well."""
    column = draft.named.get("interval_of_day") or draft.named.get("interval")
    if not column or "date" not in draft.named or draft.has_any("hour", *STAMPS):
        return
    numbers = draft.readable(column, whole_number)
    least, most = min(numbers.values(), default=0), max(numbers.values(), default=0)
    if column.name == "interval" and not (least and most > 96 and (least, most) not in ((1, 100), (1, 144))):
        cause = f"has no column hour, and {column.place} may not count a day's {INTERVALS_PER_DAY} intervals"
        raise Doubt(cause, proposal=column.as_field("interval_of_day"), lacks_fields=True)

    def cells_of(row: Row) -> tuple[str, str]:
        if not 0 < (number := numbers.get(cell := row.cell(column.index), 0)) <= INTERVALS_PER_DAY:
            raise RowFault(column, f"should be from 1 to {INTERVALS_PER_DAY} (got {quoted(str(cell))})")
        return str((number - 1) // INTERVALS_PER_HOUR + 1), str((number - 1) % INTERVALS_PER_HOUR + 1)

    draft.named.pop("interval_of_day", None)
    draft.derive(["hour", "interval"], column, cells_of)
    draft.clock.wording = f"{column.place} counts the intervals of the day"


def _rename_by_cells(draft: Draft) -> None:
    """`Date`, `Hour Ending` and `Interval` may hold timestamps, and `From` and `To` may be a row's two edges."""
    named = draft.named

    def holds_times(name: str, of_day_too: bool = True) -> bool:
        cells = draft.distinct(named[name]) if name in named else ()
        times = sum(has_date_and_time(cell) or (of_day_too and time_of_day(cell) is not None) for cell in cells)
        return times > 0 and 2 * times >= len(cells)

    def rename(name: str, to: str) -> None:
        if to not in named:
            draft.read_as(to, named[name])

    for name, edge in (("from", "start"), ("until", "end")):
        if holds_times(name):
            rename(name, edge)
    if "from" in named and "start" in named:  # `Start Date` beside `Start Time`
        rename("from", "date")
    if holds_times("hour", of_day_too=False) or (holds_times("hour") and _is_past_the_hour(draft, "hour")):
        rename("hour", next(iter(named["hour"].states("edge")), "timestamp"))
    if holds_times("interval"):
        rename("interval", "timestamp")
    is_only_time = "date" in named and not draft.has_any("hour", *STAMPS)
    if is_only_time and any(_PAST_MIDNIGHT.search(str(cell)) for cell in draft.distinct(named["date"])):
        rename("date", "timestamp")


def _pair_with_its_date(draft: Draft) -> None:
    """A table may give its dates and times on two clocks. A time from one and a date from the other are a day out."""
    name = next((name for name in ("hour", *STAMPS) if name in draft.named), None)
    for kept, changed in ((name, "date"), ("date", name)) if name and "date" in draft.named else ():
        zones = draft.named[kept].states("time zone")
        twins = [other for other in draft.others if other.name == changed and other.states("time zone") == zones]
        if twins and draft.named[changed].states("time zone") != zones:
            draft.supersede(changed)
            draft.read_as(changed, twins[0])


def _timestamps_say_more(draft: Draft) -> bool:
    """Without them, five-minute rows would be taken for whole hours."""
    if draft.across or draft.is_by_facility_and_hour or "interval" in draft.named:
        return False
    if any(_is_past_the_hour(draft, edge) for edge in ("start", "end") if edge in draft.named):
        return True
    stamps, hours = draft.named.get("timestamp"), (draft.named["date"].index, draft.named["hour"].index)
    if not stamps or draft.has_facility or not _is_past_the_hour(draft, "timestamp"):
        return False
    return len(draft.distinct(stamps)) > 2 * len({tuple(map(row.cell, hours)) for row in draft.rows})


def _is_past_the_hour(draft: Draft, name: str) -> bool:
    return any(_PAST_THE_HOUR.search(str(cell)) for cell in draft.distinct(draft.named[name]))


def _require_market_days(draft: Draft) -> None:
    """Hours across the columns are those of a trading day."""
    if "date" not in draft.named and "timestamp" in draft.named:
        draft.read_as("date", draft.named["timestamp"])
    stated_zones(draft, [column for name, column in draft.named.items() if name == "date"])
    draft.named.pop("time_zone", None)
    if draft.clock.zones != {MARKET_TIME}:
        zones = " and ".join(sorted(map(in_words, draft.clock.zones)))
        raise Malformed(f"has hours across its columns in the time zone {zones}: give them in EST, or a row each")
    if "date" in draft.named and not draft.clock.is_stated:
        require_market_clock(draft)
