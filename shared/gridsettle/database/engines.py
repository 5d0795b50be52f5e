"""How Gridsettle connects to each kind of database."""

import math
import sqlite3
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, StaticPool, create_engine, event, exc, make_url

from gridsettle.database import schema, tables
from gridsettle.database.transactions import TIMEOUT_OPTION
from gridsettle.errors import DATABASE_TIMEOUT_SECONDS, CannotRun

_NOT_A_URL = (
    "GRIDSETTLE_DATABASE should be a URL like postgresql://user:password@host/name or sqlite:///path/to/file, "
    "with any password percent-encoded."
)
_TCP_OPTIONS = {"tcp_user_timeout": 20_000, "keepalives_idle": 10, "keepalives_interval": 5}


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


def _pooled_engine(url: URL, timeout_seconds: float, connect_args: dict[str, Any]) -> Engine:
    return create_engine(
        url,
        connect_args=connect_args,
        execution_options={TIMEOUT_OPTION: timeout_seconds},
        pool_size=2,
        max_overflow=30,
        pool_timeout=timeout_seconds,
        hide_parameters=True,
    )


def postgresql_engine(url: URL, timeout_seconds: float = DATABASE_TIMEOUT_SECONDS) -> Engine:
    """It adds no `options`, which a pooler would refuse. Each transaction starts with `transactions.begin`."""
    from gridsettle.database.psycopg_patches import WatchedConnection  # psycopg takes 9 MB, and SQLite needs none.

    defaults = {"connect_timeout": math.ceil(timeout_seconds), **_TCP_OPTIONS}
    ours = {name: value for name, value in defaults.items() if name not in url.query} | {"client_encoding": "UTF8"}
    engine = _pooled_engine(url, timeout_seconds, ours)

    @event.listens_for(engine, "do_connect")
    def connect(_dialect: object, _pooled: object, _arguments: object, parameters: dict[str, Any]) -> object:
        return WatchedConnection.open(parameters, timeout_seconds)

    return engine


def private_engine() -> Engine:
    connection = sqlite3.connect("", check_same_thread=False)
    connection.executescript("PRAGMA journal_mode = MEMORY; PRAGMA cache_size = -131072;")
    engine = create_engine("sqlite://", creator=lambda: connection, poolclass=StaticPool)
    tables.metadata.create_all(engine)
    return engine.execution_options(**{TIMEOUT_OPTION: 0})


def read_only_engine(url: URL, timeout_seconds: float = DATABASE_TIMEOUT_SECONDS) -> Engine:
    if url.get_backend_name() != "sqlite":
        return postgresql_engine(url, timeout_seconds)  # Its reads begin as READ ONLY.
    file = f"{Path(str(url.database)).resolve().as_uri()}?mode=ro"
    options = {TIMEOUT_OPTION: timeout_seconds}
    return create_engine("sqlite://", creator=lambda: sqlite3.connect(file, uri=True), execution_options=options)


def sqlite_engine(url: URL, timeout_seconds: float = DATABASE_TIMEOUT_SECONDS) -> Engine:
    engine = _pooled_engine(url, timeout_seconds, {"timeout": timeout_seconds})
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
            schema.switch_to_write_ahead_log(connection, timeout_seconds)
        pooled.info["file"] = identity()

    @event.listens_for(engine, "checkout")
    def require_same_file(_connection: object, pooled: Any, _proxy: object) -> None:
        """An open connection would go on using a file that has been deleted or replaced."""
        if pooled.info["file"] != identity():
            raise exc.DisconnectionError

    return engine
