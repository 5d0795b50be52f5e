"""The database as the simulation sees it: in memory or a real one, with pauses, and with ways to disturb it."""

from sqlalchemy import delete, insert, select

from gridsettle.database.connection import Database
from gridsettle.database.state_copies import StateCopies
from gridsettle.database.tables import state_copies, state_entries
from gridsettle.errors import DatabaseDown
from gridsettle.runtime.ports import Copy, Displaced
from gridsettle.runtime.store import pack, unpack
from tests.shared.runtime.fakes import Pause


class MemoryDatabase:
    is_down = False

    def __init__(self):
        self._units = {}

    def snapshot(self):
        return dict(self._units)

    def restore(self, snapshot):
        self._units = dict(snapshot)

    def latest(self, unit):
        return unpack(self._units[unit][0], Copy) if unit in self._units else None

    def write(self, unit, copy, on_top_of, changes, afresh):
        latest = self.latest(unit)
        if (latest and latest.id) != on_top_of:
            raise Displaced(unit)
        entries = {} if afresh else dict(self._units[unit][2])
        for chunk in changes:
            entries |= chunk
        self._units[unit] = pack(copy), copy.id, {field: value for field, value in entries.items() if value}

    def read(self, unit, copy_ids, first, last):
        return {field: value for field, value in self._entries(unit, copy_ids).items() if first <= field <= last}

    def fields(self, unit, copy_ids, prefix):
        return [field for field in self._entries(unit, copy_ids) if field.startswith(prefix)]

    def _entries(self, unit, copy_ids):
        if unit not in self._units or self._units[unit][1] not in copy_ids:
            raise Displaced(unit)
        return self._units[unit][2]


class RealDatabase:
    is_down = False

    def __init__(self, url):
        self._database = Database(url, "", "first")

    def snapshot(self):
        with self._database.reading() as connection:
            return {t: [row._asdict() for row in connection.execute(select(t))] for t in (state_copies, state_entries)}

    def restore(self, snapshot):
        with self._database.writing() as connection:
            for table in (state_copies, state_entries):
                connection.execute(delete(table))
                if snapshot.get(table):
                    connection.execute(insert(table), snapshot[table])

    def latest(self, unit):
        return StateCopies(self._database, unit)._latest()

    def write(self, unit, *arguments):
        StateCopies(self._database, unit)._write(*arguments)

    def read(self, unit, *arguments):
        return StateCopies(self._database, unit).read(*arguments)

    def fields(self, unit, copy_ids, prefix):
        return StateCopies(self._database, unit).fields(copy_ids, prefix)

    def close(self):
        self._database.close()


class PausingCopies:
    def __init__(self, database, unit, seen):
        self._database, self._unit, self._seen = database, unit, seen

    def _answering(self):
        if self._database.is_down:
            raise DatabaseDown("down")
        return self._database

    async def latest(self):
        await Pause("before asking the database")
        return self._answering().latest(self._unit)

    async def write(self, copy, on_top_of, changes, *, afresh):
        changes = list(changes)
        await Pause("in the database's transaction")
        self._answering().write(self._unit, copy, on_top_of, changes, afresh)
        await Pause("written to the database")
        self._answering()  # It may commit, and fail before it says so.

    def read(self, *arguments):
        self._seen["read from the database"] += 1
        return self._answering().read(self._unit, *arguments)

    def fields(self, copy_ids, prefix):
        return self._answering().fields(self._unit, copy_ids, prefix)
