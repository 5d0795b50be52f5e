"""Keeps a unit from beginning a transaction while its last one is still open on some partition.

A marker closes all that its producer has open on a partition. So where Kafka has lost a marker, the producer's next
transaction would give the earlier records its own outcome: an abort would lose committed lines, and a commit would pay
aborted ones. Waiting also keeps the evidence by which `gridsettle repair-transactions` finds the true outcome.
"""

import asyncio
import time
from collections.abc import Collection

from aiokafka import AIOKafkaProducer, TopicPartition
from aiokafka.errors import IncompatibleBrokerVersion

from gridsettle.errors import Unreachable
from gridsettle.live.aiokafka_patches import producer_id_of
from gridsettle.live.brokers import Brokers
from gridsettle.live.logs import log
from gridsettle.live.reading import REMEDY_FOR_A_HANG, name_of_place
from gridsettle.live.settings import Settings

GUARDED_HEADER = ("gridsettle-guarded", b"1")
"""On a checkpoint, it says that its producer begins nothing else while that record's transaction is open."""
_MARKER_SECONDS = 10
_warned_of: set[str] = set()


class HangGuard:
    def __init__(self, settings: Settings, transactional_id: str) -> None:
        self._settings = settings
        self._transactional_id = transactional_id
        self._used: set[TopicPartition] = set()
        """Elsewhere, an earlier owner of the unit may have left a transaction open."""
        self.may_be_open: set[TopicPartition] = set()

    async def before_fencing(self, brokers: Brokers, checkpoints: TopicPartition) -> None:
        """Fencing makes the coordinator forget the last outcome, which may be the only proof of a hanging one's."""
        if not (await self._open_on(brokers, [checkpoints])).get(checkpoints):
            return
        last = await brokers.coordinated(self._transactional_id)
        still_open = (await self._open_on(brokers, [checkpoints])).get(checkpoints, ())
        if last and not last.is_under_way and last.producer_id in still_open:
            raise self._hanging(checkpoints)

    async def before_writing(self, producer: AIOKafkaProducer, places: Collection[TopicPartition]) -> None:
        """Markers are written a moment after a commit is answered, so it waits for them."""
        brokers, producer_id = Brokers(producer), producer_id_of(producer)
        doubtful = self.may_be_open | (set(places) - self._used)
        deadline, pause = time.monotonic() + _MARKER_SECONDS, 0.002
        while doubtful := {p for p, ids in (await self._open_on(brokers, doubtful)).items() if producer_id in ids}:
            if time.monotonic() > deadline:
                raise self._hanging(min(doubtful))
            await asyncio.sleep(pause)
            pause = min(2 * pause, 0.5)
        self.may_be_open = set(places)
        self._used.update(places)

    async def _open_on(self, brokers: Brokers, places: Collection[TopicPartition]) -> dict[TopicPartition, set[int]]:
        """The producers that have a transaction open. Where Kafka will not say, the unit goes on unguarded."""
        try:
            found = await brokers.open_writers(places)
        except IncompatibleBrokerVersion:
            found = {}
        if unseen := {place.topic for place in places if place not in found} - _warned_of:
            _warned_of.update(unseen)
            log.warning(
                "a lost transaction marker would go unnoticed",
                topics=sorted(unseen),
                cause="Kafka does not list these topics' producers. That takes Kafka 3.0, and the right to read them.",
            )
        return {place: {writer.producer_id for writer in writers} for place, writers in found.items()}

    def _hanging(self, place: TopicPartition) -> Unreachable:
        name = name_of_place(self._settings, place)
        return Unreachable(f"Kafka has not closed this unit's last transaction on {name}. {REMEDY_FOR_A_HANG}")
