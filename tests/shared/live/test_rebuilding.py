"""What a rebuild needs of real Kafka and Redis, and how an operator's request reaches the owner."""

import asyncio
from contextlib import asynccontextmanager
from unittest.mock import Mock

from gridsettle import topics
from gridsettle.live import kafka, partition_owner
from gridsettle.live.deployment import record_once
from gridsettle.live.kafka_log import KafkaLog
from gridsettle.live.provision import ensure_topics
from gridsettle.live.reading import places_of
from gridsettle.live.redis_clients import new_blocking_redis, open_redis
from gridsettle.live.redis_state import calls_channel, state_key
from gridsettle_analysis.services import stages_of
from gridsettle_client import rebuilding
from tests.support.live import Live

LONGER_THAN_ANY_TEST = 3600


async def until(holds):
    async with asyncio.timeout(60):
        while not holds():
            await asyncio.sleep(0.02)


async def test_reads_that_go_on_side_by_side_each_give_their_own_records(servers, tmp_path):
    settings, count = Live(servers, tmp_path, partitions=2).settings, 12_000
    await ensure_topics(settings)
    places = places_of(settings, [topics.LINES], 2)
    async with kafka.running(kafka.new_producer(settings), settings) as producer:
        await kafka.send_all(producer, {place: [(None, b"%d" % place.partition, [])] * count for place in places})
    log = KafkaLog(settings, topics.TO_CMSC, 0, 2)
    try:
        for _ in range(2):  # The second time, they use the connections that the first left idle.
            reads, found = [log.read(topics.LINES, partition) for partition in (0, 1)], [[], []]
            while any(given := [await anext(read, []) for read in reads]):
                found = [[*before, *records] for before, records in zip(found, given, strict=True)]
            for partition, records in enumerate(found):
                assert [(r.offset, int(r.value)) for r in records] == [(n, partition) for n in range(count)]
    finally:
        await log.close()


@asynccontextmanager
async def owner_that_never_looks(settings, monkeypatch):
    """Of the suspension service's unit. By itself it would neither check its state nor take the unit again."""
    monkeypatch.setattr(partition_owner, "_VERIFY_EVERY_SECONDS", LONGER_THAN_ANY_TEST)
    monkeypatch.setattr(kafka, "heartbeat_ms", lambda _: LONGER_THAN_ANY_TEST * 1000)
    recorded, (stage,) = await record_once(settings, await ensure_topics(settings)), stages_of("suspension")
    async with open_redis(settings) as redis:
        with new_blocking_redis(settings) as blocking:
            context = partition_owner.ServiceContext(settings, recorded, redis, blocking, Mock())
            owner = partition_owner.PartitionOwner(stage, places_of(settings, [stage.reads], 1)[0], Mock(), context)

            def listeners():
                return blocking.pubsub_numsub(calls_channel(settings))[0][1]

            try:
                await until(lambda: owner.unit and listeners())
                yield owner, redis
            finally:
                await owner.release()
            await until(lambda: not listeners())
            context.fail.assert_not_called()


async def test_a_request_is_heard_and_a_service_that_is_not_running_is_told_apart(servers, tmp_path, monkeypatch):
    monkeypatch.setattr(rebuilding, "_NOTICED_WITHIN_SECONDS", 3)
    settings = Live(servers, tmp_path, partitions=1).settings
    async with owner_that_never_looks(settings, monkeypatch) as (owner, _):
        first = owner.unit
        finished = await rebuilding.rebuild(settings, ["cmsc", "suspension"], accept_loss=False, wait=True)
        assert finished == ["suspension"]
        await until(lambda: owner.unit not in (None, first))


async def test_an_owner_that_another_instance_displaced_does_not_hurry_back(servers, tmp_path, monkeypatch):
    settings = Live(servers, tmp_path, partitions=1).settings
    async with owner_that_never_looks(settings, monkeypatch) as (owner, redis):
        await redis.hset(state_key(settings, owner.name), "!owner", "another")
        await redis.publish(calls_channel(settings), "")
        await until(lambda: owner.unit is None)
        await asyncio.sleep(1)
        assert await redis.hget(state_key(settings, owner.name), "!owner") == b"another"
