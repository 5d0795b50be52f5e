"""Follows some topics into the read model, and goes on from where it was after an outage."""

import asyncio
from collections.abc import Collection

from aiokafka.errors import OffsetOutOfRangeError

from gridsettle.errors import CannotRun
from gridsettle.live import kafka
from gridsettle.live.aiokafka_repairs import set_fetch_wait
from gridsettle.live.reading import Offsets, places_of
from gridsettle.live.settings import Settings
from gridsettle.topics import BY_NAME, Topic
from gridsettle_console.read_model.model import ReadModel

_RECORDS_AT_ONCE = 1000
"""Few enough that requests are answered between two batches."""


class Follower:
    def __init__(self, settings: Settings, followed: Collection[Topic], model: ReadModel) -> None:
        self._settings = settings
        self._followed = followed
        self._model = model
        self.positions: Offsets = {}
        self.has_caught_up = False
        """Whether it has ever reached the end of its topics."""

    def prepare(self, partitions: int) -> None:
        self.positions = self.positions or dict.fromkeys(places_of(self._settings, self._followed, partitions), 0)

    def unread(self, ends: Offsets) -> int:
        return sum(max(0, ends.get(place, 0) - position) for place, position in self.positions.items())

    async def reach(self, ends: Offsets) -> None:
        while self.unread(ends):
            await asyncio.sleep(0.01)

    async def follow(self, ends: Offsets) -> None:
        """For ever. `ends` are those of a moment ago."""
        async with kafka.running(kafka.new_reader(self._settings), self._settings) as consumer:
            consumer.assign(list(self.positions))
            for place, position in self.positions.items():
                consumer.seek(place, position)
            while True:
                self.has_caught_up = self.has_caught_up or not self.unread(ends)
                try:
                    fetched = await kafka.fetch(consumer, timeout_ms=100, max_records=_RECORDS_AT_ONCE)
                except OffsetOutOfRangeError as error:
                    raise CannotRun("Records have been deleted from topics that must keep them for good.") from error
                # A long wait spares an idle broker. In a backlog it would hold up the partitions that it leaves out.
                set_fetch_wait(consumer, 100 if fetched else 1000)
                for place, records in fetched.items():
                    self._model.take(BY_NAME[place.topic.removeprefix(self._settings.prefix)], records)
                    self.positions[place] = records[-1].offset + 1
                # Commit markers take offsets too, and only the consumer's position passes them.
                for place in self.positions:
                    self.positions[place] = await consumer.position(place)
                await asyncio.sleep(0)
