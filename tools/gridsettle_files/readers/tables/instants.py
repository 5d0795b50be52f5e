"""A column of timestamps, or of times of day beside a date, as instants in market time."""

import datetime as dt
from collections.abc import Callable
from typing import TypeVar

from gridsettle_files.readers.base import Malformed
from gridsettle_files.readers.tables.clocks import ZONE_ADVICE, in_market_time, stated_zones
from gridsettle_files.readers.tables.convention import Ambiguous, Convention
from gridsettle_files.readers.tables.draft import Column, Draft, RowFault
from gridsettle_files.readers.tables.grid import Cell, Row, require_value
from gridsettle_files.readers.tables.timestamps import midnight, parse_timestamp, time_of_day, trading_date

_Value = TypeVar("_Value")


class Instants:
    def __init__(self, draft: Draft, column: Column, order: Convention, time_zone: str | None) -> None:
        self.column, day_zero = column, draft.sheet.day_zero
        self._is_end = column.name == "end"
        cells = draft.distinct(column)
        self.times_of_day = {cell: time for cell in cells if (time := time_of_day(cell)) is not None}
        self._date = draft.named.get("date") if self.times_of_day else None
        if self.times_of_day and not self._date:
            raise Malformed(f"has times of day in {column.place}, but no column date")
        whole = cells - self.times_of_day.keys()
        self._stamps = _parsed(column, whole, lambda cell: parse_timestamp(cell, order, day_zero))
        dates = draft.distinct(self._date) if self._date else set()
        self._days = _parsed(self._date or column, dates, lambda cell: trading_date(str(cell), order, day_zero))
        self._zone_of = None
        if self._date or any(isinstance(stamp, dt.datetime) and not stamp.tzinfo for stamp in self._stamps.values()):
            self._zone_of = stated_zones(draft, filter(None, (column, self._date)), time_zone)
            if not self._zone_of:
                raise Malformed(f"has times with no offset in {column.place}: {ZONE_ADVICE}")
        self.have_offsets = self._zone_of is None

    def of(self, row: Row) -> dt.datetime:
        cell = row.cell(self.column.index)
        if self._date and cell in self.times_of_day:
            time = midnight(_value(self._days, row, self._date)) + self.times_of_day[cell]
        else:
            time = _value(self._stamps, row, self.column)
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
