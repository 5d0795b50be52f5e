"""Kafka's topics, Redis's keys and every service's units, in memory. The services work as soon as a record arrives."""

import threading
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

from gridsettle import topics
from gridsettle.runtime import serialization
from gridsettle.runtime.batches import Tuning
from gridsettle.runtime.partitions import partition_of
from gridsettle.runtime.unit import Unit
from gridsettle_analysis.services import all_stages
from tests.shared.runtime.fakes import Broker, Cache, FakeLog, FakeState, Stored, finish
from tests.support.console import PARTITIONS

PREFIX = "test."

_RECORDS_PER_BATCH = 5000
_MOST_ROUNDS = 1000
_UNITS = {
    serialization.unit_name(stage.reads, partition): (stage, partition)
    for stage in all_stages()
    for partition in range(stage.reads.partitions(PARTITIONS))
}


@dataclass
class _Record(Stored):
    topic: str = ""


class _Broker(Broker):
    def append(self, topic, partition, key, value, headers=(serialization.FORMAT_HEADER,), committed=True):
        log, now_ms = self.partitions[topic, partition], time.time_ns() // 1_000_000
        log.append(_Record(partition, len(log), key, value, list(headers), now_ms, committed, PREFIX + topic))


class _Log(FakeLog):
    async def publish(self, records, checkpoint):
        """The checkpoint goes on its topic too, where the console and the verbs look for it."""
        await super().publish(records, checkpoint)
        name, value = checkpoint.unit, checkpoint.model_dump_json().encode()
        self._broker.append(topics.CHECKPOINTS.name, partition_of(name, PARTITIONS), name.encode(), value)


class Cluster:
    def __init__(self):
        self.broker, self.cache = _Broker(), Cache()
        self.lock = threading.RLock()
        self.writes = 0
        self.waiting_readers = set()
        self._units = {}

    def copy(self):
        twin = Cluster()
        twin.broker.partitions = defaultdict(list, {place: list(log) for place, log in self.broker.partitions.items()})
        twin.broker.checkpoints = dict(self.broker.checkpoints)
        twin.cache.restore(self.cache.snapshot())
        return twin

    def log(self, place):
        return self.broker.partitions[place.topic.removeprefix(PREFIX), place.partition]

    def state_of(self, unit):
        with self.lock:
            if not self.cache.hashes[unit].head:
                self._taken(unit)
            return self.cache.hashes[unit]

    def write(self, payloads):
        """Gives the offsets that the records span, once the services have worked through them."""
        with self.lock:
            spans = {}
            for place, records in payloads.items():
                start = len(self.log(place))
                for key, value, headers in records:
                    self.broker.append(place.topic.removeprefix(PREFIX), place.partition, key, value, headers)
                spans[place] = range(start, len(self.log(place)))
            self._work()
            self.writes += 1
            for loop, arrived in self.waiting_readers:
                with suppress(RuntimeError):  # Its loop has closed.
                    loop.call_soon_threadsafe(arrived.set)
        return spans

    def _work(self):
        for _ in range(_MOST_ROUNDS):
            had_work = [name for name in _UNITS if self._drain(name)]
            if not (had_work or any(map(self.broker.say_what_is_due, self._units.values()))):
                return
        raise AssertionError("the steps never came to rest")

    def _drain(self, name):
        """Says whether the unit had anything to do."""
        (stage, partition), had_work = _UNITS[name], False
        while True:
            checkpoint = self.broker.checkpoints.get(name)
            unread = self.broker.committed(stage.reads.name, partition, checkpoint.offset if checkpoint else 0)
            if not (unread or (checkpoint and checkpoint.busy)):
                return had_work
            unit = self._taken(name)
            finish(unit.follow(self._recorded()[-1].rulebook_json))
            finish(unit.work(unread[:_RECORDS_PER_BATCH]))
            had_work = True

    def _taken(self, name):
        """A unit is taken when it is first needed, since most tests need few."""
        if name not in self._units:
            log, state = _Log(self.broker, name, _RECORDS_PER_BATCH), FakeState(self.cache, name)
            self._units[name] = Unit(*_UNITS[name], self._recorded()[0], log, state, Tuning())
            finish(self._units[name].take())
        return self._units[name]

    def _recorded(self):
        """The deployment, and then each adoption of a rulebook."""
        records = self.broker.committed(topics.DEPLOYMENT.name, 0)
        return [serialization.decode(topics.DEPLOYMENT, record) for record in records]
