"""The console's connections to Kafka. They are made, lost and made again together, and it always knows which."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import AsyncExitStack
from typing import NamedTuple

from aiokafka import AIOKafkaProducer

from gridsettle import topics
from gridsettle.errors import DatabaseDown, Unreachable
from gridsettle.live import kafka
from gridsettle.live.logs import log
from gridsettle.live.provision import ensure_topics
from gridsettle.live.reading import Offsets, Reader, open_reader, places_of
from gridsettle.live.settings import Settings
from gridsettle_console.read_model.follower import Follower
from gridsettle_console.read_model.indexer import Indexer
from gridsettle_console.read_model.model import IN_MEMORY, ReadModel

_ANSWER_SECONDS = 6
_LATE_AFTER_SECONDS = 5


class Connected(NamedTuple):
    partitions: int
    reader: Reader
    producer: AIOKafkaProducer


class KafkaConnection:
    def __init__(self, settings: Settings, model: ReadModel) -> None:
        self.settings = settings
        self.tokens = Follower(settings, IN_MEMORY, model.remember)
        self.indexer = Indexer(settings, model)
        self.urgent, self.bulk = self.indexer.urgent, self.indexer.bulk
        self.outage: str | None = None
        self.unread = 0
        """Offsets that were there a moment ago and are not read yet."""
        self._followers = (self.tokens, self.urgent, self.bulk)
        self._level_at = time.monotonic()
        self._connected: Connected | None = None
        self._broken: Unreachable | None = None

    @property
    def has_caught_up(self) -> bool:
        return all(follower.has_caught_up for follower in self._followers)

    @property
    def is_catching_up(self) -> bool:
        return not self.has_caught_up or (self.unread > 0 and time.monotonic() - self._level_at > _LATE_AFTER_SECONDS)

    def connected(self) -> Connected:
        if self._connected is None or self.outage:
            raise Unreachable(self.outage or "The console has not reached Kafka yet.")
        return self._connected

    def break_off(self, cause: Unreachable) -> None:
        """New clients are made, so that a producer cannot deliver much later what it failed to send."""
        self._broken, self.outage = cause, str(cause)

    async def ends(self, followers: Sequence[Follower], reader: Reader | None = None) -> Offsets:
        reader = reader or self.connected().reader
        with kafka.kafka_faults(self.settings):
            async with asyncio.timeout(_ANSWER_SECONDS):
                return await reader.ends([place for follower in followers for place in follower.positions])

    async def refresh(self, follower: Follower) -> None:
        """Returns once it has read all that is there now."""
        is_indexed = follower is not self.tokens
        if is_indexed and (fault := self.indexer.trouble):
            raise fault.again()
        ends = await self.ends([follower])
        with kafka.kafka_faults(self.settings):
            try:
                async with asyncio.timeout(_ANSWER_SECONDS):
                    await follower.reach(ends)
            except TimeoutError:
                if is_indexed and (self.indexer.trouble or self.indexer.waits_for_the_database):
                    raise DatabaseDown("The database has not taken the latest records in time.", "hung") from None
                raise

    async def keep_up(self) -> None:
        while True:
            try:
                await self._follow_until_lost()
            except Unreachable as error:
                if not self.outage:
                    log.warning("trying again", cause=str(error))
                self.outage = str(error)
                await asyncio.sleep(1)

    async def _follow_until_lost(self) -> None:
        settings, tasks = self.settings, []
        async with AsyncExitStack() as clients:
            partitions = await ensure_topics(settings)
            reader = await clients.enter_async_context(open_reader(settings))
            producer = await clients.enter_async_context(kafka.running(kafka.new_producer(settings), settings))
            # Replies from before the first connection answer no command of this console's.
            starts = self.tokens.positions or await reader.ends(places_of(settings, [topics.REPLIES], 1))
            self.tokens.start_at(partitions, starts)
            ends = await self.ends([self.tokens], reader)
            self._connected, self._broken, self.outage = Connected(partitions, reader, producer), None, None
            try:
                tasks = [asyncio.create_task(self.tokens.follow(ends))]
                tasks.append(asyncio.create_task(self._index_once_the_deployment_is_read(partitions, ends)))
                tasks.append(asyncio.create_task(self._probe_broker(reader, ends)))
                await asyncio.gather(*tasks)
            except Unreachable as error:
                log.warning("Kafka is lost", cause=str(error))
                self.outage = str(error)  # At once: closing the clients takes a while.
                raise
            finally:
                self._connected = None
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)

    async def _index_once_the_deployment_is_read(self, partitions: int, ends: Offsets) -> None:
        await self.tokens.reach(ends)
        with kafka.kafka_faults(self.settings):
            await self.indexer.keep_up(partitions)

    async def _probe_broker(self, reader: Reader, ends: Offsets) -> None:
        """A consumer whose broker is down only falls silent, so the broker is asked every two seconds."""
        while not self._broken:
            self.unread = sum(follower.unread(ends) for follower in self._followers)
            if not self.unread:
                self._level_at = time.monotonic()
            ends = await self.ends(self._followers, reader)
            await asyncio.sleep(2)
        raise self._broken
