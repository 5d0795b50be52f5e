"""Fetches the large records that the read model only knows the places of."""

import asyncio
from collections.abc import Callable

from gridsettle.live import kafka
from gridsettle.numbering import HourNumber, Range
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
