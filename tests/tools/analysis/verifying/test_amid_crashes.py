"""`verify` reads Kafka again and again, between the moves of a simulation in which the services crash and rebuild."""

from contextlib import closing
from itertools import chain
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from gridsettle import topics
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.reading import Reader
from gridsettle_analysis.verifying.whole import Checks
from tests.shared.runtime.databases import MemoryDatabase
from tests.shared.runtime.fakes import Pause, finish
from tests.shared.runtime.test_invoice_cuts import AroundTheCut, parts
from tests.support.sampling import each_of


class _Reader(Reader):
    """The simulation moves on before each partition's end is taken, and before each is read."""

    def __init__(self, broker):
        self.settings, self.broker = SimpleNamespace(prefix="", name_of=lambda topic: topic.name), broker
        self._after_last_record = {}

    async def ends(self, places):
        return {place: await Pause("a look") or len(self.broker.partitions[place]) for place in list(places)}

    async def read(self, starts, ends):
        for place, start in starts.items():
            await Pause("a read")
            if records := self.broker.committed(*place, start, ends[place]):
                yield [SimpleNamespace(**vars(record), topic=place.topic) for record in records]


async def _read_checkpoints(lag):
    await Pause("the checkpoints")
    lag.checkpoints = dict(lag._reader.broker.checkpoints)


class Verified(AroundTheCut):
    def __init__(self, seed, **options):
        super().__init__(seed, **options)
        self.chains_found = set()
        self._verifying = self._verify_for_ever()

    async def verify(self):
        checks = Checks(_Reader(self.broker), self.deployment.partitions, patience_seconds=600)
        await checks.check_kafka(())
        self.chains_found.add(checks.findings[0])
        return checks.findings

    async def _verify_for_ever(self):
        while True:
            await self.verify()

    def move(self, name):
        super().move(name)
        for _ in range(self.dice.choice([0, 1, 1, 30])):
            self._verifying.send(None)


@pytest.mark.parametrize("seed", each_of(range(12), quick=1))
def test_it_raises_no_false_alarm(seed):
    with (
        patch.object(ConsumerLag, "refresh", _read_checkpoints),
        patch("asyncio.sleep", Pause),
        closing(Verified(seed, database=MemoryDatabase() if seed % 3 else None)) as simulation,
    ):
        simulation.faults_at_the_cut = 24
        simulation.run([*chain(*parts())], faults=24)
        assert f"{len(simulation.said(topics.INVOICES))} invoices of 3 periods" in finish(simulation.verify())[0]
        simulation._verifying.close()
    assert len(simulation.chains_found) > 1
