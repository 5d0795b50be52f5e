"""Which time zone a table's times are in, and the instant that each then stands for."""

import datetime as dt
import re
from collections.abc import Callable, Iterable
from typing import TypeVar

from gridsettle.market.market_time import EST
from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import Doubt, Malformed, Settings, quoted
from gridsettle_files.readers.tables.convention import Ambiguous, Convention
from gridsettle_files.readers.tables.draft import Column, Draft, RowFault
from gridsettle_files.readers.tables.grid import INT96, Cell, Row, require_value
from gridsettle_files.readers.tables.statements import LOCAL_TIME
from gridsettle_files.readers.tables.timestamps import DAY, midnight, parse_timestamp, time_of_day, trading_date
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


def edge_doubt(cause: str) -> Doubt:
    return Doubt(f"{cause}: {EDGE_ADVICE}", proposal={("timestamps",): "start"})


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


_Value = TypeVar("_Value")


class Instants:
    def __init__(self, draft: Draft, column: Column, order: Convention, time_zone: str | None, is_end: bool) -> None:
        self.column, day_zero = column, draft.sheet.day_zero
        self._is_end, self._midnight_ends = column.name == "end", is_end and draft.map.midnight_ends_its_date
        cells = draft.distinct(column)
        self.times_of_day = {cell: time for cell in cells if (time := time_of_day(cell)) is not None}
        self._date = draft.named.get("date") if self.times_of_day else None
        if self.times_of_day and not self._date:
            raise Doubt(f"has times of day in {column.place}, but no column date", lacks_fields=True)
        whole = cells - self.times_of_day.keys()
        self._stamps = _parsed(column, whole, lambda cell: parse_timestamp(cell, order, day_zero))
        dates = draft.distinct(self._date) if self._date else set()
        self._days = _parsed(self._date or column, dates, lambda cell: trading_date(str(cell), order, day_zero))
        self._zone_of = None
        if self._date or any(isinstance(stamp, dt.datetime) and not stamp.tzinfo for stamp in self._stamps.values()):
            self._zone_of = stated_zones(draft, filter(None, (column, self._date)), time_zone)
            if not self._zone_of:
                cause = f"has times with no offset in {column.place}"
                if INT96 in draft.sheet.shown_units.get(column.index, ()):
                    raise Doubt(f"{cause}, stored as INT96, which Spark writes in UTC", {("time_zone",): "UTC"})
                raise Doubt(f"{cause}: {ZONE_ADVICE}", proposal={("time_zone",): "EST"})
        self.have_offsets = self._zone_of is None

    def of(self, row: Row) -> dt.datetime:
        cell = row.cell(self.column.index)
        if self._date and cell in self.times_of_day:
            time = midnight(_value(self._days, row, self._date)) + self.times_of_day[cell]
        else:
            time = _value(self._stamps, row, self.column)
        if self._midnight_ends and time.time() == dt.time() and not re.search("(?<![0-9:])24[:h]00", str(cell)):
            time += DAY
        if self._zone_of and not time.tzinfo:
            time = time.replace(tzinfo=self._zone_of(row))
        if self._is_end and time.second == 59:  # The last second that belongs: 08:04:59.
            time += dt.timedelta(seconds=1)
        return in_market_time(time, self.column)


def _parsed(column: Column, cells: set[Cell], parse: Callable[[Cell], _Value]) -> dict[Cell, _Value | Malformed]:
    values: dict[Cell, _Value | Malformed] = {"": Malformed("is empty")}
    for cell in sorted(cells, key=str):
        try:
            values[cell] = parse(require_value(cell))
        except Ambiguous as doubt:
            raise Malformed(f"has a date in doubt in {column.place}: {doubt}: {doubt.advice}") from None
        except Malformed as fault:
            values[cell] = fault.with_traceback(None)
    return values


def _value(values: dict[Cell, _Value | Malformed], row: Row, column: Column) -> _Value:
    if isinstance(value := values[row.cell(column.index)], Malformed):
        raise RowFault(column, value)
    return value
