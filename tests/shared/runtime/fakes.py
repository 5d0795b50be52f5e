"""Kafka and Redis as the commit routine sees them, in memory, with a pause before and after each thing it asks.

At a pause the simulation may let any other unit run, disturb Redis, or never let this one go on.
"""

import copy
from collections import defaultdict
from dataclasses import dataclass, field

from gridsettle.errors import Unreachable
from gridsettle.runtime.ports import Displaced
from gridsettle.runtime.serialization import FORMAT_HEADER, value_of
from gridsettle.runtime.tiers import DROPPED


class Pause:
    def __init__(self, point):
        self.point = point

    def __await__(self):
        yield self.point


def finish(coroutine):
    """Runs through the pauses without stopping."""
    try:
        while True:
            coroutine.send(None)
    except StopIteration as done:
        return done.value


@dataclass
class Stored:
    partition: int
    offset: int
    key: bytes | None
    value: bytes | None
    headers: list
    timestamp: int = 0
    committed: bool = True


@dataclass
class Broker:
    partitions: dict = field(default_factory=lambda: defaultdict(list))
    checkpoints: dict = field(default_factory=dict)
    epochs: dict = field(default_factory=lambda: defaultdict(int))
    transactions: int = 0
    """It serves as the timestamp of what services write."""

    def append(self, topic, partition, key, value, headers=(FORMAT_HEADER,), committed=True):
        log = self.partitions[topic, partition]
        timestamp = self.transactions if FORMAT_HEADER in headers else 0
        log.append(Stored(partition, len(log), key, value, list(headers), timestamp, committed))

    def committed(self, topic, partition, start=0, until=None):
        return [record for record in self.partitions[topic, partition][start:until] if record.committed]

    def write(self, records, committed):
        self.transactions += 1
        for record in records:
            self.append(record.topic, record.partition, record.key, record.value, record.headers(), committed)
        for topic, partition in dict.fromkeys((record.topic, record.partition) for record in records):
            self.append(topic, partition, None, b"a transaction's marker", committed=False)

    def say_what_is_due(self, unit):
        """For when every unit is at rest. Says whether there was anything."""
        for message in unit.due:
            self.append(unit.stage.reads.name, unit.partition, None, value_of(message))
        return bool(unit.due)

    def compact(self, topic):
        """Only each key's last record stays, and not even that if it clears the key."""
        for (name, _), log in self.partitions.items():
            last = {record.key: record for record in log if record.committed}
            for record in log if name == topic else ():
                record.committed = last.get(record.key) is record and record.value is not None


class FakeLog:
    def __init__(self, broker, unit, records_per_read):
        self._broker, self._unit, self._records_per_read = broker, unit, records_per_read

    async def fence(self):
        await Pause("before fencing")
        self._broker.epochs[self._unit] += 1
        self._epoch = self._broker.epochs[self._unit]

    async def last_checkpoint(self):
        await Pause("claimed")
        checkpoint = self._broker.checkpoints.get(self._unit)
        await Pause("checkpoint read")
        return checkpoint

    async def require_intact(self, checkpoint):
        pass

    async def ends(self, places):
        await Pause("before the ends")
        return {
            name: len(self._broker.partitions[name.rpartition("/")[0], int(name.rpartition("/")[2])]) for name in places
        }

    async def publish(self, records, checkpoint):
        await Pause("stored")
        try:
            await Pause("in the transaction")
            if self._broker.epochs[self._unit] != self._epoch:
                raise Unreachable("fenced")
        except BaseException:
            self._broker.write(records[: len(records) // 2 + 1], committed=False)
            raise
        self._broker.write(records, committed=True)
        self._broker.checkpoints[self._unit] = checkpoint
        await Pause("published")

    async def read(self, topic, partition, start=0, until=None):
        records = self._broker.committed(topic.name, partition, start, until)
        for first in range(0, len(records), self._records_per_read):
            await Pause("rebuilding")
            yield records[first : first + self._records_per_read]

    async def close(self):
        pass


@dataclass
class Hash:
    owner: object = None
    id: object = None
    head: object = None
    batch: object = None
    fields: dict = field(default_factory=dict)
    views: dict = field(default_factory=dict)


class Cache:
    def __init__(self):
        self.hashes = defaultdict(Hash)

    def snapshot(self):
        return {unit: copy.copy(held) for unit, held in self.hashes.items()}

    def restore(self, snapshot):
        self.hashes = defaultdict(Hash, {unit: copy.copy(held) for unit, held in snapshot.items()})


class FakeState:
    def __init__(self, cache, unit):
        self._cache, self._unit = cache, unit

    def _held(self):
        held = self._cache.hashes[self._unit]
        if held.owner is not self or held.id != self._id:
            raise Displaced(self._unit)
        return held

    async def claim(self):
        await Pause("fenced")
        held = self._cache.hashes[self._unit]
        held.owner, self._id = self, held.id
        return held.head

    async def unpublished(self):
        return self._held().batch

    async def release_batch(self):
        self._held().batch = None

    async def clear(self):
        await Pause("before clearing")
        self._held()
        self._id = object()
        self._cache.hashes[self._unit] = Hash(self, self._id)

    async def store(self, commit):
        await Pause("stepped")
        held = self._held()
        # A new dict, so that snapshots keep the old one.
        held.fields = {name: value for name, value in (held.fields | commit.changes).items() if value is not None}
        held.head, held.batch = commit.head, commit.records
        held.views = held.views | commit.views
        held.id = self._id = commit.head.checkpoint.batch_id

    async def amend(self, changes):
        await Pause("copied" if DROPPED in changes else "before a copy")
        held = self._held()
        held.fields = {name: value for name, value in (held.fields | changes).items() if value is not None}
        held.id = self._id = object()

    async def read_fields(self, names):
        return self.read_many(names)

    async def entry_fields(self):
        await Pause("copy begun")
        return [name for name in self._held().fields if not name.startswith("!")]

    async def view(self, name):
        return self._held().views.get(name)

    def read_many(self, names):
        return [self._held().fields.get(name) for name in names]

    async def verify(self):
        self._held()

    def read(self, name):
        return self._held().fields.get(name)

    def fields(self, prefix):
        return [name for name in self._held().fields if name.startswith(prefix)]
