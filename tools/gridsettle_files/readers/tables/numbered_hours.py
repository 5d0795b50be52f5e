"""A column of hours that are written as times of day, named by their start, or in another time zone."""

import datetime as dt
from functools import cache

from gridsettle.market.market_time import EST, HOURS_PER_DAY
from gridsettle_files.readers.base import Malformed, ReadOptions
from gridsettle_files.readers.tables.clock_evidence import require_market_clock, require_numbered_from
from gridsettle_files.readers.tables.clocks import ZoneOfRow, edge_doubt, midnight_doubt, stated_zones, value_in
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.grid import Cell, Row
from gridsettle_files.readers.tables.numbers import whole_number
from gridsettle_files.readers.tables.statements import LOCAL_TIME, MARKET_TIME, in_words
from gridsettle_files.readers.tables.timestamps import DAY, HOUR, midnight, times_of_day


def read_hours(draft: Draft) -> None:
    """Leaves `date` and `hour` as the market has them: in EST, 1-24, and named by the hour's end."""
    date, hour = draft.named["date"], draft.named["hour"]
    cells = draft.distinct(hour)
    times = {cell: time // HOUR for cell, time in times_of_day(cells).items()}
    edge = draft.clock.edge = _edge(hour, set(times.values()), draft.options)
    draft.clock.is_edge_stated = bool(hour.states("edge"))
    if edge == "end" and 0 in times.values():
        if not draft.map.midnight_ends_its_date:
            raise midnight_doubt(hour)
        times = {cell: number or HOURS_PER_DAY for cell, number in times.items()}
    numbers = draft.readable(hour, whole_number) | times
    require_numbered_from(0 if edge == "start" else 1, hour, cells, set(numbers.values()))
    if times or edge == "start":
        ending = {cell: str(number + (edge == "start")) for cell, number in numbers.items()}
        draft.derive(["hour"], hour, lambda row: [ending.get(cell := row.cell(hour.index), str(cell))])
        draft.clock.wording = f"{hour.place} is the {edge} of each hour"
    zone_of = stated_zones(draft, (date, hour), draft.options.time_zone if times else None)
    draft.named.pop("time_zone", None)
    if not zone_of:
        require_market_clock(draft)
    elif zones := sorted(draft.clock.zones - {MARKET_TIME, LOCAL_TIME}):
        _to_market_time(draft, zone_of)
        moved = f"the hours are moved from {' and '.join(map(in_words, zones))} to EST"
        draft.clock.wording = "; ".join(filter(None, (draft.clock.wording, moved)))


def _edge(hour: Column, times: set[int], options: ReadOptions) -> str:
    """A number names an hour by its end, as the market does. But 09:00 may be hour 9 or hour 10."""
    if headed := hour.states("edge"):
        return headed.pop()
    if not times or HOURS_PER_DAY in times:
        return "end"
    if not options.timestamps:
        raise edge_doubt(f"does not say whether {hour.place} is each hour's start or its end")
    return options.timestamps


def _to_market_time(draft: Draft, zone_of: ZoneOfRow) -> None:
    date, hour = draft.named["date"], draft.named["hour"]
    numbers = draft.readable(hour, whole_number)

    @cache
    def moved(day: dt.date, number: Cell, zone: dt.tzinfo) -> tuple[str, str]:
        first = midnight(day).replace(tzinfo=zone)
        if not 1 <= (ending := numbers.get(number, 0)) <= HOURS_PER_DAY:
            return str(day), str(number)  # to be refused as any such cell is
        if first.utcoffset() != (first + DAY).utcoffset():
            why = f"{zone} changes its clocks on {first.date()}, and that day's hours are numbered in several ways"
            raise Malformed(f"cannot be moved to EST, since {why}: give each row as EST or EDT, or as a timestamp")
        start = (first + (ending - 1) * HOUR).astimezone(EST)
        if start.minute:
            raise Malformed(f"has hours in {zone}, which are not whole hours of market time")
        return start.date().isoformat(), str(start.hour + 1)

    def cells_of(row: Row) -> tuple[str, str]:
        zone = zone_of(row)
        return moved(value_in(row, date, draft.day_of), row.cell(hour.index), zone)

    draft.derive(["date", "hour"], hour, cells_of)
