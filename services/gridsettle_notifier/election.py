"""Of several instances, the one that Kafka gives the notices' partition delivers. The others stand by."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer
from aiokafka.coordinator.assignors.range import RangePartitionAssignor

from gridsettle import topics
from gridsettle.live import kafka
from gridsettle.live.aiokafka_patches import RESTING_MS
from gridsettle.live.settings import Settings

_JOIN_SECONDS = 90


class Candidate:
    def __init__(self, consumer: AIOKafkaConsumer) -> None:
        self._consumer = consumer

    @property
    def is_chosen(self) -> bool:
        return bool(self._consumer.assignment())

    async def until_that_changes(self, was_chosen: bool) -> None:
        while self.is_chosen == was_chosen:
            # It reads nothing, but a member that never asks is put out of its group.
            self._consumer.pause(*self._consumer.assignment())
            await self._consumer.getmany(timeout_ms=0)
            await asyncio.sleep(1)


@asynccontextmanager
async def standing_for_election(settings: Settings) -> AsyncIterator[Candidate]:
    consumer = AIOKafkaConsumer(
        settings.name_of(topics.NOTICES),
        **kafka.connection_options(settings),
        group_id=settings.group_of(topics.NOTICES),
        group_instance_id=settings.instance,
        enable_auto_commit=False,
        partition_assignment_strategy=(RangePartitionAssignor,),
        session_timeout_ms=settings.session_timeout_seconds * 1000,
        consumer_timeout_ms=RESTING_MS,
        heartbeat_interval_ms=kafka.heartbeat_ms(settings),
    )
    try:
        with kafka.kafka_faults(settings):
            # Longer than a connection takes, since joining waits for any member that has died.
            async with asyncio.timeout(_JOIN_SECONDS):
                await consumer.start()
            yield Candidate(consumer)
    finally:
        await kafka.stop(consumer)
