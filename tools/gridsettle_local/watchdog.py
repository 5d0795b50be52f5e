"""Tells when a process that is alive has stopped answering."""

import time

ANSWER_SECONDS = 2
_SECONDS_BETWEEN_LOOKS = 5
_MOST_MISSED = 5
_MOST_MISSED_WHILE_STARTING = 24


class Watchdog:
    """It counts missed answers and not seconds, so that nothing is restarted because the watcher itself was paused."""

    def __init__(self, *, has_started: bool = False) -> None:
        self._misses_left = _MOST_MISSED if has_started else _MOST_MISSED_WHILE_STARTING
        self._looked_at = time.monotonic()

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._looked_at >= _SECONDS_BETWEEN_LOOKS

    @property
    def has_given_up(self) -> bool:
        return self._misses_left <= 0

    def note(self, *, answered: bool) -> None:
        self._misses_left = _MOST_MISSED if answered else self._misses_left - 1
        self._looked_at = time.monotonic()
