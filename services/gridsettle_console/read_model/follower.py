"""Follows some topics, and hands their records on."""

import asyncio
from collections.abc import Awaitable, Callable, Collection, Sequence

from aiokafka import ConsumerRecord
from aiokafka.errors import OffsetOutOfRangeError

from gridsettle.live import kafka
from gridsettle.live.aiokafka_patches import BUSY_MS, set_pace
from gridsettle.live.reading import Offsets, deleted_from, places_of
from gridsettle.live.settings import Settings
from gridsettle.topics import BY_NAME, Topic

_RECORDS_AT_ONCE = 1000
"""Few enough that requests are answered between two batches."""


class Follower:
    def __init__(
        self,
        settings: Settings,
        followed: Collection[Topic],
        take: Callable[[Topic, Sequence[ConsumerRecord]], Awaitable[None]],
    ) -> None:
        self._settings = settings
        self._followed = followed
        self._take = take
        self.positions: Offsets = {}
        self.has_caught_up = False
        """Whether it has ever reached the end of its topics."""

    def start_at(self, partitions: int, offsets: Offsets) -> None:
        """A partition that is not named is read from its first record."""
        places = places_of(self._settings, self._followed, partitions)
        self.positions = {place: offsets.get(place, 0) for place in places}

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
            is_busy = True
            while True:
                self.has_caught_up = self.has_caught_up or not self.unread(ends)
                try:
                    fetched = await kafka.fetch(
                        consumer, timeout_ms=BUSY_MS if is_busy else 1000, max_records=_RECORDS_AT_ONCE
                    )
                except OffsetOutOfRangeError as error:
                    raise deleted_from(error.args[0]) from error
                is_busy = bool(fetched)
                set_pace(consumer, is_busy=is_busy)
                for place, records in fetched.items():
                    await self._take(BY_NAME[place.topic.removeprefix(self._settings.prefix)], records)
                    self.positions[place] = records[-1].offset + 1
                # Commit markers take offsets too, and only the consumer's position passes them.
                for place in self.positions:
                    self.positions[place] = await consumer.position(place)
                await asyncio.sleep(0)
