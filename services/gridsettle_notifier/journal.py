"""The topic `operator.deliveries`, which is all of the notifier's memory."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

import msgspec
from aiokafka import AIOKafkaProducer

from gridsettle import topics
from gridsettle.errors import Unreachable
from gridsettle.live import kafka
from gridsettle.live.reading import Reader, places_of
from gridsettle.live.settings import Settings
from gridsettle.messages.deliveries import Delivery, Destinations
from gridsettle.runtime import serialization
from gridsettle.runtime.outbox import RevisionMark, digest_of
from gridsettle_notifier.register import Register

_WRITE_SECONDS = 30
_UNIT = serialization.unit_name(topics.NOTICES, 0)


class Journal:
    def __init__(self, settings: Settings, producer: AIOKafkaProducer) -> None:
        self.register = Register()
        self._settings = settings
        self._producer = producer
        (self.place,) = places_of(settings, [topics.DELIVERIES], 1)
        self._turn = asyncio.Lock()

    async def record(self, records: Sequence[Delivery | Destinations]) -> None:
        """All or none. A transaction that has begun is seen through, even if its caller is cancelled."""
        if records:
            writing = asyncio.create_task(self._write(records))
            writing.add_done_callback(lambda done: done.cancelled() or done.exception())
            await asyncio.shield(writing)

    async def _write(self, records: Sequence[Delivery | Destinations]) -> None:
        async with self._turn:
            try:
                with kafka.kafka_faults(self._settings):
                    async with asyncio.timeout(_WRITE_SECONDS):
                        await self._producer.begin_transaction()
                        await kafka.send_all(self._producer, {self.place: [_payload(each) for each in records]})
                        await self._producer.commit_transaction()
            except AssertionError as error:  # How aiokafka refuses to go on after a transaction that has failed.
                raise Unreachable(f"Kafka has ended the transaction ({error}).") from error
            for record in records:
                self.register.note(record)


def _payload(record: Delivery | Destinations) -> kafka.Payload:
    identity = msgspec.json.encode(record.identity()).decode()
    mark = RevisionMark((topics.DELIVERIES.name,), identity, record.revision, digest_of(record), 0)
    headers = [serialization.FORMAT_HEADER, (serialization.MARK_HEADER, msgspec.json.encode((_UNIT, mark)))]
    return None, serialization.value_of(record), headers


@asynccontextmanager
async def open_journal(reader: Reader) -> AsyncIterator[Journal]:
    """It fences the last writer before it reads, so that it misses nothing of theirs."""
    settings = reader.settings
    producer = kafka.new_producer(settings, transactional_id=f"{settings.group_of(topics.NOTICES)}.0")
    async with kafka.running(producer, settings):
        journal = Journal(settings, producer)
        async for delivered in reader.read_all([journal.place]):
            journal.register.note(delivered.message)
        yield journal
