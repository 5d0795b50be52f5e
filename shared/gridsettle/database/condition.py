"""What is known to be wrong with the database, so that one call's wait spares the others theirs."""

import math
import threading
import time
from typing import NamedTuple

from gridsettle.errors import DatabaseDown

_FAILED_WRITE_SECONDS = 30
"""A writer tries again sooner, unless it has gone."""
_SEEN_BY_ANY_CHECK = ("unreachable", "refused", "read_only")


class _Known(NamedTuple):
    fault: DatabaseDown
    until: float = math.inf


class Condition:
    def __init__(self, timeout_seconds: float) -> None:
        self._timeout_seconds = timeout_seconds
        self._one_thread = threading.Lock()
        self._of_reads: _Known | None = None
        self._of_writes: DatabaseDown | None = None
        self._failed_writers: dict[str, _Known] = {}
        """A check writes no row, so only they can tell of a full disk."""

    def hindrance(self, *, to_writes: bool) -> DatabaseDown | None:
        """Why a call need not be tried."""
        known = self._of_reads
        return known.fault if known and time.monotonic() < known.until else self._of_writes if to_writes else None

    @property
    def trouble(self) -> DatabaseDown | None:
        with self._one_thread:
            failed = [each.fault for each in self._failed_writers.values() if time.monotonic() < each.until]
        return self.hindrance(to_writes=True) or next(iter(failed), None)

    def note_check(self, *, of_reads: DatabaseDown | None = None, of_writes: DatabaseDown | None = None) -> None:
        """What it found stands until the next, and explains the writes that have failed meanwhile."""
        with self._one_thread:
            if self._of_writes or (self._of_reads and self._of_reads.until == math.inf):
                self._failed_writers.clear()
            self._of_reads, self._of_writes = _Known(of_reads) if of_reads else None, of_writes

    def note_call(self, fault: DatabaseDown | None, writer: str | None) -> None:
        now = time.monotonic()
        with self._one_thread:
            has_waited = fault and (fault.cause == "hung" or (fault.cause == "locked" and writer is None))
            if fault and has_waited and not self.hindrance(to_writes=False):
                self._of_reads = _Known(fault, now + self._timeout_seconds)
            if writer is not None and fault and fault.cause not in _SEEN_BY_ANY_CHECK:
                self._failed_writers[writer] = _Known(fault, now + _FAILED_WRITE_SECONDS)
            elif writer is not None:
                self._failed_writers.pop(writer, None)
