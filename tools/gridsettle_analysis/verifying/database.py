"""That the database agrees with Kafka. The read model is made again in a temporary file, and compared row by row."""

import asyncio
import json
import time
from collections.abc import Iterator, Mapping
from contextlib import closing, suppress
from typing import Any

from aiokafka import TopicPartition
from sqlalchemy import Connection, Table, inspect, select

from gridsettle import topics
from gridsettle.database import tables, views
from gridsettle.database.connection import Database
from gridsettle.database.schema import version_of
from gridsettle.errors import CannotRun
from gridsettle.live.reading import Offsets, Reader, places_of
from gridsettle.read_model.cents import is_too_large
from gridsettle.read_model.indexing import index
from gridsettle.read_model.positions import Positions, read_positions
from gridsettle.wording import counted
from gridsettle_analysis.verifying.faults import Fault
from gridsettle_files.progress import progress

_FILL_AGAIN = (
    "Run `gridsettle rebuild console`, which has the console fill its tables and views again from Kafka. "
    "Then find out who else can write to the database."
)
_START_AFRESH = (
    "Stop the services and the console, restore a backup of the database or empty it, and start them again. "
    "They fill it from Kafka."
)
_Row = dict[str, Any]
_RESULTS = (tables.standing, tables.superseded)
_ORDER = {tables.superseded: ("identity", "position"), tables.locations: ("topic", "partition", "start")}
"""For the tables that have no primary key."""
_ROWS_AT_ONCE = 200
_MOST_SHOWN = 80
_LOOK_EVERY_SECONDS = 0.2


async def check_database(database: Database, reader: Reader, partitions: int, patience_seconds: float) -> int:
    """Returns the count of rows. It must hold the ledger and the invoices as they are now, and may hold more.

    Kafka is read only as far as the database says that it has read, since the system may be at work.
    """
    settings = reader.settings
    money = await reader.after_last_records(places_of(settings, (topics.LINES, topics.INVOICES), partitions))
    await _wait_for_the_console(database, money, settings.prefix, patience_seconds)
    with database.snapshot() as held, closing(Database(None, settings.prefix, database.deployment_id)) as remade:
        if not database.is_sqlite:  # The snapshot stays open while Kafka is read.
            held.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = 0")
        _require_our_tables(database, held, settings.prefix)
        ends = await reader.ends(places_of(settings, (topics.COMMANDS, *topics.OUTPUTS), partitions))
        reached = _reached(read_positions(database, held), ends, settings.prefix)
        with progress("Reading what the database was made from", sum(reached.values())) as advance:
            async for records in reader.read(dict.fromkeys(reached, 0), reached):
                index(remade, topics.BY_NAME[records[0].topic.removeprefix(settings.prefix)], records, 0)
                advance(len(records))
        rows = 0
        with remade.reading() as right:
            for table in sorted(tables.READ_MODEL, key=lambda table: table is tables.positions):
                for ours, kafkas in _paired(table, _rows(database, held, table), _rows(remade, right, table)):
                    rows += 1
                    if not _agree(table, ours, kafkas) and not (
                        ours and not kafkas and await _was_compacted_away(ours, reader, reached)
                    ):
                        raise Fault(_describe(table, ours, kafkas), _FILL_AGAIN)
        for name in views.altered(held):
            raise Fault(f"The view {name} is missing, or gives other rows than the one that was made.", _FILL_AGAIN)
    if _falls_short(reached, money):
        raise CannotRun(
            f"The database agrees with Kafka as far as it goes ({counted(rows, 'row')}), but lacks the end of the "
            f"ledger or of the invoices. The console fills it, and has not moved for {patience_seconds:g} s: "
            "is it running?"
        )
    return rows


async def _wait_for_the_console(database: Database, money: Offsets, prefix: str, patience_seconds: float) -> None:
    """It gives up in silence, since a fault in what the database does hold is told first."""
    with database.snapshot() as held:
        _require_our_tables(database, held, prefix)
    positions, moved_at = None, time.monotonic()
    while time.monotonic() - moved_at <= patience_seconds:
        with database.reading() as held:
            before, positions = positions, read_positions(database, held)
        if not _falls_short(_reached(positions, money, prefix), money):
            return
        if positions != before:
            moved_at = time.monotonic()
        await asyncio.sleep(_LOOK_EVERY_SECONDS)


def _falls_short(reached: Offsets, ends: Offsets) -> bool:
    return any(reached[place] < end for place, end in ends.items())


def _require_our_tables(database: Database, held: Connection, prefix: str) -> None:
    nothing_of_ours = f"The database at {database.where} holds nothing of these topics: check GRIDSETTLE_DATABASE."
    if (version := version_of(held)) is None:
        raise CannotRun(nothing_of_ours)
    if version != tables.SCHEMA_VERSION:
        raise CannotRun(f"The database has schema {version}: start this release's services, which migrate it.")
    inspector = inspect(held)
    for table in (tables.deployments, *tables.READ_MODEL):
        found = inspector.get_columns(table.name) if table.name in inspector.get_table_names() else []
        if lacking := {*table.c.keys()}.difference(column["name"] for column in found):
            what = f"the column {min(lacking)} of" if found else "the table"
            raise Fault(f"The database lacks {what} {table.name}.", _START_AFRESH)
    named = held.scalar(select(tables.deployments.c.prefix).filter_by(deployment=database.deployment))
    if named is None and not read_positions(database, held):
        raise CannotRun(nothing_of_ours)
    if named != prefix:
        raise Fault(f"{tables.deployments.name} does not give these topics their prefix {prefix!r}.", _START_AFRESH)


def _reached(positions: Positions, ends: Offsets, prefix: str) -> Offsets:
    """A position that no partition has is not followed, and shows when the positions are compared."""
    reached = dict.fromkeys(ends, 0)
    for (topic, partition), position in positions.items():
        if (place := TopicPartition(f"{prefix}{topic}", partition)) in ends and isinstance(position.next_offset, int):
            reached[place] = min(position.next_offset, ends[place])
    return reached


def _order_of(table: Table) -> list[str]:
    return [*_ORDER.get(table, (column.name for column in table.primary_key))]


def _rows(database: Database, connection: Connection, table: Table) -> Iterator[_Row]:
    """Without what depends on where the console's batches ended, or on compaction."""
    query = select(table).filter_by(deployment=database.deployment).order_by(*table.c[*_order_of(table)])
    with connection.execute(query.execution_options(yield_per=_ROWS_AT_ONCE)) as found:
        names = table.c.keys()
        rows: Iterator[_Row] = (dict(zip(names, row, strict=True)) for row in found)
        if table is tables.locations:
            rows = _joined(rows)
        elif table is tables.positions:
            rows = (row for row in rows if row["topic"] != topics.PENDING.name)
        elif table is tables.ledger_days:
            rows = (row | {"cents": None} if is_too_large(row["cents"]) else row for row in rows)
        yield from rows


def _joined(spans: Iterator[_Row]) -> Iterator[_Row]:
    last = None
    for span in spans:
        if last and last | {"start": last["stop"], "stop": span["stop"]} == span:
            last["stop"] = span["stop"]
        else:
            yield from [last] if last else []
            last = span
    yield from [last] if last else []


def _paired(table: Table, ours: Iterator[_Row], kafkas: Iterator[_Row]) -> Iterator[tuple[_Row | None, _Row | None]]:
    """Both come sorted. A row that only one side has is paired with None."""
    order = _order_of(table)

    def key(row: _Row) -> list[tuple[str, Any]]:
        return [(type(row[name]).__name__, row[name]) for name in order]  # SQLite lets a column hold any type.

    one, other = next(ours, None), next(kafkas, None)
    while one or other:
        if one and other and (one == other or key(one) == key(other)):
            yield one, other
            one, other = next(ours, None), next(kafkas, None)
        elif one and (not other or key(one) < key(other)):
            yield one, None
            one = next(ours, None)
        else:
            yield None, other
            other = next(kafkas, None)


def _agree(table: Table, ours: _Row | None, kafkas: _Row | None) -> bool:
    """Replies and refusals are written out anew, so an earlier release's lack the fields that were added since.

    Those are empty, but for a dead letter's `period`, without which it is listed under every period.
    """
    if ours != kafkas and ours and kafkas and table not in _RESULTS:
        with suppress(KeyError, ValueError, TypeError):
            body = _fields(kafkas["body"])
            may_lack = {name: value for name, value in body.items() if not value or name == "period"}
            return ours | {"body": may_lack | _fields(ours["body"])} == kafkas | {"body": body}
    return ours == kafkas


async def _was_compacted_away(row: _Row, reader: Reader, reached: Offsets) -> bool:
    """A pending item's record may be gone once a later one replaces it, which the database has yet to read."""
    if row.get("type") != "pending":
        return False
    place = TopicPartition(reader.settings.name_of(topics.PENDING), row["partition"])
    if row["position"] not in range(reached.get(place, 0)):
        return False
    is_behind = (await reader.ends([place]))[place] > reached[place] + 1  # A transaction's marker takes one offset.
    return is_behind and not await reader.digests_at({place: row["position"]})


def _describe(table: Table, ours: _Row | None, kafkas: _Row | None) -> str:
    row = kafkas or ours or {}
    if table in _RESULTS:
        which = f"{row['type']} {row['name']}".strip() + f" (partition {row['partition']}, offset {row['position']})"
    else:
        which = ", ".join(f"{name} {row[name]}" for name in _order_of(table) if name != "deployment")
    if not ours:
        return f"The table {table.name} lacks the row for {which}."
    if not kafkas:
        return f"The table {table.name} has a row for {which}, which Kafka does not give."
    return f"In the table {table.name}, the row for {which} has {_first_difference(ours, kafkas)}."


def _first_difference(ours: Mapping[str, Any], kafkas: Mapping[str, Any], path: str = "") -> str:
    """It looks inside JSON, to name the field."""
    name = next(name for name in {**kafkas, **ours} if ours.get(name) != kafkas.get(name))
    with suppress(ValueError, TypeError, StopIteration):
        return _first_difference(_fields(ours.get(name)), _fields(kafkas.get(name)), f"{path}{name}.")
    one, other = (repr(side.get(name))[:_MOST_SHOWN] for side in (ours, kafkas))
    return f"{one} in {path}{name}, where Kafka gives {other}"


def _fields(value: Any) -> dict[str, Any]:
    value = json.loads(value) if isinstance(value, str) else value
    return {str(number): each for number, each in enumerate(value)} if isinstance(value, list) else {**value}
