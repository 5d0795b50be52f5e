"""Which time zone a table's times are in, and the instant that each then stands for."""

import datetime as dt
from collections.abc import Callable, Iterable
from typing import TypeVar

from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import Ambiguous, Doubt, Malformed, Settings, quoted
from gridsettle_files.readers.tables.draft import Column, Draft, RowFault
from gridsettle_files.readers.tables.grid import Cell, Row, require_value
from gridsettle_files.readers.tables.statements import LOCAL_TIME
from gridsettle_files.readers.time_zones import time_zone_named

_EDGE_ADVICE = Advice(
    "give --timestamps start or end", 'give timestamps="start" or "end"', "choose what a timestamp marks"
)
_Value = TypeVar("_Value")
ZoneOfRow = Callable[[Row], dt.tzinfo]


def edge_doubt(cause: str) -> Doubt:
    return Doubt(f"{cause}: {_EDGE_ADVICE}", proposal={("timestamps",): "start"})


def midnight_doubt(column: Column, is_clear: bool = False) -> Doubt:
    cause, answer = f"has an end at midnight, 00:00, in {column.place}", Settings({("midnight_ends_its_date",): True})
    return Doubt(f"{cause}, which may be of either day: write 24:00", answer if is_clear else None, answer)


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
    return lambda row: value_in(row, column, by_cell.__getitem__)


def _zone(text: str, column: Column) -> dt.tzinfo:
    if zone := time_zone_named(text):
        return zone
    raise Malformed(f"has the time zone {quoted(text)} in {column.place}: write one such as EST, UTC or -04:00")


def value_in(row: Row, column: Column, parse: Callable[[Cell], _Value]) -> _Value:
    """A cell that cannot be read costs its row. One that can be read in two ways costs the table."""
    if (cell := row.cell(column.index)) == "":
        raise RowFault(column, "is empty")
    try:
        return parse(require_value(cell))
    except Ambiguous as doubt:
        raise Malformed(f"has a date in doubt in {column.place}: {doubt}: {doubt.advice}") from None
    except Malformed as fault:
        raise RowFault(column, fault) from None
