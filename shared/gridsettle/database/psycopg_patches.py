"""A connection to PostgreSQL on which no call waits for ever. All use of psycopg's insides is here.

A server's own timeouts do nothing while it is frozen. So when a call has heard nothing for the timeout, the server is
asked on a second connection whether it is still at work on it. If it does not say so, the call is given up.
"""

import selectors
import time
from collections.abc import Generator
from contextlib import suppress
from typing import Any, Self, TypeVar

import psycopg

from gridsettle.database.faults import as_fault

_Result = TypeVar("_Result")

_Selector = getattr(selectors, "PollSelector", selectors.SelectSelector)
"""The cheapest for one socket."""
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

    def wait(self, gen: Generator[Any, Any, _Result], *_: Any, **__: Any) -> _Result:
        """Every exchange with the server comes through here. It yields the events that it needs of the socket."""
        try:
            awaited = next(gen)
            while True:
                awaited = gen.send(self._ready_for(awaited))
        except StopIteration as end:
            result: _Result = end.value
            return result
        except (NoAnswer, KeyboardInterrupt):
            self.close()
            raise
        finally:
            with suppress(psycopg.Error):  # One that was broken off would otherwise complain on standard error.
                gen.close()

    def _ready_for(self, events: int) -> int:
        since = time.monotonic()
        with _Selector() as selector:
            selector.register(self.fileno(), events)
            while not (ready := selector.select(self._timeout_seconds)):
                is_at_work = time.monotonic() - since < self._longest_seconds and self._is_at_work()
                # The work may have ended while the server was being asked about it.
                if not (is_at_work or selector.select(_LAST_LOOK_SECONDS)):
                    raise NoAnswer("the server does not answer in time")
        return ready[0][1]

    def _is_at_work(self) -> bool:
        if self._backend is None:
            return False
        try:
            with self.open(self._parameters, self._timeout_seconds) as second:
                return second.execute(_IS_AT_WORK, [self._backend]).fetchone() is not None
        except psycopg.Error as error:  # One that has no connection to spare has at least answered.
            return as_fault("", error).cause == "refused"
