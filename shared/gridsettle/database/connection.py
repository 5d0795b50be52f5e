"""Transactions in the database. Each has a deadline, and a fault is one sentence that holds no password."""

import asyncio
import threading
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from hashlib import blake2b
from pathlib import Path
from typing import Any, TypeVar

from sqlalchemy import (
    URL,
    Connection,
    Executable,
    Table,
    delete,
    false,
    inspect,
    literal_column,
    select,
    union_all,
)
from sqlalchemy.dialects import postgresql, sqlite

from gridsettle.database import faults, schema, suspending, tables, transactions
from gridsettle.database.condition import Condition
from gridsettle.database.engines import parse_url, postgresql_engine, private_engine, read_only_engine, sqlite_engine
from gridsettle.database.transactions import Transaction
from gridsettle.errors import DATABASE_TIMEOUT_SECONDS, CannotRun, DatabaseDown

_Result = TypeVar("_Result")
_READS_AT_ONCE, _WRITES_AT_ONCE = 8, 4


def number_for(name: str) -> int:
    """A short key for a long name."""
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest(), signed=True)


class Database:
    """One deployment's part of a database. It connects when it is first used."""

    def __init__(
        self,
        url: str | None,
        prefix: str,
        deployment_id: str,
        *,
        only_reads: bool = False,
        timeout_seconds: float = DATABASE_TIMEOUT_SECONDS,
        on_fault: Callable[[DatabaseDown], None] = lambda _: None,
    ) -> None:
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
        self.timeout_seconds = timeout_seconds
        self.condition = Condition(timeout_seconds)
        self._on_fault = on_fault
        # Its own threads, so that calls that wait hold up no other work, and writes no reads.
        self._readers, self._writers = ThreadPoolExecutor(_READS_AT_ONCE), ThreadPoolExecutor(_WRITES_AT_ONCE)
        if self.is_private:
            self._engine = private_engine()
        elif only_reads:
            self._engine = read_only_engine(self._url, timeout_seconds)
        else:
            self._engine = (sqlite_engine if self.is_sqlite else postgresql_engine)(self._url, timeout_seconds)

    @property
    def outage(self) -> str | None:
        """Why it cannot even be read. Meanwhile nothing but `check` waits for it."""
        fault = self.condition.hindrance(to_writes=False)
        return str(fault) if fault else None

    def reading(self) -> AbstractContextManager[Connection]:
        """Each statement sees what is committed as it starts. On an event loop, use `read`."""
        return self._unless_hindered(transactions.READING)

    def snapshot(self) -> AbstractContextManager[Connection]:
        """All the statements see the same moment."""
        return self._unless_hindered(transactions.SNAPSHOT)

    def writing(self, writer: str = "") -> AbstractContextManager[Connection]:
        """One transaction. If it fails, the database is in trouble until the same writer succeeds."""
        return self._unless_hindered(transactions.WRITING, writer)

    def read(self, work: Callable[[Connection], _Result]) -> _Result:
        """Under `suspending.suspendable` it is done in a thread, and the event loop goes on."""

        def connect_and_work() -> _Result:
            with self.reading() as connection:
                return work(connection)

        if suspending.can_wait():
            return suspending.wait_for(self.read_in_a_thread(connect_and_work))
        return connect_and_work()

    def rows(self, query: Executable) -> Sequence[Any]:
        return self.read(lambda connection: connection.execute(query).all())

    async def read_in_a_thread(self, work: Callable[[], _Result]) -> _Result:
        """It stops waiting once the database is known to be down, even for a thread that a dead disk holds."""
        self._require_unhindered(to_writes=False)
        done = asyncio.get_running_loop().run_in_executor(self._readers, work)
        try:
            while not (await asyncio.wait([done], timeout=1))[0]:
                self._require_unhindered(to_writes=False)
        finally:
            done.cancel()
        return done.result()

    async def write_in_a_thread(self, work: Callable[[], _Result]) -> _Result:
        return await asyncio.get_running_loop().run_in_executor(self._writers, work)

    def insert(self, table: Table) -> Any:
        """An insert that can say what to do on a conflict."""
        return (sqlite if self.is_sqlite else postgresql).insert(table)

    def upsert(self, table: Table, updated: Sequence[str]) -> Any:
        insert = self.insert(table)
        return insert.on_conflict_do_update(
            index_elements=list(table.primary_key), set_={name: insert.excluded[name] for name in updated}
        )

    def check(self, needed: Collection[Table] = tables.ALL) -> None:
        """Raises unless these tables can be read and written. If it has been emptied, this sets it up again."""
        if self.is_private:
            return
        try:
            with self._transaction(transactions.TRIAL_READ) as connection:
                self._is_prepared = self._owner_of_the_prefix(connection) == self.deployment
                _read_no_row(connection, needed)
            self._prepare_if_needed()
        except DatabaseDown as fault:
            self.condition.note_check(of_reads=fault)
            raise
        try:
            with self._transaction(transactions.TRIAL_WRITE) as connection:
                _write_no_row(connection, needed)
        except DatabaseDown as fault:
            self.condition.note_check(of_writes=fault)
            raise
        self.condition.note_check()

    def check_as_found(self) -> None:
        """As `check`, for one who only looks on: nothing is created or migrated."""
        if self.is_sqlite and not Path(self.where).exists():
            raise faults.fault_at(self.where, *faults.CANNOT_BE_OPENED)
        with self._as_it_is(transactions.TRIAL_READ) as connection:
            names = inspect(connection).get_table_names()
            if found := [table for table in tables.ALL if table.name in names]:
                _read_no_row(connection, found)
            else:
                schema.require_any_text(connection, self.where)
        with self._as_it_is(transactions.TRIAL_WRITE) as connection:
            _write_no_row(connection, found)

    def close(self) -> None:
        """It waits for no answer."""
        self._engine.dispose()

    def _require_unhindered(self, *, to_writes: bool) -> None:
        if fault := self.condition.hindrance(to_writes=to_writes):
            raise fault.again()

    @contextmanager
    def _unless_hindered(self, kind: Transaction, writer: str | None = None) -> Iterator[Connection]:
        self._require_unhindered(to_writes=kind.writes)
        try:
            with self._transaction(kind) as connection:
                yield connection
        except DatabaseDown as fault:
            self.condition.note_call(fault, writer)
            raise
        self.condition.note_call(None, writer)

    def _transaction(self, kind: Transaction) -> AbstractContextManager[Connection]:
        self._prepare_if_needed()
        return self._as_it_is(kind)

    @contextmanager
    def _as_it_is(self, kind: Transaction) -> Iterator[Connection]:
        with self._faults_in_words(), self._turn, self._engine.connect() as connection:
            transactions.begin(connection, kind)
            yield connection
            connection.commit()

    @contextmanager
    def _faults_in_words(self) -> Iterator[None]:
        try:
            yield
        except (*faults.OF_THE_DATABASE, self._engine.dialect.loaded_dbapi.Error) as error:
            if faults.is_our_own_mistake(error):
                raise
            fault = faults.as_fault(self.where, error)
            self._is_prepared = self._needs_no_preparing
            # After a fail-over, new connections find the primary by its name.
            if not self.is_sqlite and fault.cause in ("read_only", "hung", "unreachable"):
                self._engine.dispose()
            self._on_fault(fault)
            raise fault from None

    def _prepare_if_needed(self) -> None:
        if self._is_prepared:
            return
        with self._faults_in_words():
            schema.bring_up_to_date(self._engine, self.where)
        with self._as_it_is(transactions.TRIAL_READ) as connection:
            owner = self._owner_of_the_prefix(connection)
        if owner is None:
            with self._as_it_is(transactions.WRITING) as connection:
                row = {"deployment": self.deployment, "prefix": self._prefix}
                connection.execute(self.insert(tables.deployments).on_conflict_do_nothing(), row)
                owner = self._owner_of_the_prefix(connection)
        if owner != self.deployment:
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


def _read_no_row(connection: Connection, needed: Collection[Table]) -> None:
    connection.execute(union_all(*(select(literal_column("1")).select_from(each).where(false()) for each in needed)))


def _write_no_row(connection: Connection, needed: Collection[Table]) -> None:
    """It needs the same locks and rights as a real write. It is rolled back, so it costs the disk nothing."""
    for table in needed:
        connection.execute(delete(table).where(false()))
    connection.rollback()
