"""Keeps the read model up with Kafka, through outages of the database and after it is emptied or restored."""

import asyncio
from collections.abc import Sequence
from functools import partial

from aiokafka import ConsumerRecord, TopicPartition

from gridsettle.database import tables
from gridsettle.database.connection import Database
from gridsettle.errors import DatabaseDown
from gridsettle.live.jobs import until_one_ends
from gridsettle.live.logs import log
from gridsettle.live.reading import Reader, open_reader, places_of
from gridsettle.live.settings import Settings
from gridsettle.read_model import positions
from gridsettle.read_model.indexing import index
from gridsettle.topics import Topic
from gridsettle_console.read_model.follower import Follower
from gridsettle_console.read_model.model import BULK, URGENT, ReadModel


class Indexer:
    def __init__(self, settings: Settings, model: ReadModel) -> None:
        self.urgent = Follower(settings, URGENT, self._take)
        self.bulk = Follower(settings, BULK, self._take)
        self._fault: DatabaseDown | None = None
        self._writes_in_hand = 0
        self._settings = settings
        self._model = model
        self._stored: dict[tuple[str, int], int] = {}
        """Offsets that the read model is known to have reached."""

    @property
    def trouble(self) -> DatabaseDown | None:
        """Why the read model cannot be kept up."""
        return self._model.database.condition.trouble or self._fault

    @property
    def waits_for_the_database(self) -> bool:
        return self._writes_in_hand > 0 and not self._model.database.is_private

    async def keep_up(self, partitions: int) -> None:
        """For ever, unless Kafka fails."""
        while True:
            try:
                await self._follow(partitions)
            except positions.Rewound:
                self.urgent.has_caught_up = self.bulk.has_caught_up = False
            except DatabaseDown as error:
                if not self._fault:
                    log.warning("trying again", cause=str(error))
                self._fault = error
                await asyncio.sleep(1)

    async def _follow(self, partitions: int) -> None:
        if self._model.can_move_to_the_shared_database:
            self._model.move_to_the_shared_database()
        await self._model.run(partial(Database.check, needed=tables.READ_MODEL))
        async with open_reader(self._settings) as reader:
            ends = await reader.ends(places_of(self._settings, (*URGENT, *BULK), partitions))
            stored = await self._trusted_positions(reader, ends)
        if any(stored.get(place, 0) < offset for place, offset in self._stored.items()):
            self.urgent.has_caught_up = self.bulk.has_caught_up = False
        self._stored, self._fault = stored, None
        prefix = self._settings.prefix
        starts = {TopicPartition(prefix + topic, partition): offset for (topic, partition), offset in stored.items()}
        for follower in (self.urgent, self.bulk):
            follower.start_at(partitions, starts)
        await until_one_ends(self.urgent.follow(ends), self.bulk.follow(ends), self._watch_the_database())

    async def _trusted_positions(self, reader: Reader, ends: dict[TopicPartition, int]) -> dict[tuple[str, int], int]:
        prefix = self._settings.prefix
        unprefixed = {(place.topic.removeprefix(prefix), place.partition): end for place, end in ends.items()}
        await self._model.run(partial(positions.forget_pending_items_if_stale, ends=unprefixed))
        stored = await self._model.run(_read_positions)
        if not await positions.are_on_these_topics(reader, stored):
            log.warning("the topics no longer hold what the read model was made from, so it is made again")
            await self._model.run(positions.forget_everything)
            return {}
        return {place: position.next_offset for place, position in stored.items()}

    async def _take(self, topic: Topic, records: Sequence[ConsumerRecord]) -> None:
        place = topic.name, records[0].partition
        write = partial(index, topic=topic, records=records, follows_offset=self._stored.get(place, 0))
        self._writes_in_hand += 1
        try:
            await self._model.run(write)
        finally:
            self._writes_in_hand -= 1
        self._stored[place] = records[-1].offset + 1

    async def _watch_the_database(self) -> None:
        """No record may come to show that it has gone back."""
        while not self._model.can_move_to_the_shared_database:
            await asyncio.sleep(2)
            expected = dict(self._stored)
            found = await self._model.run(_read_positions)
            if any(place not in found or found[place].next_offset < offset for place, offset in expected.items()):
                break
        raise positions.Rewound


def _read_positions(database: Database) -> positions.Positions:
    with database.reading() as connection:
        return positions.read_positions(database, connection)
