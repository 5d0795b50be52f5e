"""A unit's connection to real Kafka."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import AsyncExitStack

from aiokafka import TopicPartition

from gridsettle import topics
from gridsettle.errors import Unreachable
from gridsettle.live import kafka, lost_records
from gridsettle.live.hang_guard import GUARDED_HEADER, HangGuard
from gridsettle.live.reading import Reader, open_reader, place_named
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Checkpoint
from gridsettle.runtime import serialization
from gridsettle.runtime.partitions import partition_of
from gridsettle.topics import Topic

_PUBLISH_SECONDS = 30
_FIRST_LOOK_BACK = 1000


def transactional_id_of(settings: Settings, topic: Topic, partition: int) -> str:
    """aiokafka does not fence by the group's generation, so each unit has a transactional id of its own."""
    return f"{settings.group_of(topic)}.{partition}"


def checkpoints_of(unit: str, partitions: int) -> str:
    """The name of the partition that holds the unit's checkpoints."""
    return serialization.unit_name(topics.CHECKPOINTS, partition_of(unit, partitions))


class KafkaLog:
    def __init__(self, settings: Settings, topic: Topic, partition: int, partitions: int) -> None:
        self._settings = settings
        self._unit = serialization.unit_name(topic, partition)
        self._checkpoints = checkpoints_of(self._unit, partitions)
        transactional_id = transactional_id_of(settings, topic, partition)
        self._producer = kafka.new_producer(settings, transactional_id)
        self._guard = HangGuard(settings, transactional_id)
        self._stamp_ms = 0
        self._written: dict[str, int] = {}
        self._reader: Reader | None = None
        self._idle: list[Reader] = []
        self._reading = AsyncExitStack()

    async def fence(self) -> None:
        reader = await self._open_reader()
        with kafka.kafka_faults(self._settings):
            await self._guard.before_fencing(reader.brokers, place_named(self._settings, self._checkpoints))
        await kafka.start(self._producer, self._settings)

    async def last_checkpoint(self) -> Checkpoint | None:
        reader = await self._open_reader()
        with kafka.kafka_faults(self._settings):
            last = await self._last_checkpoint_record(reader)
            checkpoint: Checkpoint | None = serialization.decode(topics.CHECKPOINTS, last) if last else None
        if checkpoint:
            self._guard.may_be_open |= {place_named(self._settings, name) for name in checkpoint.written}
        return checkpoint

    async def require_intact(self, checkpoint: Checkpoint) -> None:
        reader = await self._open_reader()
        with kafka.kafka_faults(self._settings):
            await lost_records.require_intact(reader, checkpoint)
        self._written = dict(checkpoint.written)

    async def accept_loss(self, checkpoint: Checkpoint) -> Checkpoint:
        reader = await self._open_reader()
        with kafka.kafka_faults(self._settings):
            checkpoint = await lost_records.accept_loss(reader, checkpoint)
        self._written = dict(checkpoint.written)
        return checkpoint

    async def ends(self, places: Collection[str]) -> dict[str, int]:
        wanted = {name: place_named(self._settings, name) for name in places}
        if self._reader:
            with kafka.kafka_faults(self._settings):
                ends = await self._reader.ends(wanted.values())
        else:
            async with kafka.running(kafka.new_reader(self._settings, committed=False), self._settings) as consumer:
                ends = await consumer.end_offsets(list(wanted.values()))
        return {name: ends[place] for name, place in wanted.items()}

    async def _last_checkpoint_record(self, reader: Reader) -> serialization.Received | None:
        """From the end backwards, since thousands may be waiting for compaction."""
        place = place_named(self._settings, self._checkpoints)
        last, key = None, self._unit.encode()
        end, window = (await reader.ends([place]))[place], _FIRST_LOOK_BACK
        while end and last is None:
            start = max(0, end - window)
            async for records in reader.read({place: start}, {place: end}):
                ours = (r for r in reversed(records) if r.key == key and serialization.is_ours(topics.CHECKPOINTS, r))
                last = next(ours, last)
            end, window = start, window * 8
        return last

    async def publish(self, records: Sequence[serialization.Encoded], checkpoint: Checkpoint) -> None:
        by_name: dict[str, list[kafka.Payload]] = defaultdict(list)
        for record in records:
            by_name[f"{record.topic}/{record.partition}"].append((record.key, record.value, record.headers()))
        # The true offsets are known only once the records are sent, and the checkpoint travels with them.
        at_least = self._written | {name: self._written.get(name, 0) + len(batch) for name, batch in by_name.items()}
        value = checkpoint.model_copy(update={"written": at_least}).model_dump_json().encode()
        by_name[self._checkpoints].append((self._unit.encode(), value, [serialization.FORMAT_HEADER, GUARDED_HEADER]))
        try:
            with kafka.kafka_faults(self._settings):
                async with asyncio.timeout(_PUBLISH_SECONDS):
                    await self._transact(by_name)
        except AssertionError as error:  # How aiokafka refuses the next step of a transaction that has failed.
            raise Unreachable(f"Kafka has ended the transaction ({error}).") from error

    async def _transact(self, payloads: dict[str, list[kafka.Payload]]) -> None:
        places = {name: place_named(self._settings, name) for name in payloads}
        await self._guard.before_writing(self._producer, places.values())
        # A transaction's records share a timestamp that no other has, so a repair can tell which checkpoint is theirs.
        self._stamp_ms = max(self._stamp_ms + 1, time.time_ns() // 1_000_000)
        await self._producer.begin_transaction()
        # It raises if any record failed. aiokafka itself would commit the others.
        batches = {places[name]: batch for name, batch in payloads.items()}
        spans = await kafka.send_all(self._producer, batches, self._stamp_ms)
        stored = {name: spans[place] for name, place in places.items() if spans[place].start >= 0}  # A repeat has none.
        for name, offsets in stored.items():
            if offsets.start < self._written.get(name, 0):
                raise lost_records.lost_output(self._settings, name, self._unit)
        await self._producer.commit_transaction()
        self._written |= {name: offsets.stop for name, offsets in stored.items()}

    async def read(
        self, topic: Topic, partition: int, start: int = 0, until: int | None = None
    ) -> AsyncIterator[Sequence[serialization.Received]]:
        place = TopicPartition(self._settings.name_of(topic), partition)
        await self._open_reader()
        reader = self._idle.pop() if self._idle else await self._new_reader()
        with kafka.kafka_faults(self._settings):
            ends = await reader.ends([place]) if until is None else {place: until}
            async for records in reader.read({place: start}, ends):
                yield records
        self._idle.append(reader)

    async def _open_reader(self) -> Reader:
        """One serves all the reads that follow each other, since connecting costs more than most of them."""
        if not self._reader:
            self._reader = await self._new_reader()
            self._idle.append(self._reader)
        return self._reader

    async def _new_reader(self) -> Reader:
        return await self._reading.enter_async_context(open_reader(self._settings))

    async def stop_reading(self) -> None:
        self._reader, self._idle = None, []
        await self._reading.aclose()

    async def close(self) -> None:
        try:
            await self.stop_reading()
        finally:
            await kafka.stop(self._producer)
