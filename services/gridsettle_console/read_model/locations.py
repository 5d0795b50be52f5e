"""Where in Kafka each participant-hour's large records lie. They are fetched when someone asks."""

import datetime as dt
import sqlite3
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from gridsettle.market_time import hour_number
from gridsettle.numbering import HourNumber, Range
from gridsettle.topics import Topic

_SCHEMA = """
CREATE TABLE locations (topic, participant, hour, partition, start, stop);
CREATE INDEX locations_by_participant ON locations (topic, participant, hour);
CREATE INDEX locations_by_hour ON locations (topic, hour);
"""


class Span(NamedTuple):
    partition: int
    start: int
    stop: int


@lru_cache(maxsize=1 << 10)
def _hour_number(day: str, hour: int) -> HourNumber:
    return hour_number(dt.date.fromisoformat(day), hour)


class Locations:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.executescript(_SCHEMA)

    def add(self, topic: Topic, partition: int, records: Iterable[tuple[str, str, int, int]]) -> None:
        """Each is a participant, a date, an hour and an offset. Neighbours share a row."""
        spans: list[tuple[str, int, int, int]] = []
        for participant, day, hour, offset in records:
            subject = participant, _hour_number(day, hour)
            start = spans.pop()[2] if spans and spans[-1][:2] == subject and spans[-1][3] == offset else offset
            spans.append((*subject, start, offset + 1))
        rows = [(topic.name, participant, hour, partition, start, stop) for participant, hour, start, stop in spans]
        self._database.executemany("INSERT INTO locations VALUES (?, ?, ?, ?, ?, ?)", rows)

    def spans(self, topic: Topic, participant: str | None, hours: Range[HourNumber]) -> list[Span]:
        whose, values = ("", ()) if participant is None else ("AND participant = ?", (participant,))
        query = f"SELECT partition, start, stop FROM locations WHERE topic = ? AND hour >= ? AND hour < ? {whose}"
        return sorted(map(Span._make, self._database.execute(query, (topic.name, hours.start, hours.stop, *values))))

    def hours(self, topic: Topic, participant: str, within: Range[HourNumber]) -> list[HourNumber]:
        query = "SELECT DISTINCT hour FROM locations WHERE topic = ? AND participant = ? AND hour >= ? AND hour < ?"
        return sorted(
            row[0] for row in self._database.execute(query, (topic.name, participant, within.start, within.stop))
        )

    def last_hour(self, topic: Topic, participant: str) -> HourNumber | None:
        query = "SELECT max(hour) FROM locations WHERE topic = ? AND participant = ?"
        hour: HourNumber | None = self._database.execute(query, (topic.name, participant)).fetchone()[0]
        return hour
