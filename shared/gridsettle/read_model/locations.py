"""Where in Kafka each participant-hour's large records lie. They are fetched when someone asks."""

import datetime as dt
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from aiokafka import TopicPartition
from sqlalchemy import Connection, Select, func, insert, select

from gridsettle.database.connection import Database
from gridsettle.database.tables import locations
from gridsettle.live.reading import Reader
from gridsettle.market.market_time import hour_number
from gridsettle.market.numbering import HourNumber, Range
from gridsettle.messages.catalog import type_of
from gridsettle.queries.results import LARGE
from gridsettle.runtime.records import Delivered
from gridsettle.topics import Topic

LEFT_IN_KAFKA = {type_of(model) for model in LARGE}

_GAP_READ_THROUGH = 1000
_LONGEST_READ = 10_000
_column = locations.c


class Span(NamedTuple):
    partition: int
    start: int
    stop: int


@lru_cache(maxsize=1 << 10)
def _hour_number(day: str, hour: int) -> HourNumber:
    return hour_number(dt.date.fromisoformat(day), hour)


def add(
    database: Database, connection: Connection, topic: Topic, partition: int, records: Iterable[tuple[Any, ...]]
) -> None:
    """Each is a participant, a date, an hour and an offset. Neighbours share a row."""
    rows: list[dict[str, Any]] = []
    place = {"deployment": database.deployment, "topic": topic.name, "partition": partition}
    for participant, day, hour_of_day, offset in records:
        hour = _hour_number(day, hour_of_day)
        if rows and (rows[-1]["participant"], rows[-1]["hour"], rows[-1]["stop"]) == (participant, hour, offset):
            rows[-1]["stop"] += 1
        else:
            rows.append(place | {"participant": participant, "hour": hour, "start": offset, "stop": offset + 1})
    connection.execute(insert(locations), rows)


class Locations:
    def __init__(self, database: Database) -> None:
        self._database = database

    def spans(self, topic: Topic, participant: str | None, hours: Range[HourNumber]) -> list[Span]:
        return self._database.read(lambda connection: self.spans_seen_by(connection, topic, participant, hours))

    def spans_seen_by(
        self, connection: Connection, topic: Topic, participant: str | None, hours: Range[HourNumber]
    ) -> list[Span]:
        query = self._select(topic, participant, _column.partition, _column.start, _column.stop)
        return sorted(
            map(Span._make, connection.execute(query.where(_column.hour.between(hours.start, hours.stop - 1))))
        )

    def hours(self, topic: Topic, participant: str, within: Range[HourNumber]) -> list[HourNumber]:
        query = self._select(topic, participant, _column.hour).distinct()
        rows = self._database.rows(query.where(_column.hour.between(within.start, within.stop - 1)))
        return sorted(hour for (hour,) in rows)

    def last_hour(self, topic: Topic, participant: str) -> HourNumber | None:
        hour: HourNumber | None = self._database.rows(self._select(topic, participant, func.max(_column.hour)))[0][0]
        return hour

    def participants(self, topic: Topic) -> list[str]:
        return [name for (name,) in self._database.rows(self._select(topic, None, _column.participant).distinct())]

    def _select(self, topic: Topic, participant: str | None, *columns: Any) -> Select[Any]:
        query = select(*columns).where(_column.deployment == self._database.deployment, _column.topic == topic.name)
        return query if participant is None else query.where(_column.participant == participant)


def neighbours(spans: Sequence[Span]) -> Iterator[list[Span]]:
    """Groups that are each worth one read."""
    group: list[Span] = []
    for span in spans:
        if group and (
            span.partition != group[0].partition
            or span.start - group[-1].stop > _GAP_READ_THROUGH
            or span.stop - group[0].start > _LONGEST_READ
        ):
            yield group
            group = []
        group.append(span)
    if group:
        yield group


async def fetch(reader: Reader, topic: Topic, spans: Sequence[Span]) -> AsyncIterator[Delivered]:
    """The records in one group of neighbours."""
    place = TopicPartition(reader.settings.name_of(topic), spans[0].partition)
    wanted = {offset for span in spans for offset in range(span.start, span.stop)}
    async for records in reader.read({place: spans[0].start}, {place: spans[-1].stop}):
        if kept := [record for record in records if record.offset in wanted]:
            for delivered in reader.delivered(kept):
                yield delivered
