"""Timestamps in place of date, hour and interval."""

import datetime as dt
import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import pairwise
from typing import TypeVar

from gridsettle.market.market_time import INTERVAL, slot_at, slot_parts
from gridsettle_files.readers.base import Doubt, Malformed, ReadOptions
from gridsettle_files.readers.tables.clocks import Instants, edge_doubt, midnight_doubt
from gridsettle_files.readers.tables.convention import Convention
from gridsettle_files.readers.tables.draft import Column, Draft, RowFault
from gridsettle_files.readers.tables.grid import Row
from gridsettle_files.readers.tables.headings import squeezed
from gridsettle_files.readers.tables.statements import LOCAL_TIME, in_words
from gridsettle_files.readers.tables.timestamps import DAY, HOUR, midnight

_Value = TypeVar("_Value")
WHOLE_HOUR = "whole hour"
"""Stands for the interval of a row that has none."""
_MINUTE = dt.timedelta(minutes=1)
_TWO_LENGTHS = "only five-minute intervals and whole hours of market time are read"


def read_timestamps(draft: Draft, order: Convention, options: ReadOptions, is_hourly: bool) -> None:
    """Gives the table its date and hour, and its interval if each row is of five minutes."""
    columns = {edge: draft.named.pop(edge) for edge in ("start", "end") if edge in draft.named}
    draft.clock.is_edge_stated = bool(columns)
    if not columns:
        column = draft.named.pop("timestamp")
        if not options.timestamps:
            raise edge_doubt(f"does not say whether {column.place} is each row's start or its end")
        columns = {options.timestamps: column}
    edges = {edge: Instants(draft, column, order, options.time_zone, edge == "end") for edge, column in columns.items()}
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
    zones = (
        "with its own offset"
        if clock.has_offsets
        else f"in {' and '.join(sorted(map(in_words, clock.zones - {LOCAL_TIME})))}"
    )
    clock.wording = f"{marks.column.place} is the {edge} of each {names[-1]}, {zones}"


def _stated_length(draft: Draft, start: Instants, end: Instants) -> dt.timedelta:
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


def _whole_hours_among(draft: Draft, marks: Instants, instants: list[dt.datetime], edge: str) -> set[dt.datetime]:
    """Rows of five minutes may give way to longer ones, which only their spacing shows."""
    gaps = {early: late - early for early, late in pairwise(sorted(instants))}
    if draft.map.lone_rows_are_hours is None:
        for early, gap in gaps.items():
            is_hour, is_kept_up = (
                gap == HOUR and not early.minute,
                gaps.get(early + gap) == gaps.get(early + 2 * gap) == gap,
            )
            if is_hour or (is_kept_up and gap in (HOUR / 4, HOUR / 2)):
                change = f"to {gap // _MINUTE} minutes at {early:%Y-%m-%d %H:%M} EST"
                cause, setting = f"changes its spacing in {marks.column.place} {change}", ("lone_rows_are_hours",)
                raise Doubt(cause, {setting: True} if is_hour and not draft.has_facility else None, {setting: False})
    hour_of = {mark: (mark - INTERVAL * (edge == "end")).replace(minute=0) for mark in instants}
    rows_in = Counter(hour_of.values())
    return {
        mark for mark in instants if draft.map.lone_rows_are_hours and not mark.minute and rows_in[hour_of[mark]] == 1
    }


def _spacing(marks: Instants, instants: set[dt.datetime], is_hourly: bool) -> dt.timedelta:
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
