"""Which time zone a table's times are in, and the instant that each then stands for."""

import datetime as dt
from collections.abc import Callable, Iterable

from gridsettle.market.market_time import EST
from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.tables.draft import Column, Draft, RowFault
from gridsettle_files.readers.tables.grid import Row
from gridsettle_files.readers.tables.statements import LOCAL_TIME
from gridsettle_files.readers.time_zones import time_zone_named

ZONE_ADVICE = Advice(
    "give --time-zone, such as EST, UTC or America/Toronto",
    'give time_zone, such as "EST", "UTC" or "America/Toronto"',
    "choose the time zone",
)
EDGE_ADVICE = Advice(
    "give --timestamps start or end", 'give timestamps="start" or "end"', "choose what a timestamp marks"
)
ZoneOfRow = Callable[[Row], dt.tzinfo]


def stated_zones(draft: Draft, columns: Iterable[Column], option: str | None = None) -> ZoneOfRow | None:
    """By the columns' headings or a column of time zones, and failing those by the option. It is noted in `draft`."""
    by_heading = {value: column for column in columns for value in column.states("time zone")}
    if option:
        by_heading.pop(LOCAL_TIME, None)
    headed = {_zone(value, column) for value, column in by_heading.items()}
    column = draft.named.get("time_zone")
    by_cell = {cell: _zone(str(cell), column) for cell in draft.distinct(column)} if column else {}
    zones = headed | set(by_cell.values())
    if headed and len(zones) > 1:
        places = [each.place for each in (*by_heading.values(), column) if each]
        raise Malformed(f"states different time zones in {' and '.join(dict.fromkeys(places))}: keep one")
    if not zones and option and (chosen := time_zone_named(option)):
        zones = {chosen}
    if not zones:
        return None
    draft.clock.zones, draft.clock.is_stated = set(map(str, zones)), True
    draft.clock.is_by_row = bool(by_cell)
    if option and not headed and not by_cell:
        draft.clock.zones.add(LOCAL_TIME)
    if not column or not by_cell:
        [only] = zones
        return lambda _row: only

    def zone_of(row: Row) -> dt.tzinfo:
        if (cell := row.cell(column.index)) == "":
            raise RowFault(column, "is empty")
        return by_cell[cell]

    return zone_of


def in_market_time(time: dt.datetime, column: Column) -> dt.datetime:
    if time.tzinfo and time.tzinfo.utcoffset(None) is None:
        first, second = time.replace(fold=0).utcoffset(), time.replace(fold=1).utcoffset()
        wall = f"{time:%Y-%m-%d %H:%M}"
        if first is not None and second is not None and first < second:
            raise Malformed(f"has {wall} in {column.place}, which {time.tzinfo} skips: it is on another clock")
        if first != second:
            raise RowFault(column, f"{wall} comes twice in {time.tzinfo}: write it with its offset")
    return time.astimezone(EST)


def _zone(text: str, column: Column) -> dt.tzinfo:
    if zone := time_zone_named(text):
        return zone
    raise Malformed(f"has the time zone {quoted(text)} in {column.place}: write one such as EST, UTC or -04:00")
