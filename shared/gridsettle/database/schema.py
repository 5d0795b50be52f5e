"""Creates the tables, or migrates them to this release's version."""

import sqlite3
import threading
import time
from contextlib import suppress
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect

from gridsettle.database import faults, transactions
from gridsettle.database.tables import SCHEMA_VERSION, VERSION_TABLE
from gridsettle.errors import DATABASE_TIMEOUT_SECONDS, CannotRun

MIGRATIONS = Path(__file__).with_name("migrations")
_MIGRATION_LOCK = 0x67726964
_one_thread = threading.Lock()
"""Alembic keeps the migration in hand in a global."""


def bring_up_to_date(engine: Engine, where: str = "its address") -> None:
    """Every service does this as it starts. One migrates, and the others wait for it."""
    with engine.connect() as connection:
        transactions.begin(connection, transactions.TRIAL_READ)
        if (version := version_of(connection)) == SCHEMA_VERSION:
            return
        if version is None:
            require_any_text(connection, where)
        connection.rollback()
        transactions.begin(connection, transactions.MIGRATING)
        if engine.dialect.name != "sqlite":
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
        if version_of(connection) != SCHEMA_VERSION:
            _migrate(connection)
        connection.commit()


def require_any_text(connection: Connection, where: str) -> None:
    """SQL_ASCII stores the bytes that it is given, so it does as well as UTF8."""
    if connection.dialect.name != "sqlite":
        encoding = connection.exec_driver_sql("SHOW server_encoding").scalar_one()
        if encoding not in ("UTF8", "SQL_ASCII"):
            raise faults.fault_at(where, "encoding", faults.NOT_UTF8, encoding)


def version_of(connection: Connection) -> str | None:
    if not inspect(connection).has_table(VERSION_TABLE):
        return None
    found: str | None = connection.exec_driver_sql(f"SELECT version_num FROM {VERSION_TABLE}").scalar()
    if found and found > SCHEMA_VERSION:
        raise CannotRun(f"The database has schema {found}, and this release reads up to {SCHEMA_VERSION}.")
    return found


def _migrate(connection: Connection) -> None:
    from alembic import command  # Slow to import, and rarely needed.
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with _one_thread:
        command.upgrade(config, SCHEMA_VERSION)


def switch_to_write_ahead_log(connection: sqlite3.Connection, seconds: float = DATABASE_TIMEOUT_SECONDS) -> None:
    """SQLite does not wait for its lock here, and all the services try at once."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(sqlite3.OperationalError):
            connection.execute("PRAGMA journal_mode = WAL")
            return
        time.sleep(0.02)
    connection.execute("PRAGMA journal_mode = WAL")
