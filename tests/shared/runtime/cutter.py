"""The live cutter's way of following the input, over the simulation's broker and with its pauses."""

from types import SimpleNamespace
from unittest.mock import patch

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live import consumer_lag, cutting
from gridsettle.runtime.serialization import value_of
from tests.shared.runtime.fakes import Pause

CUTTER, WAITS = "the cutter", "the cutter waits"


class _Reader:
    settings = SimpleNamespace(name_of=lambda topic: topic.name)

    def __init__(self, broker):
        self._logs = broker.partitions

    async def ends(self, places):
        return {place: len(self._logs[place]) for place in places}

    async def after_last_records(self, places):
        await Pause("following the input")
        return {
            place: next((each.offset + 1 for each in reversed(self._logs[place]) if each.committed), 0)
            for place in places
        }


class _Lag(consumer_lag.ConsumerLag):
    def __init__(self, broker, partitions):
        super().__init__(_Reader(broker), partitions)
        self._broker = broker

    async def refresh(self):
        self.checkpoints = dict(self._broker.checkpoints)


def pausing_for_sleep():
    return patch.object(consumer_lag, "asyncio", SimpleNamespace(sleep=lambda _seconds: Pause(WAITS)))


async def say_when_due(broker, partitions, stages, due):
    while True:
        try:
            await cutting.follow_the_input(_Lag(broker, partitions), stages)
            break
        except CannotRun:
            await Pause(WAITS)
    await Pause("all is settled")
    for message in due:
        broker.append(topics.TO_INVOICING.name, 0, None, value_of(message))
    await Pause("the cut is due")
