"""Every step as it runs live, over Kafka and Redis in memory: records are encoded, and state is packed."""

import json
import random

from gridsettle import topics
from gridsettle.messages.catalog import FACT_TYPES
from gridsettle.messages.deployment import Deployment
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime import serialization
from gridsettle.runtime.batches import Tuning
from gridsettle.runtime.unit import Unit
from gridsettle_analysis.services import all_stages
from tests.shared.runtime.fakes import Broker, Cache, FakeLog, FakeState, finish

PARTITIONS = 2
_MOST_BATCHES = 3000


class LiveSteps:
    def __init__(self, seed):
        self.dice, self.broker, self.cache = random.Random(seed), Broker(), Cache()
        self.rulebook_json = load_rulebook().model_dump_json()
        self.deployment = Deployment(id="d", clock="messages", partitions=PARTITIONS, rulebook_json=self.rulebook_json)
        self.batches = 0
        self.restart()

    def restart(self):
        """New units, which have only what the last ones stored."""
        self.units = []
        for stage in all_stages():
            for partition in range(stage.reads.partitions(PARTITIONS)):
                name = serialization.unit_name(stage.reads, partition)
                log, state = FakeLog(self.broker, name, 1000), FakeState(self.cache, name)
                self.units.append(Unit(stage, partition, self.deployment, log, state, Tuning(cached_per_table=0)))
                finish(self.units[-1].take())

    def send(self, lines):
        for line in lines:
            model = FACT_TYPES.get(kind := json.loads(line)["type"])
            topic = topics.PRICE_FACTS if model in topics.PRICE_FACTS.carries else topics.PARTICIPANT_FACTS
            self.broker.append((topic if model else topics.COMMANDS).name, 0, None, line, headers=())
            if kind == "rulebook.adopt" or self.dice.random() < (0.01 if model else 0.15):
                self.work()
                if self.dice.random() < 0.2:
                    self.restart()
        self.work()

    def work(self):
        while [unit for unit in self.units if self._work_once(unit)] or any(
            map(self.broker.say_what_is_due, self.units)
        ):
            assert self.batches < _MOST_BATCHES, "the steps never came to rest"
        if adoptions := self.records(topics.DEPLOYMENT):
            self.rulebook_json = serialization.decode(topics.DEPLOYMENT, adoptions[-1]).rulebook_json

    def _work_once(self, unit):
        records = self.broker.committed(unit.stage.reads.name, unit.partition, unit.checkpoint.offset)
        if not (records or unit.checkpoint.busy):
            return False
        finish(unit.follow(self.rulebook_json))
        finish(unit.work(records))
        self.batches += 1
        return True

    def records(self, topic, partition=None):
        partitions = range(topic.partitions(PARTITIONS)) if partition is None else [partition]
        return [record for each in partitions for record in self.broker.committed(topic.name, each)]

    def messages(self, topic):
        return [serialization.decode(topic, record) for record in self.records(topic)]
