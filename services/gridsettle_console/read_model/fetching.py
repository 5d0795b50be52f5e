"""Fetches the large records that the read model only knows the places of."""

import asyncio
import datetime as dt
from collections.abc import Callable

from aiokafka import TopicPartition

from gridsettle.live import kafka
from gridsettle.market.numbering import HourNumber, Range
from gridsettle.read_model import locations
from gridsettle.runtime.records import Delivered
from gridsettle.topics import Topic
from gridsettle_console.read_model.connection import KafkaConnection
from gridsettle_console.read_model.model import ReadModel

_READ_SECONDS = 20


class Fetcher:
    def __init__(self, connection: KafkaConnection, model: ReadModel) -> None:
        self._connection = connection
        self._model = model
        self._turn = asyncio.Lock()

    async def fetch(
        self, topic: Topic, participant: str | None, hours: Range[HourNumber], receive: Callable[[Delivered], None]
    ) -> None:
        """Every revision, in each partition's order. A long download gives way to others between its reads."""
        for spans in locations.neighbours(self._model.locations.spans(topic, participant, hours)):
            async with self._turn:
                reader = self._connection.connected().reader
                with kafka.kafka_faults(reader.settings):
                    async with asyncio.timeout(_READ_SECONDS):
                        async for delivered in locations.fetch(reader, topic, spans):
                            receive(delivered)

    async def times(self, topic: Topic, partition: int, first: int, last: int) -> dict[int, dt.datetime]:
        """When the records from one offset to another were written, by their offsets."""
        async with self._turn:
            reader = self._connection.connected().reader
            place = TopicPartition(reader.settings.name_of(topic), partition)
            with kafka.kafka_faults(reader.settings):
                async with asyncio.timeout(_READ_SECONDS):
                    return {
                        record.offset: dt.datetime.fromtimestamp(record.timestamp // 1000, dt.UTC)
                        async for records in reader.read({place: first}, {place: last + 1})
                        for record in records
                    }
