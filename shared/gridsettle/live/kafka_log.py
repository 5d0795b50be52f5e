"""A unit's connection to real Kafka."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack

from aiokafka import TopicPartition

from gridsettle import topics
from gridsettle.errors import Unreachable
from gridsettle.live import kafka
from gridsettle.live.reading import Reader, open_reader
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Checkpoint
from gridsettle.runtime import serialization
from gridsettle.runtime.partitions import partition_of
from gridsettle.topics import Topic

_PUBLISH_SECONDS = 30
_FIRST_LOOK_BACK = 1000


class KafkaLog:
    def __init__(self, settings: Settings, topic: Topic, partition: int, partitions: int) -> None:
        self._settings = settings
        self._unit = serialization.unit_name(topic, partition)
        self._input = TopicPartition(settings.name_of(topic), partition)
        self._group = settings.group_of(topic)
        self._checkpoint_partition = partition_of(self._unit, partitions)
        # aiokafka does not fence by the group's generation, so each unit has a transactional id of its own.
        self._producer = kafka.new_producer(settings, transactional_id=f"{self._group}.{partition}")
        self._reader: Reader | None = None
        self._reading = AsyncExitStack()

    async def fence(self) -> None:
        await kafka.start(self._producer, self._settings)

    async def last_checkpoint(self) -> Checkpoint | None:
        reader = await self._open_reader()
        with kafka.kafka_faults(self._settings):
            last = await self._last_checkpoint_record(reader)
            checkpoint: Checkpoint | None = serialization.decode(topics.CHECKPOINTS, last) if last else None
            await reader.require_kept(self._input, checkpoint.offset if checkpoint else 0)
        return checkpoint

    async def _last_checkpoint_record(self, reader: Reader) -> serialization.Received | None:
        """From the end backwards, since thousands may be waiting for compaction."""
        place = TopicPartition(self._settings.name_of(topics.CHECKPOINTS), self._checkpoint_partition)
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
        key, value = self._unit.encode(), checkpoint.model_dump_json().encode()
        by_place: dict[tuple[str, int], list[kafka.Payload]] = defaultdict(list)
        for record in (
            *records,
            serialization.Encoded(topics.CHECKPOINTS.name, self._checkpoint_partition, key, value),
        ):
            by_place[record.topic, record.partition].append((record.key, record.value, record.headers()))
        prefix = self._settings.prefix
        payloads = {TopicPartition(prefix + topic, partition): batch for (topic, partition), batch in by_place.items()}
        try:
            with kafka.kafka_faults(self._settings):
                async with asyncio.timeout(_PUBLISH_SECONDS):
                    await self._transact(payloads, checkpoint.offset)
        except AssertionError as error:  # How aiokafka refuses the next step of a transaction that has failed.
            raise Unreachable(f"Kafka has ended the transaction ({error}).") from error

    async def _transact(self, payloads: dict[TopicPartition, list[kafka.Payload]], offset: int) -> None:
        await self._producer.begin_transaction()
        # It raises if any record failed. aiokafka itself would commit the others.
        await kafka.send_all(self._producer, payloads)
        # For lag monitors only: Kafka forgets a group's offsets after a week's rest.
        await self._producer.send_offsets_to_transaction({self._input: offset}, self._group)
        await self._producer.commit_transaction()

    async def read(
        self, topic: Topic, partition: int, until: int | None = None
    ) -> AsyncIterator[Sequence[serialization.Received]]:
        place = TopicPartition(self._settings.name_of(topic), partition)
        reader = await self._open_reader()
        with kafka.kafka_faults(self._settings):
            ends = await reader.ends([place]) if until is None else {place: until}
            async for records in reader.read({place: 0}, ends):
                yield records

    async def _open_reader(self) -> Reader:
        """One serves all the reads of a rebuild, since connecting costs more than most of them."""
        self._reader = self._reader or await self._reading.enter_async_context(open_reader(self._settings))
        return self._reader

    async def stop_reading(self) -> None:
        self._reader = None
        await self._reading.aclose()

    async def close(self) -> None:
        try:
            await self.stop_reading()
        finally:
            await kafka.stop(self._producer)
