"""A database for one test, and what can befall it."""

import shutil
import sqlite3
from contextlib import closing, contextmanager
from uuid import uuid4

from sqlalchemy import NullPool, create_engine, text

from gridsettle.database.engines import parse_url


class _Database:
    def query(self, sql):
        with create_engine(parse_url(self.url), poolclass=NullPool).begin() as connection:
            answer = connection.execute(text(sql))
            return [tuple(row) for row in answer] if answer.returns_rows else None

    @contextmanager
    def locked(self, statement=None):
        """Nobody else can write an entry meanwhile, unless the statement takes another lock."""
        with create_engine(parse_url(self.url), poolclass=NullPool).connect() as connection:
            connection.exec_driver_sql(statement or self._LOCK)
            yield


class Sqlite(_Database):
    _LOCK = "BEGIN IMMEDIATE"

    def __init__(self, folder):
        self._folder = folder / "database"
        self._away = folder / "database-away"
        self._folder.mkdir(parents=True)
        self._file = self._folder / "history.sqlite"
        self.url = f"sqlite:///{self._file}"

    def stop(self):
        """As when its disk is unmounted."""
        self._folder.rename(self._away)

    def start(self):
        self._away.rename(self._folder)

    def back_up(self):
        backup = self._folder.with_name(f"backup-{uuid4().hex}")
        backup.mkdir()
        with closing(sqlite3.connect(self._file)) as source, closing(sqlite3.connect(backup / self._file.name)) as copy:
            source.backup(copy)
        return backup

    def restore(self, backup):
        self._folder.rename(replaced := self._folder.with_name(f"replaced-{uuid4().hex}"))
        backup.rename(self._folder)
        shutil.rmtree(replaced)

    def empty(self):
        (nothing := self._folder.with_name("nothing")).mkdir()
        self.restore(nothing)


class Postgres(_Database):
    _LOCK = "LOCK TABLE gridsettle_state_entries IN EXCLUSIVE MODE"

    def __init__(self, server, options=""):
        self._server, self._name = server, server.new_database(options)
        self.url = server.url(self._name)

    def through(self, pooler):
        return pooler.url(self._name)

    def frozen(self):
        return self._server.frozen()

    def set_default(self, setting, value):
        """The open connections are ended, since they would keep the old one."""
        self._server.execute(f"ALTER DATABASE {self._name} SET {setting} = {value}")
        self._end_connections()

    @contextmanager
    def read_only(self):
        self.set_default("default_transaction_read_only", "on")
        try:
            yield
        finally:
            self.set_default("default_transaction_read_only", "off")

    def _end_connections(self):
        self._server.execute(f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{self._name}'")

    def stop(self):
        self._server.stop()

    def start(self):
        self._server.start()

    def back_up(self):
        backup = f"backup{uuid4().hex}"
        self._server.execute(f"ALTER DATABASE {self._name} ALLOW_CONNECTIONS false")
        self._end_connections()
        self._server.execute(f"CREATE DATABASE {backup} TEMPLATE {self._name}")
        self._server.execute(f"ALTER DATABASE {self._name} ALLOW_CONNECTIONS true")
        return backup

    def restore(self, backup):
        self._server.execute(f"ALTER DATABASE {self._name} ALLOW_CONNECTIONS false")
        self._server.execute(f"DROP DATABASE {self._name} WITH (FORCE)")
        self._server.execute(f"ALTER DATABASE {backup} RENAME TO {self._name}")

    def empty(self):
        self.restore(self._server.new_database())
