"""Drives the real commit routine and the real services over the fakes, one pause at a time, under a seed."""

import json
import random
from collections import Counter
from contextlib import asynccontextmanager, suppress
from unittest.mock import patch

from gridsettle import topics
from gridsettle.errors import DatabaseDown, Unreachable
from gridsettle.messages.deployment import Deployment
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime import entry_groups, tiers
from gridsettle.runtime.batches import Tuning
from gridsettle.runtime.ports import Displaced
from gridsettle.runtime.serialization import unit_name
from gridsettle.runtime.unit import Unit
from gridsettle_analysis.services import all_stages
from tests.shared.runtime import cutter
from tests.shared.runtime.cutter import CUTTER
from tests.shared.runtime.databases import PausingCopies
from tests.shared.runtime.fakes import Broker, Cache, FakeLog, FakeState, Pause

INVOICING = unit_name(topics.TO_INVOICING, 0)
MOST_MOVES = 200_000
FAULTS = ["crash"] * 6 + ["freeze", "wake", "wake", "empty", "snapshot", "restore", "compact"]
DATABASE_FAULTS = ["empty", "database down", "database emptied", "database backed up", "database restored"]


class Simulation:
    def __init__(self, seed, partitions=2, stages=None, rulebook=None, database=None):
        self.dice = random.Random(seed)
        self.broker, self.cache = Broker(), Cache()
        rulebook_json = (rulebook or load_rulebook()).model_dump_json()
        self.deployment = Deployment(id="first", clock="messages", partitions=partitions, rulebook_json=rulebook_json)
        self.stages = stages or all_stages()
        self.places = {
            unit_name(stage.reads, partition): (stage, partition)
            for stage in self.stages
            for partition in range(stage.reads.partitions(partitions))
        }
        self.records_per_batch = self.dice.choice([7, 40, 300])
        self.messages_per_batch = self.dice.choice([5, 50, 5000])
        self.cached_per_table = self.dice.choice([0, 3, 600])
        self.recomputed_per_batch = self.dice.choice([3, 30, 2000])
        self.groups_kept = self.dice.choice([0, 0, 2])
        self.database, self.backups, self.copy_chance = database, [{}], self.dice.choice([0.1, 0.4])
        self.processes = {}
        self.invoicing = None
        """The unit that cuts invoices, as it was last taken."""
        self._vain_looks = 0
        """How often the cutter has had to wait, since any unit last moved."""
        self.paused_at = {}
        self.frozen = []
        self.snapshots = [{}]
        self.seen = Counter()

    def send(self, value):
        """Facts go to any partition, as a careless producer's would."""
        try:
            kind = json.loads(value)["type"]
        except ValueError:
            kind = ""
        if kind.startswith(("prices.", "hourly_prices.")):
            self.broker.append(topics.PRICE_FACTS.name, 0, None, value, headers=())
        elif kind.split(".")[0] in ("facility", "offer", "schedule", "dispatch", "meter", "guarantee"):
            partition = self.dice.randrange(self.deployment.partitions)
            self.broker.append(topics.PARTICIPANT_FACTS.name, partition, None, value, headers=())
        else:
            self.broker.append(topics.COMMANDS.name, 0, None, value, headers=())

    async def _life(self, name):
        await self._work(name, self._new_unit(name))

    def _new_unit(self, name, kind=Unit):
        stage, partition = self.places[name]
        log, state = FakeLog(self.broker, name, self.records_per_batch * 10), FakeState(self.cache, name)
        tuning = Tuning(self.messages_per_batch, self.cached_per_table, recomputed_per_batch=self.recomputed_per_batch)
        copies = self.database and PausingCopies(self.database, name, self.seen)
        return kind(stage, partition, self.deployment, log, state, tuning, copies)

    async def _work(self, name, unit):
        stage, partition = self.places[name]
        self.seen[await unit.take()] += 1
        self.invoicing = unit if name == INVOICING else self.invoicing

        async def work_a_batch():
            # A consumer may be given again what was already committed.
            start = max(0, unit.checkpoint.offset - self.dice.choice([0, 0, 3]))
            records = self.broker.committed(stage.reads.name, partition, start)
            await unit.work(records[: self.dice.randint(4, self.records_per_batch)])

        @asynccontextmanager
        async def turn():
            """Batches get in wherever a copy waits for the database."""
            while self.database and self.dice.random() < 0.4:
                await work_a_batch()
            yield
            while self.database and self.dice.random() < 0.3:
                await work_a_batch()

        while True:
            await Pause("between batches")
            await work_a_batch()
            if self.dice.random() < self.copy_chance:
                with suppress(DatabaseDown):
                    await unit.copy_state(turn)

    def _waiting(self):
        """The units that have something to do."""
        for name, (stage, partition) in self.places.items():
            idle = self.paused_at.get(name) == "between batches" and not self.broker.checkpoints[name].busy
            log = self.broker.partitions[stage.reads.name, partition]
            if not idle or any(log[n].committed for n in range(self.broker.checkpoints[name].offset, len(log))):
                yield name
        if CUTTER in self.processes:
            if self._vain_looks < 2:
                yield CUTTER
        elif self.paused_at.get(INVOICING) == "between batches" and self.invoicing.due:
            yield CUTTER

    def _new_cutter(self):
        return cutter.say_when_due(self.broker, self.deployment.partitions, self.stages, self.invoicing.due)

    def move(self, name):
        """Lets a unit run to its next pause. One that has failed starts afresh, as its service would."""
        if name not in self.processes:
            self.processes[name] = self._new_cutter() if name == CUTTER else self._life(name)
        try:
            self.paused_at[name] = self.processes[name].send(None)
        except (Displaced, Unreachable, StopIteration):
            del self.processes[name]
            self.paused_at.pop(name, None)
        self._vain_looks = self._vain_looks + (self.paused_at.get(name) == cutter.WAITS) if name == CUTTER else 0

    def crash(self, name):
        if name in self.processes:
            self.seen[f"crash: {self.paused_at.pop(name)}"] += 1
            self.processes.pop(name).close()

    def disturb(self, name):
        fault = self.dice.choice(FAULTS + DATABASE_FAULTS if self.database else FAULTS)
        if fault == "crash":
            self.crash(name)
        elif fault == "freeze" and name in self.processes:
            self.frozen.append(self.processes.pop(name))
            del self.paused_at[name]
        elif fault == "wake" and self.frozen:
            self._wake(self.dice.choice(self.frozen))
        elif fault == "empty":
            self.cache.hashes.pop(name, None)
        elif fault == "snapshot":
            self.snapshots.append(self.cache.snapshot())
        elif fault == "restore":
            self.cache.restore(self.dice.choice(self.snapshots))
        elif fault == "compact":
            self.broker.compact(topics.PENDING.name)
        elif fault == "database down":
            self.database.is_down = True
        elif fault == "database emptied":
            self.database.restore({})
        elif fault == "database backed up":
            self.backups.append(self.database.snapshot())
        elif fault == "database restored":
            self.database.restore(self.dice.choice(self.backups))
        self.seen[fault] += 1

    def _wake(self, zombie):
        """It goes on as if it still owned the partition, for a while."""
        try:
            for _ in range(self.dice.randint(1, 8)):
                zombie.send(None)
        except (Displaced, Unreachable, StopIteration):
            self.seen["zombie stopped"] += 1
            self.frozen.remove(zombie)

    def run(self, values=(), faults=0, stop_when=lambda name: False):
        """Sends the values bit by bit, with about so many faults on the way, and runs until nothing is left to do."""
        kept = dict.fromkeys(
            ("HIGHEST_NUMBERS_KEPT", "LAST_WRITTEN_NUMBERS_KEPT", "LAST_WRITTEN_NAMES_KEPT"), self.groups_kept
        )
        with (
            patch.multiple(entry_groups, **kept),
            patch.object(tiers, "_HOURS_PER_COPY", 4),
            cutter.pausing_for_sleep(),
        ):
            self._run(values, faults, stop_when)

    def _run(self, values, faults, stop_when):
        unsent = list(reversed(values))
        for _ in range(MOST_MOVES):
            if self.database and self.database.is_down and self.dice.random() < 0.02:
                self.database.is_down = False
            waiting = list(self._waiting())
            if unsent and (not waiting or self.dice.random() < 0.01):
                for _ in range(min(len(unsent), self.dice.randint(1, max(1, len(values) // 3)))):
                    self.send(unsent.pop())
            elif not waiting:
                return
            else:
                name = self.dice.choice(waiting)
                self.move(name)
                if stop_when(name):
                    return
                if faults and self.broker.checkpoints.get(name) and self.dice.random() < 0.03:
                    faults -= 1
                    self.disturb(name)
        raise AssertionError("the services never came to rest")

    def close(self):
        for process in (*self.processes.values(), *self.frozen):
            process.close()

    def published(self, topic):
        """What a `read_committed` consumer sees: (key, value), partition by partition."""
        partitions = range(topic.partitions(self.deployment.partitions))
        return [(record.key, record.value) for p in partitions for record in self.broker.committed(topic.name, p)]
