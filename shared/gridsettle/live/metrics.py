"""Prometheus metrics."""

import time
from collections import Counter as Tally
from collections import deque
from collections.abc import Sequence

from prometheus_client import Counter, Gauge, Histogram

from gridsettle import topics
from gridsettle.runtime.outbox import Outgoing

LAG = Gauge("gridsettle_lag_records", "Offsets between a unit and the end of its input.", ["unit"])
OLDEST_UNWORKED = Gauge(
    "gridsettle_oldest_unworked_seconds", "How long a unit's oldest unworked record has been waiting.", ["unit"]
)
OPEN_TRANSACTION_RECORDS = Gauge(
    "gridsettle_open_transaction_records", "Offsets that an open transaction keeps from readers.", ["partition"]
)
OPEN_TRANSACTION_SECONDS = Gauge(
    "gridsettle_open_transaction_seconds", "How long one open transaction has held up readers.", ["partition"]
)
STOPPED = Gauge("gridsettle_unit_stopped", "1 while a unit has stopped, because its step fails.", ["unit"])
READY = Gauge("gridsettle_ready", "1 while the instance is ready, and 0 while it is not.")
DATABASE_UP = Gauge(
    "gridsettle_database_up",
    "0 while the database does not answer in time, or refuses writes. Without one, it stays 1.",
)
DATABASE_FAILURES = Counter("gridsettle_database_failures", "Calls to the database that failed, by cause.", ["cause"])
CONSOLE_TROUBLE = Gauge("gridsettle_console_trouble", "1 while a console may be out of date for this cause.", ["code"])
CLOCK_AGE = Gauge(
    "gridsettle_market_clock_age_seconds",
    "How far the market clock is behind real time. Only on the wall clock.",
    ["clock"],
)
REFUSED_TICKS = Counter("gridsettle_refused_ticks", "The system's own ticks that were refused or held back.")
BATCH_SECONDS = Histogram("gridsettle_batch_seconds", "Time to work through and commit a batch.", ["topic"])
RECORDS = Counter("gridsettle_records", "Records received.", ["topic"])
TAKEN = Counter("gridsettle_partitions_taken", "Partitions taken, by how their state was found.", ["found"])
DEAD_LETTERS = Counter("gridsettle_dead_letters", "Malformed records.")
REFUSED_FACTS = Counter("gridsettle_refused_facts", "Facts in conflict or outranked.", ["code"])
PENDING = Gauge("gridsettle_pending_items", "Items that cannot be priced or settled yet.", ["unit"])
UNCUT_ORDERS = Gauge("gridsettle_uncut_invoice_orders", "Periods whose invoices are ordered, and not cut yet.")
OVERDUE_PRICES = Gauge("gridsettle_overdue_prices", "Intervals whose prices are overdue.", ["market"])
UNPRICED = Gauge(
    "gridsettle_unpriced_intervals", "Administered intervals that are due and cannot be priced.", ["market"]
)
AVERAGES_AT_RISK = Gauge(
    "gridsettle_hours_without_average", "How many of the next 24 hours could not be given an average price.", ["market"]
)
DUTIES = Gauge(
    "gridsettle_duties", "Duties that are due or overdue. The suspension service reports them all.", ["state"]
)

for _code in ("conflict", "outranked"):
    REFUSED_FACTS.labels(_code)


def count_published(batch: Sequence[Outgoing]) -> None:
    DEAD_LETTERS.inc(sum(outgoing.topic is topics.DEAD_LETTERS for outgoing in batch))
    for code, count in Tally(sent.message.code for sent in batch if sent.topic is topics.REFUSED_FACTS).items():
        REFUSED_FACTS.labels(code).inc(count)


class Backlog:
    """How long a unit's oldest unworked record has waited. Records' own timestamps are whatever senders chose."""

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
