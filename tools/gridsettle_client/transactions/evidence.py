"""Reads from Kafka what can show a hanging transaction's outcome."""

from collections.abc import AsyncIterator

from aiokafka import TopicPartition

from gridsettle import topics
from gridsettle.live.brokers import Coordinated, Writer
from gridsettle.live.hang_guard import GUARDED_HEADER
from gridsettle.live.kafka_log import checkpoints_of
from gridsettle.live.reading import Reader, name_of_place, place_named, places_of
from gridsettle.live.record_batches import Batch, one_by_one
from gridsettle.runtime.serialization import unit_name
from gridsettle.runtime.step import Stage
from gridsettle_client.transactions import outcomes
from gridsettle_client.transactions.outcomes import UNREAD, Checkpoints, Finding, History, Written

_LONGEST_TRANSACTION_MS = 60_000
"""A unit gives one up long before this."""


class Evidence:
    """About one producer."""

    def __init__(self, reader: Reader, partitions: int, last: Coordinated) -> None:
        self._reader = reader
        self._partitions = partitions
        self._last = last

    async def hanging_on(self, place: TopicPartition, writer: Writer) -> list[Written]:
        """Each of its open batches, since they may be from several transactions."""
        return [self._written(place, batch) async for batch in self._own_batches(place, writer.open_from)]

    async def about_unit(
        self, stage: Stage, partition: int, hanging: list[Written], history: History = UNREAD
    ) -> Finding:
        checkpoints = await self._checkpoints(unit_name(stage.reads, partition))
        findings = []
        for records in {(each.epoch, each.first_ms): each for each in hanging}.values():
            finding = outcomes.by_its_checkpoint(records, checkpoints, (), self._last, history)
            if not finding.committed:
                elsewhere = await self._written_around(stage, records)
                finding = outcomes.by_its_checkpoint(records, checkpoints, elsewhere, self._last, history)
            findings.append(finding)
        return outcomes.agreed(findings)

    async def _checkpoints(self, unit: str) -> Checkpoints:
        place = place_named(self._reader.settings, checkpoints_of(unit, self._partitions))
        closed: list[Written] = []
        still_open: list[Written] = []
        whole_from = expected = 0
        async for batch in self._reader.brokers.batches(place, await self._reader.beginning(place)):
            if not batch.records:
                continue
            whole_from, expected = batch.offset if batch.offset != expected else whole_from, batch.next_offset
            if batch.producer_id != self._last.producer_id:
                continue
            if batch.is_marker:
                closed += [each._replace(committed=batch.commits) for each in still_open]
                still_open = []
            else:
                guarded = GUARDED_HEADER in next(one_by_one(batch.whole)).headers
                still_open.append(self._written(place, batch)._replace(guarded=guarded))
        return Checkpoints(closed + still_open, whole_from)

    async def _written_around(self, stage: Stage, records: Written) -> list[Written]:
        """The closed transactions of about that time, on the other partitions that the unit writes to."""
        reader, found = self._reader, []
        for place in places_of(reader.settings, {*stage.writes, *topics.WRITTEN_BY_ANY_UNIT}, self._partitions):
            # From twice as far back, so that no transaction's later batch is taken for its first.
            start = await reader.first_offset_since(place, records.first_ms - 2 * _LONGEST_TRANSACTION_MS)
            if start is None:
                continue
            first = None
            async for batch in self._own_batches(place, start):
                if not batch.is_marker:
                    first = first or self._written(place, batch)
                    if first.first_ms > records.first_ms + _LONGEST_TRANSACTION_MS:
                        break
                elif first:
                    if first.first_ms >= records.first_ms - _LONGEST_TRANSACTION_MS:
                        found.append(first._replace(committed=batch.commits))
                    first = None
        return found

    async def _own_batches(self, place: TopicPartition, start: int) -> AsyncIterator[Batch]:
        async for batch in self._reader.brokers.batches(place, start):
            if batch.producer_id == self._last.producer_id and batch.records:
                yield batch

    def _written(self, place: TopicPartition, batch: Batch) -> Written:
        name = name_of_place(self._reader.settings, place)
        return Written(name, batch.offset, batch.epoch, batch.first_ms, sequence=batch.sequence)
