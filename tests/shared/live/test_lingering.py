"""A batch that waits for more records still gives each record once, and in order."""

import asyncio
from contextlib import asynccontextmanager
from types import SimpleNamespace

from gridsettle import topics
from gridsettle.live import kafka
from gridsettle.live.provision import ensure_topics
from gridsettle.live.worker import Worker
from gridsettle.runtime.step import Stage, Step
from tests.shared.live.helpers import PRICES
from tests.support.live import Live

LONGER_THAN_ANY_TEST = 3600


class Partition:
    """A worker's fetching from one real partition, whose owner the test plays."""

    def __init__(self, settings, producer, consumer):
        self.place = kafka.TopicPartition(settings.prefix + PRICES, 0)
        self.producer, self.consumer = producer, consumer
        self.owner = SimpleNamespace(place=self.place, unit=None)
        self.settings = settings
        consumer.assign([self.place])

    def take(self, offset):
        self.consumer.seek(self.place, offset)
        self.owner.unit = SimpleNamespace(checkpoint=SimpleNamespace(offset=offset))

    async def send(self, count, key=None):
        await kafka.send_all(self.producer, {self.place: [(key, b"{}", [])] * count})

    async def has_given(self, offset):
        while await self.consumer.position(self.place) <= offset:
            await asyncio.sleep(0.01)

    async def batch(self, linger_seconds, max_records):
        stage = Stage("lingering", topics.PRICE_FACTS, Step, (), linger_seconds=linger_seconds)
        worker = Worker(stage, SimpleNamespace(settings=self.settings))
        worker.owners = {0: self.owner}
        fetched = await worker._fetch(self.consumer, 1000, max_records)
        return [record.offset for record in fetched.get(self.place, [])]


@asynccontextmanager
async def open_partition(servers, tmp_path):
    settings = Live(servers, tmp_path).settings
    await ensure_topics(settings)
    async with (
        asyncio.timeout(120),
        kafka.running(kafka.new_producer(settings), settings) as producer,
        kafka.running(kafka.new_reader(settings), settings) as consumer,
    ):
        yield Partition(settings, producer, consumer)


async def test_later_records_join_a_batch_until_it_is_full(servers, tmp_path):
    async with open_partition(servers, tmp_path) as partition:
        partition.take(0)
        await partition.send(2)
        batch = asyncio.create_task(partition.batch(LONGER_THAN_ANY_TEST, max_records=5))
        await partition.has_given(1)
        await partition.send(4)
        assert await batch == [0, 1, 2, 3, 4]
        assert await partition.batch(0.05, max_records=5) == [5], "a batch that never fills goes when its time is up"


async def test_a_partition_taken_afresh_during_the_wait_is_given_from_its_checkpoint(servers, tmp_path):
    async with open_partition(servers, tmp_path) as partition:
        await partition.send(6)
        partition.take(4)
        batch = asyncio.create_task(partition.batch(LONGER_THAN_ANY_TEST, max_records=5))
        await partition.has_given(5)
        partition.take(1)
        assert await batch == []
        assert await partition.batch(LONGER_THAN_ANY_TEST, max_records=5) == [1, 2, 3, 4, 5]


async def test_a_batch_waits_only_until_a_record_for_everyone_has_followed_the_participants(servers, tmp_path):
    async with open_partition(servers, tmp_path) as partition:
        partition.take(0)
        await partition.send(1)
        batch = asyncio.create_task(partition.batch(LONGER_THAN_ANY_TEST, max_records=100))
        await partition.has_given(0)
        await partition.send(2, key=b"P1")
        await partition.has_given(2)
        await partition.send(1)
        assert await batch == [0, 1, 2, 3]


async def test_each_arrival_prolongs_the_wait_but_a_trickle_cannot_do_so_for_ever(monkeypatch):
    now, place = [0], kafka.TopicPartition("any", 0)
    record = SimpleNamespace(key=b"P1", serialized_key_size=2, serialized_value_size=2)

    async def one_a_second(consumer, **limits):
        now[0] += 1
        return {place: [record]}

    monkeypatch.setattr(kafka, "time", SimpleNamespace(monotonic=lambda: now[0]))
    monkeypatch.setattr(kafka, "fetch", one_a_second)
    fetched = {place: [record]}
    await kafka.linger(None, fetched, seconds=2, max_records=100)
    assert len(fetched[place]) == 1 + 8
