"""How Gridsettle connects to each kind of database."""

import sqlite3
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, StaticPool, create_engine, event, exc, make_url

from gridsettle.database import schema, tables
from gridsettle.errors import CannotRun

_NOT_A_URL = (
    "GRIDSETTLE_DATABASE should be a URL like postgresql://user:password@host/name or sqlite:///path/to/file, "
    "with any password percent-encoded."
)
_POSTGRESQL_OPTIONS = {
    "connect_timeout": 5,
    "tcp_user_timeout": 20_000,
    "keepalives_idle": 10,
    "keepalives_interval": 5,
    # A writer that freezes in a transaction must not keep its successor waiting.
    "options": "-c idle_in_transaction_session_timeout=60s -c lock_timeout=30s",
}


def parse_url(text: str) -> URL:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise CannotRun(_NOT_A_URL) from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg") and "@" not in f"{url.host}{url.database}":
        return url.set(drivername="postgresql+psycopg")
    if url.drivername in ("sqlite", "sqlite+pysqlite") and url.database not in (None, "", ":memory:"):
        return url
    raise CannotRun(_NOT_A_URL)


def postgresql_engine(url: URL) -> Engine:
    options = {name: value for name, value in _POSTGRESQL_OPTIONS.items() if name not in url.query}
    return create_engine(url, connect_args=options, pool_size=2, max_overflow=30, hide_parameters=True)


def private_engine() -> Engine:
    connection = sqlite3.connect("", check_same_thread=False)
    connection.executescript("PRAGMA journal_mode = MEMORY; PRAGMA cache_size = -131072;")
    engine = create_engine("sqlite://", creator=lambda: connection, poolclass=StaticPool)
    tables.metadata.create_all(engine)
    return engine


def read_only_engine(url: URL) -> Engine:
    if url.get_backend_name() != "sqlite":
        return postgresql_engine(url).execution_options(postgresql_readonly=True)
    file = f"{Path(str(url.database)).resolve().as_uri()}?mode=ro"
    return create_engine("sqlite://", creator=lambda: sqlite3.connect(file, timeout=30, uri=True))


def sqlite_engine(url: URL) -> Engine:
    engine = create_engine(url, connect_args={"timeout": 30}, pool_size=2, max_overflow=30, hide_parameters=True)
    file = Path(str(url.database))

    def identity() -> int | None:
        try:
            return file.stat().st_ino
        except OSError:
            return None

    @event.listens_for(engine, "connect")
    def set_up(connection: sqlite3.Connection, pooled: Any) -> None:
        # Readers and the one writer then never wait for each other. A power cut may undo the last commits.
        connection.execute("PRAGMA synchronous = NORMAL")
        connection.execute("PRAGMA journal_size_limit = 67108864")
        if connection.execute("PRAGMA journal_mode").fetchone() != ("wal",):
            schema.switch_to_write_ahead_log(connection)
        pooled.info["file"] = identity()

    @event.listens_for(engine, "checkout")
    def require_same_file(_connection: object, pooled: Any, _proxy: object) -> None:
        """An open connection would go on using a file that has been deleted or replaced."""
        if pooled.info["file"] != identity():
            raise exc.DisconnectionError

    return engine
