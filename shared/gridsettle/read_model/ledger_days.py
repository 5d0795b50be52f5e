"""The ledger's counts and totals by day and charge, so that a page of the whole ledger reads only its own days."""

import datetime as dt
from collections import defaultdict
from dataclasses import asdict, dataclass, replace
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from gridsettle.database.connection import Database
from gridsettle.database.tables import ledger_days
from gridsettle.queries.matching import Match
from gridsettle.read_model.cents import added, changed, parts_of_sum, stored, whole_sum

_column = ledger_days.c


@dataclass(slots=True)
class _Tally:
    lines: int = 0
    not_zero: int = 0
    cents: int = 0


class Window(NamedTuple):
    lines: int
    cents: int | None
    """None where a day's total is too large to be kept."""
    match: Match | None
    """Narrowed to the days that hold the page. None where the page is empty."""
    offset: int


class LedgerDayChanges:
    def __init__(self) -> None:
        self._changes: dict[tuple[str, str], _Tally] = defaultdict(_Tally)

    def revise(self, day: str, charge: str, before_cents: int | None, cents: int) -> None:
        tally = self._changes[day, charge]
        tally.lines += before_cents is None
        tally.not_zero += bool(cents) - bool(before_cents)
        tally.cents = changed(tally.cents, before_cents or 0, cents)

    def store(self, database: Database, connection: Connection) -> None:
        if rows := [
            {
                "deployment": database.deployment,
                "date": day,
                "charge": charge,
                **asdict(tally),
                "cents": stored(tally.cents),
            }
            for (day, charge), tally in self._changes.items()
        ]:
            insert = database.insert(ledger_days)
            sums = {name: _column[name] + insert.excluded[name] for name in ("lines", "not_zero")}
            sums["cents"] = added(_column.cents, insert.excluded.cents)
            connection.execute(
                insert.on_conflict_do_update(index_elements=list(ledger_days.primary_key), set_=sums), rows
            )


def with_amounts(database: Database) -> list[dt.date]:
    query = select(_column.date).where(_column.deployment == database.deployment, _column.not_zero > 0).distinct()
    return [dt.date.fromisoformat(day) for (day,) in database.rows(query)]


def window(database: Database, match: Match, limit: int, offset: int) -> Window:
    """Finds one page of a match that names only days and charges, with the latest day first."""
    query = select(
        _column.date, func.sum(_column.not_zero if match.not_zero else _column.lines), *parts_of_sum(_column.cents)
    )
    query = query.where(
        _column.deployment == database.deployment,
        _column.date.between(str(match.first or dt.date.min), str(match.last or dt.date.max)),
        *([_column.charge.in_(match.tags)] if match.tags else []),
    )
    lines = skipped = 0
    days_on_page, totals = [], []
    for day, count, *parts in database.rows(query.group_by(_column.date).order_by(_column.date.desc())):
        if lines + count <= offset:
            skipped += int(count)
        elif count and lines < offset + limit:
            days_on_page.append(dt.date.fromisoformat(day))
        lines += int(count)
        totals.append(whole_sum(*parts))
    narrowed = replace(match, first=days_on_page[-1], last=days_on_page[0]) if days_on_page else None
    cents = None if None in totals else sum(filter(None, totals))
    return Window(lines, cents, narrowed, offset - skipped)
