"""The copy of one unit's state in the database."""

from collections.abc import Collection, Iterable

from sqlalchemy import Connection, and_, bindparam, delete, select, update

from gridsettle.database.connection import Database, number_for
from gridsettle.database.tables import state_copies, state_entries
from gridsettle.runtime.ports import Copy, Displaced
from gridsettle.runtime.store import pack, unpack

_copy, _entry = state_copies.c, state_entries.c
# With the copy's id in the same statement, so that an emptied or restored database never reads as "no such fact".
_READ = (
    select(_copy.copy_id, _entry.field, _entry.value)
    .outerjoin(
        state_entries, and_(_entry.unit == _copy.unit, _entry.field.between(bindparam("first"), bindparam("last")))
    )
    .where(_copy.unit == bindparam("unit"))
)
_DELETE = delete(state_entries).where(_entry.unit == bindparam("unit"), _entry.field == bindparam("field"))
# psycopg takes ten times as long to send rows one by one, or arrays as text, as it does to send binary arrays.
_UPSERT_ARRAYS = f"""
INSERT INTO {state_entries.name} (unit, field, value) SELECT %s, * FROM unnest(%b::bytea[], %b::bytea[])
ON CONFLICT (unit, field) DO UPDATE SET value = excluded.value
"""


class StateCopies:
    def __init__(self, database: Database, unit: str) -> None:
        self._database = database
        self._name = unit
        self._unit = number_for(f"{database.deployment_id}/{unit}")

    async def latest(self) -> Copy | None:
        return await self._database.read_in_a_thread(self._latest)

    def _latest(self) -> Copy | None:
        with self._database.reading() as connection:
            packed = connection.scalar(select(_copy.description).where(_copy.unit == self._unit))
        copy: Copy | None = unpack(packed, Copy) if packed else None
        return copy

    async def write(
        self, copy: Copy, on_top_of: str | None, changes: Iterable[dict[str, bytes | None]], *, afresh: bool
    ) -> None:
        await self._database.write_in_a_thread(lambda: self._write(copy, on_top_of, changes, afresh))

    def _write(
        self, copy: Copy, on_top_of: str | None, changes: Iterable[dict[str, bytes | None]], afresh: bool
    ) -> None:
        with self._database.writing(self._name) as connection:
            self._replace_description(connection, copy, on_top_of)
            if afresh:
                connection.execute(delete(state_entries).where(_entry.unit == self._unit))
            for chunk in changes:
                if kept := {field.encode(): value for field, value in chunk.items() if value is not None}:
                    self._upsert(connection, kept)
                if deleted := [field.encode() for field, value in chunk.items() if value is None]:
                    # One by one: given a list, PostgreSQL may search all of a unit that its statistics do not know.
                    connection.execute(_DELETE, [{"unit": self._unit, "field": field} for field in deleted])

    def _upsert(self, connection: Connection, entries: dict[bytes, bytes]) -> None:
        if self._database.is_sqlite:
            rows = [{"unit": self._unit, "field": field, "value": value} for field, value in entries.items()]
            connection.execute(self._database.upsert(state_entries, ["value"]), rows)
        else:
            connection.exec_driver_sql(_UPSERT_ARRAYS, (self._unit, [*entries], [*entries.values()]))

    def _replace_description(self, connection: Connection, copy: Copy, on_top_of: str | None) -> None:
        """It comes first, so that its lock keeps out any other writer."""
        described = {"copy_id": copy.id, "description": pack(copy)}
        if on_top_of is None:
            row = {"unit": self._unit, "deployment": self._database.deployment, "name": self._name, **described}
            change = self._database.insert(state_copies).values(row).on_conflict_do_nothing()
        else:
            change = update(state_copies).where(_copy.unit == self._unit, _copy.copy_id == on_top_of).values(described)
        if connection.execute(change.returning(_copy.unit)).first() is None:
            raise Displaced("the database")

    def read(self, copy_ids: Collection[str], first: str, last: str) -> dict[str, bytes]:
        with self._database.reading() as connection:
            rows = connection.execute(_READ, {"unit": self._unit, "first": first.encode(), "last": last.encode()}).all()
        if not rows or rows[0].copy_id not in copy_ids:
            raise Displaced("the database")
        return {field.decode(): value for _, field, value in rows if field}

    def fields(self, copy_ids: Collection[str], prefix: str) -> Iterable[str]:
        start = prefix.encode()
        query = select(_entry.field).where(_entry.unit == self._unit, _entry.field.between(start, start + b"\xff"))
        with self._database.snapshot() as connection:
            if connection.scalar(select(_copy.copy_id).where(_copy.unit == self._unit)) not in copy_ids:
                raise Displaced("the database")
            return [field.decode() for field in connection.scalars(query)]
