"""A connection to PostgreSQL on which no call waits for ever. All use of psycopg's insides is here.

A server's own timeouts do nothing while it is frozen. So when a call has heard nothing for the timeout, the server is
asked on a second connection whether it is still at work on it. If it does not say so, the call is given up.
"""

import selectors
import time
from collections.abc import Generator
from typing import Any, Self, TypeVar

import psycopg

from gridsettle.database.faults import as_fault

_Result = TypeVar("_Result")

_LAST_LOOK_SECONDS = 0.2
_IS_AT_WORK = """
SELECT FROM pg_stat_activity WHERE pid = %s AND state IN ('active', 'disabled')
AND wait_event_type IS DISTINCT FROM 'Client' AND wait_event IS DISTINCT FROM 'SyncRep'
"""


class NoAnswer(psycopg.OperationalError):
    pass


class WatchedConnection(psycopg.Connection[Any]):
    _parameters: dict[str, Any]
    _timeout_seconds: float
    _longest_seconds = 0.0
    _backend: int | None = None
    """The server's process for the transaction in hand. Behind a pooler, each transaction may have another."""

    @classmethod
    def open(cls, parameters: dict[str, Any], timeout_seconds: float) -> Self:
        """It starts no transaction by itself, and leaves nothing in a session that a pooler shares."""
        connection = cls.connect(**parameters, autocommit=True, prepare_threshold=None)
        connection._parameters, connection._timeout_seconds = parameters, timeout_seconds
        return connection

    def begin(self, statements: str, longest_seconds: float) -> None:
        """A statement of this transaction may take `longest_seconds`, if the server is at work on it."""
        self._backend, self._longest_seconds = None, longest_seconds
        cursor = self.execute(f"{statements}; SELECT pg_backend_pid()".encode(), prepare=False)
        while cursor.nextset():
            pass
        [(self._backend,)] = cursor.fetchall()
        if self._backend == self.info.backend_pid:  # A pooler makes up the number that it tells its clients.
            self.prepare_threshold = 5

    def wait(self, gen: Generator[Any, Any, _Result], *arguments: Any, **options: Any) -> _Result:
        """Every exchange with the server comes through here, and is woken ten times a second while it waits."""
        return super().wait(self._watched(gen), *arguments, **options)

    def _watched(self, exchange: Generator[Any, Any, _Result]) -> Generator[Any, Any, _Result]:
        heard_at = vouched_at = time.monotonic()
        try:
            awaited = next(exchange)
            while True:
                if ready := (yield awaited):
                    heard_at = vouched_at = time.monotonic()
                elif (now := time.monotonic()) - vouched_at > self._timeout_seconds:
                    is_at_work = now - heard_at < self._longest_seconds and self._is_at_work()
                    if not (is_at_work or self._has_just_answered()):
                        self.close()
                        raise NoAnswer("the server does not answer in time")
                    vouched_at = time.monotonic()
                awaited = exchange.send(ready)
        except StopIteration as end:
            result: _Result = end.value
            return result

    def _is_at_work(self) -> bool:
        if self._backend is None:
            return False
        try:
            with self.open(self._parameters, self._timeout_seconds) as second:
                return second.execute(_IS_AT_WORK, [self._backend]).fetchone() is not None
        except psycopg.Error as error:  # One that has no connection to spare has at least answered.
            return as_fault("", error).cause == "refused"

    def _has_just_answered(self) -> bool:
        """The work may have ended while the server was being asked about it."""
        with selectors.DefaultSelector() as selector:
            selector.register(self.fileno(), selectors.EVENT_READ)
            return bool(selector.select(_LAST_LOOK_SECONDS))
