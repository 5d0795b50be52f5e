"""The simulation, with steps that fail at chosen records and an operator who sets records aside."""

import datetime as dt
import json
from dataclasses import replace

from gridsettle import topics
from gridsettle.errors import UnitStopped
from gridsettle.messages.internal.set_aside import RecordDecision
from gridsettle.runtime.serialization import digest_of_record
from gridsettle.runtime.step import LAST
from gridsettle.runtime.unit import Unit
from gridsettle_analysis.services import all_stages
from tests.shared.runtime.fakes import Pause
from tests.shared.runtime.simulation import Simulation

AT_ONCE, IN_ITS_LAST_WORK = "at once", "in its last work"


def _with_a_bug(stage):
    class Faulty(stage.step):
        def receive(self, message):
            if message == AT_ONCE:
                raise ZeroDivisionError("a bug")
            if message == IN_ITS_LAST_WORK:
                self.mark(self.work_shape(LAST + 1))
            else:
                super().receive(message)

        def recompute(self, work):
            if work[0] > LAST:
                raise ZeroDivisionError("a bug")
            super().recompute(work)

    return replace(stage, step=Faulty)


class FaultyRelease(Simulation):
    def __init__(self, seed, **options):
        super().__init__(seed, stages=list(map(_with_a_bug, all_stages())), **options)
        self.bugs = {}
        """By unit: a test of the record at which its step fails, and how it fails."""

    async def _life(self, name):
        bugs = self.bugs

        class Afflicted(Unit):
            def _messages_in(self, record, late):
                is_fatal, how = bugs.get(name, (lambda record: False, None))
                yield from super()._messages_in(record, late)
                if is_fatal(record) and (late or not self.set_aside.holds(record)):
                    yield how

        unit = self._new_unit(name, Afflicted)
        try:
            await self._work(name, unit)
        except UnitStopped as stopped:
            await unit.report_stop(stopped)
            while True:
                await Pause("stopped")
                await unit.verify()

    def _waiting(self):
        return (name for name in super()._waiting() if self.paused_at.get(name) != "stopped")

    def records_of(self, unit):
        topic, partition = unit.split("/")
        return self.broker.committed(topic, int(partition))

    def stops(self):
        return {unit: checkpoint.stop.offset for unit, checkpoint in self.broker.checkpoints.items() if checkpoint.stop}

    def decide(self, unit, record, handling, date=None):
        about = {"unit": unit, "offset": record.offset, "digest": digest_of_record(record), "date": date}
        decision = RecordDecision(**about, handling=handling, at=dt.datetime.now(dt.UTC))
        self.broker.append(topics.SET_ASIDE.name, 0, None, decision.model_dump_json().encode())
        self.crash(unit)

    def lose_all_state(self):
        for name in self.places:
            self.crash(name)
        self.cache.hashes.clear()
        if self.database:
            self.database.restore({})

    def said(self, topic, **where):
        messages = [json.loads(value) for _, value in self.published(topic) if value]
        return [message for message in messages if where.items() <= message.items()]

    def all_output(self):
        return {topic.name: self.published(topic) for topic in topics.TOPICS if topic.role == "output"}
