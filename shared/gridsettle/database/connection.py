"""Transactions in the database, and its faults as one sentence that holds no password."""

import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from hashlib import blake2b
from typing import Any

from sqlalchemy import URL, Connection, Table, exc, select
from sqlalchemy.dialects import postgresql, sqlite

from gridsettle.database import schema, tables
from gridsettle.database.engines import parse_url, postgresql_engine, private_engine, read_only_engine, sqlite_engine
from gridsettle.errors import CannotRun, DatabaseDown

_CAUSES = {
    "authentication failed": "refuses this user name or password",
    "no password supplied": "needs a password",
    "FATAL:  database": "does not exist",
    "read-only transaction": "is a read-only replica",
    "disk is full": "has no room left",
    "No space left": "has no room left",
    "unable to open": "cannot be opened",
    "not a database": "is damaged",
    "malformed": "is damaged",
}
_FAULTS = (exc.DBAPIError, exc.DisconnectionError, exc.TimeoutError, sqlite3.Error)


def number_for(name: str) -> int:
    """A short key for a long name."""
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest(), signed=True)


class Database:
    """One deployment's part of a database. It connects when it is first used."""

    def __init__(self, url: str | None, prefix: str, deployment_id: str, *, only_reads: bool = False) -> None:
        """With no URL it is a private file, which SQLite deletes, and threads take turns at it.

        With `only_reads`, it is taken as it is found: nothing is created or migrated.
        """
        self.deployment_id = deployment_id
        self.deployment = number_for(deployment_id)
        self._prefix = prefix
        self._url = URL.create("sqlite") if url is None else parse_url(url)
        self.is_private = url is None
        self._needs_no_preparing = self._is_prepared = self.is_private or only_reads
        self.is_sqlite = self._url.get_backend_name() == "sqlite"
        self._turn: AbstractContextManager[object] = threading.RLock() if self.is_private else nullcontext()
        self.outage: str | None = None
        """Why the last `check` failed. Until one succeeds, nothing else waits for the database."""
        if self.is_private:
            self._engine = private_engine()
        elif only_reads:
            self._engine = read_only_engine(self._url)
        else:
            self._engine = sqlite_engine(self._url) if self.is_sqlite else postgresql_engine(self._url)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Each statement sees what is committed as it starts."""
        with self._connected() as connection:
            yield connection.execution_options(isolation_level="AUTOCOMMIT")

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """All the statements see the same moment."""
        with self._connected() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            yield connection if self.is_sqlite else connection.execution_options(isolation_level="REPEATABLE READ")

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction."""
        with self._connected() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection
            connection.commit()

    def insert(self, table: Table) -> Any:
        """An insert that can say what to do on a conflict."""
        return (sqlite if self.is_sqlite else postgresql).insert(table)

    def upsert(self, table: Table, updated: Sequence[str]) -> Any:
        insert = self.insert(table)
        return insert.on_conflict_do_update(
            index_elements=list(table.primary_key), set_={name: insert.excluded[name] for name in updated}
        )

    def check(self) -> None:
        """Raises unless it answers. If it has been emptied, this sets it up again."""
        if self.is_private:
            return
        try:
            with self._connected(even_if_down=True) as connection:
                self._is_prepared = self._owner_of_the_prefix(connection) == self.deployment
            with self._connected(even_if_down=True):
                self.outage = None
        except DatabaseDown as error:
            self.outage = str(error)
            raise

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def _connected(self, *, even_if_down: bool = False) -> Iterator[Connection]:
        if self.outage and not even_if_down:
            raise DatabaseDown(self.outage)
        try:
            if not self._is_prepared:
                self._prepare()
            with self._turn, self._engine.connect() as connection:
                yield connection
        except _FAULTS as error:
            if _is_our_own_mistake(error):
                raise
            self._is_prepared = self._needs_no_preparing
            raise self._fault(getattr(error, "orig", error)) from None

    def _prepare(self) -> None:
        schema.bring_up_to_date(self._engine)
        with self._engine.begin() as connection:
            if self._owner_of_the_prefix(connection) is None:
                row = {"deployment": self.deployment, "prefix": self._prefix}
                connection.execute(self.insert(tables.deployments).on_conflict_do_nothing(), row)
            if self._owner_of_the_prefix(connection) != self.deployment:
                raise CannotRun(
                    f"The database at {self.where} holds the history of other topics with the prefix "
                    f"{self._prefix!r}: name another in GRIDSETTLE_DATABASE, or empty it if those topics are gone."
                )
        self._is_prepared = True

    def _owner_of_the_prefix(self, connection: Connection) -> int | None:
        columns = tables.deployments.c
        owner: int | None = connection.scalar(select(columns.deployment).where(columns.prefix == self._prefix))
        return owner

    @property
    def where(self) -> str:
        url = self._url
        if self.is_private:
            return "a temporary file"
        return str(url.database) if self.is_sqlite else f"{url.host or 'localhost'}:{url.port or 5432}/{url.database}"

    def _fault(self, error: BaseException) -> CannotRun:
        said = str(error)
        if "permission denied" in said or "readonly database" in said:
            return CannotRun(f"The database at {self.where} does not let this user do its work.")
        cause = next((cause for words, cause in _CAUSES.items() if words in said), "does not answer")
        if "read-only transaction" in said:  # After a fail-over, new connections find the primary by its name.
            self._engine.dispose()
        return DatabaseDown(f"The database at {self.where} {cause} ({type(error).__name__}).")


def _is_our_own_mistake(error: Exception) -> bool:
    """Trying again would not help. A table that is missing means an emptied database, and is made again."""
    if isinstance(error, exc.ProgrammingError):
        return type(error.orig).__name__ not in ("UndefinedTable", "InsufficientPrivilege", "InvalidSchemaName")
    return isinstance(error, exc.IntegrityError | exc.DataError) or "ProgramLimitExceeded" in str(error)
