"""One unit with a very small step over the fakes, driven by hand."""

import json
from collections import Counter

from gridsettle import topics
from gridsettle.messages.deployment import Deployment
from gridsettle.messages.internal.control import ClockAdvanced
from gridsettle.messages.published import Notice
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.batches import Tuning
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.serialization import encode
from gridsettle.runtime.step import Stage, Step, Work
from gridsettle.runtime.unit import Unit
from tests.shared.runtime.databases import MemoryDatabase, PausingCopies
from tests.shared.runtime.fakes import Broker, Cache, FakeLog, FakeState, finish

HOUR = 500_000


class Hourly(Step):
    """Keeps a count for each hour, and publishes it."""

    wording = "counted"
    writes = (topics.NOTICES,)

    def __init__(self, context):
        super().__init__(context)
        self.counts = context.store.table("counts", int)
        self.on(ClockAdvanced, self.count)

    def count(self, message):
        self.counts.put(message.slot, (self.counts.get(message.slot) or 0) + 1)
        self.mark(Work(message.slot))

    def counted(self, hour):
        return self.counts.get(hour)

    def everything(self):
        return map(Work, self.counts.keys())

    def recompute(self, work):
        said = self.wording + f" {self.counted(work.when)}"
        notice = Notice(kind="count", subject=str(work.when), reference="", rule="", audience="operator", message=said)
        self.out.reconcile(topics.NOTICES, (work.when,), [notice])


class Bench:
    def __init__(self, step=Hourly):
        self.broker, self.cache, self.database, self.seen = Broker(), Cache(), MemoryDatabase(), Counter()
        self.batch_sizes = []
        self.take(step)

    def take(self, step=Hourly, logic_version=1):
        return finish(self.new_unit(step, logic_version).take())

    def new_unit(self, step=Hourly, logic_version=1):
        self.stage = Stage("any", topics.TO_SUSPENSION, step, step.writes, logic_version=logic_version)
        deployment = Deployment(id="d", clock="messages", partitions=1, rulebook_json=load_rulebook().model_dump_json())
        name = "internal.suspension/0"
        tuning = Tuning(50, 0, on_published=lambda batch: self.batch_sizes.append(len(batch)), recomputed_per_batch=100)
        copies = PausingCopies(self.database, name, self.seen)
        self.unit = Unit(
            self.stage, 0, deployment, FakeLog(self.broker, name, 24), FakeState(self.cache, name), tuning, copies
        )
        return self.unit

    def feed(self, *messages):
        finish(self.work_on(*messages))

    def work_on(self, *messages):
        """The work is not yet begun, and can be done pause by pause."""
        writer = Stage("intake", topics.COMMANDS, Step, (topics.TO_SUSPENSION,))
        self.broker.write(encode([Outgoing(topics.TO_SUSPENSION, None, each) for each in messages], writer, 0, 1), True)
        return self.unit.work(self.broker.committed(topics.TO_SUSPENSION.name, 0, self.unit.checkpoint.offset))

    def run_for(self, days):
        for day in range(days):
            self.feed(*(ClockAdvanced(HOUR + day * 24 + hour) for hour in range(24)))
            assert self.unit.tiers.copy_is_due
            finish(self.unit.copy_state())
        return self

    def fields_in_redis(self):
        return sum(len(held.fields) for held in self.cache.hashes.values())

    def notices(self):
        return [json.loads(record.value) for record in self.broker.committed(topics.NOTICES.name, 0)]
