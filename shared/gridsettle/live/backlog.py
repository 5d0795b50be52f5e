"""How long a unit's oldest unworked record has waited. Records' own timestamps are whatever their senders chose."""

import time
from collections import deque


class Backlog:
    def __init__(self) -> None:
        self._seen: deque[tuple[int, float]] = deque()
        """Ends of the partition that have not been reached, each with when it was first seen."""

    def note(self, end: int, worked_up_to: int) -> None:
        while self._seen and self._seen[0][0] <= worked_up_to:
            self._seen.popleft()
        if end > max(worked_up_to, self._seen[-1][0] if self._seen else 0):
            self._seen.append((end, time.monotonic()))

    def oldest_seconds(self) -> float:
        """It is worked out at each scrape, so it goes on rising while nothing else runs."""
        try:
            return time.monotonic() - self._seen[0][1]
        except IndexError:
            return 0
