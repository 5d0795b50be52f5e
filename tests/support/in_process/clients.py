"""Stand-ins for the clients of Kafka and Redis. Nothing else is replaced: every reader and sender above is real."""

import asyncio
from contextlib import ExitStack, contextmanager, suppress
from fnmatch import fnmatchcase
from types import SimpleNamespace
from unittest.mock import patch
from uuid import uuid4

import redis
import redis.asyncio
from aiokafka import TopicPartition

from gridsettle.live import kafka
from gridsettle.topics import TOPICS
from tests.support.console import PARTITIONS
from tests.support.in_process.cluster import PREFIX

_OFFSETS_PER_FETCH = 500


class _KafkaClient:
    def __init__(self, cluster):
        self._cluster = cluster

    async def start(self):
        pass

    async def stop(self):
        pass


class _Consumer(_KafkaClient):
    def __init__(self, cluster):
        super().__init__(cluster)
        self._positions = {}
        self._fetcher = SimpleNamespace()  # Where the pace of a real consumer is set.

    def assign(self, places):
        self._positions = dict.fromkeys(places, 0)

    def assignment(self):
        return set(self._positions)

    def seek(self, place, offset):
        self._positions[place] = offset

    def pause(self, place):
        del self._positions[place]

    async def position(self, place):
        return self._positions[place]

    async def beginning_offsets(self, places):
        return dict.fromkeys(places, 0)

    async def end_offsets(self, places):
        with self._cluster.lock:
            return {place: len(self._cluster.log(place)) for place in places}

    async def fetch(self, *places, timeout_ms, **_limits):
        cluster, fetched = self._cluster, {}
        waiting = _, arrived = asyncio.get_running_loop(), asyncio.Event()
        with cluster.lock:
            unread = [place for place in places or self._positions if self._positions[place] < len(cluster.log(place))]
            for place in unread:
                taken = cluster.log(place)[self._positions[place] :][:_OFFSETS_PER_FETCH]
                self._positions[place] += len(taken)
                if records := [record for record in taken if record.committed]:
                    fetched[place] = records
            if unread:
                return fetched
            cluster.waiting_readers.add(waiting)
        try:
            with suppress(TimeoutError):
                async with asyncio.timeout(timeout_ms / 1000):
                    await arrived.wait()
        finally:
            with cluster.lock:
                cluster.waiting_readers.remove(waiting)
        return {}


class _Producer(_KafkaClient):
    async def send_all(self, payloads):
        await asyncio.sleep(0)  # Other requests may go on meanwhile, as they do while a real broker is asked.
        return self._cluster.write(payloads)

    async def send_and_wait(self, topic, value, key=None, partition=0, headers=()):
        await self.send_all({TopicPartition(topic, partition): [(key, value, headers)]})


class _Admin(_KafkaClient):
    """Every topic exists, and no consumer is in a group."""

    async def describe_topics(self):
        return [
            {"topic": PREFIX + topic.name, "partitions": [{"replicas": [1]}] * topic.partitions(PARTITIONS)}
            for topic in TOPICS
        ]

    async def describe_configs(self, _resources):
        return []

    async def describe_consumer_groups(self, _groups):
        return []


class _Redis:
    """Only reads: the units write through `FakeState`."""

    def __init__(self, cluster):
        self._cluster = cluster

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def get(self, key):
        name = key.removeprefix(f"{PREFIX}gridsettle:view:")
        with self._cluster.lock:
            shown = [held.views[name] for held in self._cluster.cache.hashes.values() if name in held.views]
        return shown[0].encode() if shown else None

    def hmget(self, key, fields):
        with self._cluster.lock:
            held = self._hash(key)
            head = held.head and {
                "!parent": held.head.parent_id.encode(),
                "!checkpoint": held.head.checkpoint.model_dump_json().encode(),
            }
            return [held.fields.get(field, (head or {}).get(field)) for field in fields]

    def hscan_iter(self, key, match, count):
        return [(name.encode(), value) for name, value in self._hash(key).fields.items() if fnmatchcase(name, match)]

    def _hash(self, key):
        return self._cluster.state_of(key.removeprefix(f"{PREFIX}gridsettle:state:"))


class _AsyncRedis:
    def __init__(self, cluster):
        self._blocking = _Redis(cluster)

    async def ping(self):
        pass

    async def get(self, key):
        return self._blocking.get(key)

    async def aclose(self):
        pass


_clusters = {}
_patches = ExitStack()


@contextmanager
def addresses_of(cluster):
    """Meanwhile, clients for these two addresses reach the cluster. Any other address still gets a real client."""
    host = f"{uuid4().hex}.invalid"
    addresses = {"kafka": f"{host}:9092", "redis": f"redis://{host}"}
    if not _clusters:
        _stand_in()
    _clusters.update(dict.fromkeys(addresses.values(), cluster))
    try:
        yield addresses
    finally:
        for address in addresses.values():
            del _clusters[address]
        if not _clusters:
            _patches.close()


def _stand_in():
    def replace_factory(owner, name, stand_in, address_in):
        real = getattr(owner, name)

        def make(given, *arguments, **options):
            cluster = _clusters.get(address_in(given))
            return stand_in(cluster) if cluster else real(given, *arguments, **options)

        _patches.enter_context(patch.object(owner, name, make))

    def replace_by_method(name):
        real = getattr(kafka, name)

        def call(client, *arguments, **options):
            if isinstance(client, _KafkaClient):
                return getattr(client, name)(*arguments, **options)
            return real(client, *arguments, **options)

        _patches.enter_context(patch.object(kafka, name, call))

    for name, stand_in in (("new_reader", _Consumer), ("new_producer", _Producer), ("new_admin", _Admin)):
        replace_factory(kafka, name, stand_in, lambda settings: settings.kafka)
    for name in ("fetch", "send_all", "stop"):
        replace_by_method(name)
    for client, stand_in in ((redis.Redis, _Redis), (redis.asyncio.Redis, _AsyncRedis)):
        replace_factory(client, "from_url", stand_in, str)
