"""Fetches the large records that the read model only knows the places of."""

import asyncio
from collections.abc import Callable, Iterator, Sequence

from aiokafka import TopicPartition

from gridsettle.live import kafka
from gridsettle.numbering import HourNumber, Range
from gridsettle.runtime.records import Delivered
from gridsettle.topics import Topic
from gridsettle_console.read_model.connection import KafkaConnection
from gridsettle_console.read_model.locations import Locations, Span

_GAP_READ_THROUGH = 1000
_LONGEST_READ = 10_000
_READ_SECONDS = 20


class Fetcher:
    def __init__(self, connection: KafkaConnection, locations: Locations) -> None:
        self._connection = connection
        self._locations = locations
        self._turn = asyncio.Lock()

    async def fetch(
        self, topic: Topic, participant: str | None, hours: Range[HourNumber], receive: Callable[[Delivered], None]
    ) -> None:
        """Every revision, in each partition's order. A long download gives way to others between its reads."""
        settings = self._connection.settings
        for spans in _neighbours(self._locations.spans(topic, participant, hours)):
            place = TopicPartition(settings.name_of(topic), spans[0].partition)
            wanted = {offset for span in spans for offset in range(span.start, span.stop)}
            async with self._turn:
                reader = self._connection.connected().reader
                with kafka.kafka_faults(settings):
                    async with asyncio.timeout(_READ_SECONDS):
                        async for records in reader.read({place: spans[0].start}, {place: spans[-1].stop}):
                            if kept := [record for record in records if record.offset in wanted]:
                                for delivered in reader.delivered(kept):
                                    receive(delivered)


def _neighbours(spans: Sequence[Span]) -> Iterator[list[Span]]:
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
