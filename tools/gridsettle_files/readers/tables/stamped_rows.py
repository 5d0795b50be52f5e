"""Timestamps in place of date, hour and interval."""

import datetime as dt
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import TypeVar

from gridsettle.market.market_time import EST, INTERVAL, slot_at, slot_parts
from gridsettle_files.advice import Advice
from gridsettle_files.readers.base import Doubt, Malformed
from gridsettle_files.readers.tables.clocks import edge_doubt, midnight_doubt, stated_zones, value_in
from gridsettle_files.readers.tables.dates import DAY, HOUR, midnight, times_of_day
from gridsettle_files.readers.tables.draft import Column, Draft, RowFault
from gridsettle_files.readers.tables.grid import INT96, Row
from gridsettle_files.readers.tables.headings import squeezed
from gridsettle_files.readers.tables.statements import LOCAL_TIME, in_words

_Value = TypeVar("_Value")
WHOLE_HOUR = "whole hour"
"""Stands for the interval of a row that has none."""
_MINUTE = dt.timedelta(minutes=1)
_ZONE_ADVICE = Advice(
    "give --time-zone, such as EST, UTC or America/Toronto",
    'give time_zone, such as "EST", "UTC" or "America/Toronto"',
    "choose the time zone",
)
_TWO_LENGTHS = "only five-minute intervals and whole hours of market time are read"


class _Instants:
    """The instant in market time that a column of timestamps, or of times beside a date, gives each row."""

    def __init__(self, draft: Draft, column: Column, is_end: bool) -> None:
        self.column, self._draft = column, draft
        self._midnight_ends = is_end and draft.map.midnight_ends_its_date
        self.times_of_day = times_of_day(draft.distinct(column))
        self._date = draft.named.get("date") if self.times_of_day else None
        if self.times_of_day and not self._date:
            raise Doubt(f"has times of day in {column.place}, but no column date", lacks_fields=True)
        self._stamps, self._zone_of = draft.readable(column, draft.timestamp_of), None
        if self._date or any(not stamp.tzinfo for stamp in self._stamps.values()):
            self._zone_of = stated_zones(draft, filter(None, (column, self._date)), draft.options.time_zone)
            if not self._zone_of:
                cause = f"has times with no offset in {column.place}"
                if INT96 in draft.sheet.shown_units.get(column.index, ()):
                    raise Doubt(f"{cause}, stored as INT96, which Spark writes in UTC", {("time_zone",): "UTC"})
                raise Doubt(f"{cause}: {_ZONE_ADVICE}", proposal={("time_zone",): "EST"})
        self.have_offsets = self._zone_of is None

    def of(self, row: Row) -> dt.datetime:
        cell = row.cell(self.column.index)
        if self._date and cell in self.times_of_day:
            time = midnight(value_in(row, self._date, self._draft.day_of)) + self.times_of_day[cell]
        else:
            time = self._stamps.get(cell) or value_in(row, self.column, self._draft.timestamp_of)
        if self._midnight_ends and time.time() == dt.time() and not re.search("(?<![0-9:])24[:h]00", str(cell)):
            time += DAY
        if self._zone_of and not time.tzinfo:
            time = time.replace(tzinfo=self._zone_of(row))
        if self.column.name == "end" and time.second == 59:  # The last second that belongs: 08:04:59.
            time += dt.timedelta(seconds=1)
        return _in_market_time(time, self.column)


def _in_market_time(time: dt.datetime, column: Column) -> dt.datetime:
    if time.tzinfo and time.tzinfo.utcoffset(None) is None:
        first, second = time.replace(fold=0).utcoffset(), time.replace(fold=1).utcoffset()
        wall = f"{time:%Y-%m-%d %H:%M}"
        if first is not None and second is not None and first < second:
            raise Malformed(f"has {wall} in {column.place}, which {time.tzinfo} skips: it is on another clock")
        if first != second:
            raise RowFault(column, f"{wall} comes twice in {time.tzinfo}: write it with its offset")
    return time.astimezone(EST)


def read_timestamps(draft: Draft, is_hourly: bool) -> None:
    """Gives the table its date and hour, and its interval if each row is of five minutes."""
    columns = {edge: draft.named.pop(edge) for edge in ("start", "end") if edge in draft.named}
    draft.clock.is_edge_stated = bool(columns)
    if not columns:
        column = draft.named.pop("timestamp")
        if not draft.options.timestamps:
            raise edge_doubt(f"does not say whether {column.place} is each row's start or its end")
        columns = {draft.options.timestamps: column}
    edges = {edge: _Instants(draft, column, edge == "end") for edge, column in columns.items()}
    edge, marks = next(iter(edges.items()))
    instants = list(dict.fromkeys(instant for _, instant in _of_good_rows(draft, marks.of)))
    if edge == "end" and draft.map.midnight_ends_its_date is None:
        pairs = map(sorted, pairwise(instants))  # Its date's last time stands next to it, as if it came after.
        is_misdated = any(early + DAY - late in (INTERVAL, HOUR) and _all_at_midnight({early}) for early, late in pairs)
        if is_misdated or dt.timedelta() in marks.times_of_day.values():
            raise midnight_doubt(marks.column, is_misdated)
    if len(edges) == 2:
        length, hours = _stated_length(draft, marks, edges["end"]), set[dt.datetime]()
    else:
        length = _spacing(marks, set(instants), is_hourly or _says_hourly(draft, marks.column))
        hours = _whole_hours_among(draft, marks, instants, edge) if length == INTERVAL else set()

    @cache
    def numbers_of(mark: dt.datetime) -> tuple[str, ...]:
        numbers = _numbers(mark - length if edge == "end" else mark, length, marks.column)
        return (*numbers[:2], WHOLE_HOUR) if mark in hours else numbers

    def cells_of(row: Row) -> tuple[str, ...]:
        first, *_ = (each.of(row) for each in edges.values())
        return numbers_of(first)

    names = ("date", "hour", "interval") if length == INTERVAL else ("date", "hour")
    draft.supersede("timestamp", *(name for name in names if name != "date" or not marks.times_of_day))
    draft.derive(names, marks.column, cells_of)
    if marks.have_offsets:
        draft.pass_over("time_zone")
    draft.named.pop("time_zone", None)
    clock = draft.clock
    clock.edge, clock.has_offsets = edge, marks.have_offsets
    zones = " and ".join(sorted(map(in_words, clock.zones - {LOCAL_TIME})))
    on_clock = "with its own offset" if clock.has_offsets else f"in {zones}"
    clock.wording = f"{marks.column.place} is the {edge} of each {names[-1]}, {on_clock}"


def _stated_length(draft: Draft, start: _Instants, end: _Instants) -> dt.timedelta:
    def length_of(row: Row) -> dt.timedelta:
        length = end.of(row) - start.of(row)
        length = length % DAY if end.times_of_day or -DAY < length < -DAY / 2 else length
        # An end may be written as the last second or minute that still belongs: 08:04:59.
        return next((each for each in (INTERVAL, HOUR) if each - _MINUTE <= length <= each), length)

    first_rows = {length: number for number, length in reversed(list(_of_good_rows(draft, length_of)))}
    for length, number in first_rows.items():
        if length not in (INTERVAL, HOUR) or len(first_rows) > 1:
            mixed = ", and not in one table" if length in (INTERVAL, HOUR) else ""
            span = f"{length // _MINUTE} minutes from {start.column.place} to {end.column.place} in row {number}"
            raise Malformed(f"has {span}: {_TWO_LENGTHS}{mixed}")
    return next(iter(first_rows), INTERVAL)


def _whole_hours_among(draft: Draft, marks: _Instants, instants: list[dt.datetime], edge: str) -> set[dt.datetime]:
    """Rows of five minutes may give way to longer ones, which only their spacing shows."""
    if draft.map.lone_rows_are_hours:
        hour_of = {mark: (mark - INTERVAL * (edge == "end")).replace(minute=0) for mark in instants}
        rows_in = Counter(hour_of.values())
        return {mark for mark in instants if not mark.minute and rows_in[hour_of[mark]] == 1}
    gaps = {early: late - early for early, late in pairwise(sorted(instants)) if late - early > INTERVAL}
    for early, gap in gaps.items() if draft.map.lone_rows_are_hours is None else ():
        is_hour = gap == HOUR and not early.minute
        is_kept_up = gaps.get(early + gap) == gaps.get(early + 2 * gap) == gap
        if is_hour or (is_kept_up and gap in (HOUR / 4, HOUR / 2)):
            change = f"to {gap // _MINUTE} minutes at {early:%Y-%m-%d %H:%M} EST"
            cause, setting = f"changes its spacing in {marks.column.place} {change}", ("lone_rows_are_hours",)
            raise Doubt(cause, {setting: True} if is_hour and not draft.has_facility else None, {setting: False})
    return set()


def _spacing(marks: _Instants, instants: set[dt.datetime], is_hourly: bool) -> dt.timedelta:
    """Hourly or quarter-hourly figures must not pass for some of the five-minute ones."""
    minutes = math.gcd(60, *(instant.minute for instant in instants))
    gap = min((later - earlier for earlier, later in pairwise(sorted(instants))), default=None)
    if gap and gap >= DAY - HOUR and "hour" not in squeezed(marks.column.heading) and _all_at_midnight(instants):
        raise Malformed(f"has times that are days apart in {marks.column.place}: {_TWO_LENGTHS}")
    if minutes == 60 and (is_hourly or gap):
        return HOUR
    if minutes in (1, 5) or not instants:
        return INTERVAL
    other_edge = "add a column for the other edge, such as `Interval End`"
    if len(instants) == 1:
        raise Malformed(f"has one time in {marks.column.place}, which does not show how long a row is: {other_edge}")
    raise Malformed(f"has times {minutes} minutes apart in {marks.column.place}: {_TWO_LENGTHS}; or {other_edge}")


def _all_at_midnight(instants: set[dt.datetime]) -> bool:
    """By the market's clock, by Ontario's in summer, or by UTC."""
    hours = {instant.hour for instant in instants}
    return hours <= {0, 23} or hours == {19}


def _says_hourly(draft: Draft, column: Column) -> bool:
    is_hoep = "price_energy" in draft.named and draft.named["price_energy"].is_hoep
    return draft.is_by_facility_and_hour or is_hoep or "hour" in squeezed(column.heading)


def _of_good_rows(draft: Draft, value_of: Callable[[Row], _Value]) -> Iterator[tuple[int, _Value]]:
    for row in draft.rows:
        with suppress(RowFault):
            if not row.damage:
                yield row.number, value_of(row)


def _numbers(start: dt.datetime, length: dt.timedelta, column: Column) -> tuple[str, ...]:
    if (start.replace(tzinfo=None) - midnight(start.date())) % length:
        raise Malformed(f"has a row that starts at {start:%Y-%m-%d %H:%M:%S} EST in {column.place}: {_TWO_LENGTHS}")
    return tuple(map(str, slot_parts(slot_at(start))))[: 3 if length == INTERVAL else 2]
