"""Answers slow questions in threads, and fetches the large records that the read model only knows the places of."""

import asyncio
import datetime as dt
from collections.abc import AsyncIterator, Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import asynccontextmanager
from typing import TypeVar

from aiokafka import TopicPartition

from gridsettle.live import kafka
from gridsettle.live.reading import Reader
from gridsettle.queries.results import Results
from gridsettle.read_model import locations
from gridsettle.read_model.results import DatabaseResults
from gridsettle.runtime.records import Delivered
from gridsettle.topics import Topic
from gridsettle_console.read_model.connection import KafkaConnection
from gridsettle_console.read_model.model import ReadModel

_Answer = TypeVar("_Answer")
_READ_SECONDS = 20
_QUESTIONS_AT_ONCE = 16


class Fetcher:
    def __init__(self, connection: KafkaConnection, model: ReadModel) -> None:
        self._connection = connection
        self._model = model
        self._turn = asyncio.Lock()
        self._threads = ThreadPoolExecutor(_QUESTIONS_AT_ONCE)
        """Its own, so that questions that wait for Kafka hold up neither the indexer nor a new connection."""

    async def ask(self, question: Callable[[Results], _Answer]) -> _Answer:
        """Other requests are answered meanwhile."""
        loop = asyncio.get_running_loop()

        def fetch(topic: Topic, spans: Sequence[locations.Span]) -> list[Delivered]:
            fetched = asyncio.run_coroutine_threadsafe(self._fetch(topic, spans), loop)
            while not (fetched.done() or loop.is_closed()):  # A console that stops must not wait for this thread.
                wait([fetched], timeout=1)
            return fetched.result(timeout=0)

        return await loop.run_in_executor(self._threads, question, DatabaseResults(self._model.database, fetch))

    async def _fetch(self, topic: Topic, spans: Sequence[locations.Span]) -> list[Delivered]:
        async with self._reading() as reader:
            return [delivered async for delivered in locations.fetch(reader, topic, spans)]

    async def times(self, topic: Topic, partition: int, first: int, last: int) -> dict[int, dt.datetime]:
        """When the records from one offset to another were written, by their offsets."""
        async with self._reading() as reader:
            place = TopicPartition(reader.settings.name_of(topic), partition)
            return {
                record.offset: dt.datetime.fromtimestamp(record.timestamp // 1000, dt.UTC)
                async for records in reader.read({place: first}, {place: last + 1})
                for record in records
            }

    @asynccontextmanager
    async def _reading(self) -> AsyncIterator[Reader]:
        """A long download gives way to others between its reads."""
        async with self._turn:
            reader = self._connection.connected().reader
            with kafka.kafka_faults(reader.settings):
                async with asyncio.timeout(_READ_SECONDS):
                    yield reader
