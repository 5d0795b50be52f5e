"""A rebuild: take the revisions from what was published, run the input again in silence, and publish what differs."""

from collections.abc import AsyncIterator, Callable, Sequence
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple
from uuid import uuid4

from gridsettle import topics
from gridsettle.errors import DatabaseDown, RecordsLost, UnitStopped
from gridsettle.messages.internal.blanks import blank_of
from gridsettle.runtime import serialization
from gridsettle.runtime.batches import Batches
from gridsettle.runtime.invalid_commands import identity_of, refused_as_invalid
from gridsettle.runtime.outbox import RevisionMark, Scope
from gridsettle.runtime.partitions import keeps_its_partition
from gridsettle.runtime.ports import Copy, Displaced
from gridsettle.runtime.serialization import Received
from gridsettle.runtime.set_aside import late_readings
from gridsettle.topics import Topic

_PARTITIONS_AT_ONCE = 8
"""Each has a connection of its own, and a few megabytes of records in hand."""
_READS_BETWEEN_STORES = 50
"""Even where nearly all records are other units'. A store is what shows an operator that the rebuild is moving."""


class _Published(NamedTuple):
    """What one of the unit's transactions put on one partition, or a part of that."""

    timestamp: int
    topic: Topic
    marks: list[RevisionMark]
    """Empty at the end of each read."""


def revised_places(unit: Batches) -> dict[str, tuple[Topic, int]]:
    """The partitions that may hold revisions from this unit, by name."""
    stage, partitions = unit.stage, unit.deployment.partitions
    return {
        serialization.unit_name(topic, partition): (topic, partition)
        for topic in (stage.writes if stage.revises else ())
        for partition in (
            [unit.partition] if keeps_its_partition(stage, topic) else range(topic.partitions(partitions))
        )
    }


async def rebuild(unit: Batches, copy: Copy | None) -> None:
    """Starts from the database's copy if one is given, and otherwise from the first record."""
    await _Rerun(unit, copy).to_the_checkpoint()
    if copy and not await unit.compute(unit.out.is_all_accounted_for):
        await _Rerun(unit, None).to_the_checkpoint()
    if unit.set_aside.was_ever_used:
        await _blank_what_was_abandoned(unit)
    unit.step.context.offset = unit.checkpoint.offset
    unit.out.finish_rebuild()
    await send_corrections(unit)


async def send_corrections(unit: Batches) -> None:
    def has_room() -> bool:
        return unit.has_room() and len(unit.out.messages) < unit.tuning.messages_per_batch

    while await unit.compute(lambda: unit.out.is_correcting):
        unit.count_work_from_here()
        await unit.commit(lambda: unit.out.send_corrections(has_room))
        if await unit.compute(lambda: unit.out.is_correcting):
            await _make_room(unit)


class _Rerun:
    def __init__(self, unit: Batches, copy: Copy | None) -> None:
        self._unit = unit
        self._copy = copy
        self._in_hand: Sequence[Received] = ()
        self._suspects: set[int] = set()
        """The offsets of records that failed together. They are run one at a time."""

    async def to_the_checkpoint(self) -> None:
        """Where the step fails, it starts again until it knows at which record."""
        while True:
            try:
                return await self._run()
            except UnitStopped as stopped:
                if len(self._in_hand) == 1:
                    raise UnitStopped(stopped.cause, self._in_hand[0].offset) from stopped.cause
                if self._in_hand:
                    self._suspects.update(record.offset for record in self._in_hand)
                elif self._copy:  # It holds work that was left over, from records before it.
                    self._copy = None
                else:
                    raise

    async def _run(self) -> None:
        unit, copy, self._in_hand = self._unit, self._copy, ()
        await unit.tiers.start_from(copy, is_new=not unit.checkpoint.batch)
        await unit.open_step(rebuilding=True)
        unit.out.views = dict(copy.views) if copy else {}
        if not (copy and copy.checkpoint and copy.checkpoint.batch_id == unit.checkpoint.batch_id):
            await self._restore_revisions()
        await self._finish_work()
        if unit.stage.remembers:
            # Only seconds of input follow a copy, so a recovery from one does not wait to read the dead letters.
            invalid = await refused_as_invalid(unit.log) if unit.stage.reads is topics.COMMANDS and not copy else set()
            async for read, late in self._input():
                records = [each for each in read if identity_of(each) not in invalid] if invalid else read
                is_suspect = any(record.offset in self._suspects for record in records)
                for self._in_hand in [[record] for record in records] if is_suspect else [records]:
                    await self._store(partial(unit.run, self._in_hand, late=late))
                    await self._finish_work()

    async def _restore_revisions(self) -> None:
        unit, starts = self._unit, self._copy.output_ends if self._copy else {}
        places, long_ones = revised_places(unit), []
        for name, end in (await unit.log.ends(places)).items():
            (topic, partition), start = places[name], starts.get(name, 0)
            unit.out.may_judge_otherwise |= topic is topics.REPLIES and unit.set_aside.was_ever_used
            if topic in unit.stage.reads_back:
                async for records in unit.log.read(topic, partition, start, end):
                    if serialization.marks_of(unit.name, topic, records):
                        await _require_checkpoint(unit, topic)
                        await self._store(partial(self._recall, topic, records))
            elif end - start > unit.tuning.messages_per_batch:
                long_ones.append(self._published(topic, partition, start, end))
            else:
                await self._restore(self._published(topic, partition, start, end))
        # A scope's revisions on all topics are stored as one entry. Topic by topic, each would fetch it back again.
        for first in range(0, len(long_ones), _PARTITIONS_AT_ONCE):
            await self._restore(_in_order_of_time(long_ones[first : first + _PARTITIONS_AT_ONCE]))

    async def _published(self, topic: Topic, partition: int, start: int, end: int) -> AsyncIterator[_Published]:
        unit = self._unit
        async for records in unit.log.read(topic, partition, start, end):
            if topic is topics.REPLIES and unit.step.leads:
                ours = (record for record in records if serialization.is_ours(topic, record))
                unit.out.restore_verdicts(serialization.decode(topic, record) for record in ours)
            for timestamp, together in groupby(records, attrgetter("timestamp")):
                if marks := serialization.marks_of(unit.name, topic, together):
                    await _require_checkpoint(unit, topic)
                    yield _Published(timestamp, topic, marks)
            yield _Published(records[-1].timestamp, topic, [])

    async def _restore(self, published: AsyncIterator[_Published]) -> None:
        held: list[_Published] = []
        count, most = 0, self._unit.tuning.messages_per_batch

        def restore() -> None:
            for each in held:
                self._unit.out.restore(each.topic, each.marks)

        async for each in published:
            held.append(each)
            count += len(each.marks) or most // _READS_BETWEEN_STORES
            if count >= most:
                await self._store(restore)
                held, count = [], 0
        if any(each.marks for each in held):
            await self._store(restore)

    def _recall(self, topic: Topic, records: Sequence[Received]) -> None:
        for record in records:
            if serialization.marks_of(self._unit.name, topic, [record]):
                self._unit.step.recall(serialization.decode(topic, record))

    async def _input(self) -> AsyncIterator[tuple[Sequence[Received], bool]]:
        """The records in the order in which they were first read. The flag marks one read late, when taken back."""
        unit, since = self._unit, self._copy.checkpoint if self._copy else None
        read, start = partial(unit.log.read, unit.stage.reads, unit.partition), since.offset if since else 0
        for before, offset in late_readings(unit.set_aside.left_out, since):
            async for records in read(start, before):
                yield records, False
            async for records in read(offset, offset + 1):
                yield records, True
            start = before
        async for records in read(start, unit.checkpoint.offset):
            yield records, False

    async def _store(self, run: Callable[[], None]) -> None:
        await self._unit.store_unpublished(run)
        if not self._copy:  # Making room would overwrite the copy, which a crash now could still recover from.
            await _make_room(self._unit)

    async def _finish_work(self) -> None:
        while self._unit.step.busy:
            await self._store(partial(self._unit.run, ()))


async def _in_order_of_time(partitions: Sequence[AsyncIterator[_Published]]) -> AsyncIterator[_Published]:
    """Each partition keeps its own order, whatever its timestamps say."""
    heads = {partition: head for partition in partitions if (head := await anext(partition, None))}
    while heads:
        earliest = min(heads, key=lambda partition: heads[partition].timestamp)
        yield heads.pop(earliest)
        if head := await anext(earliest, None):
            heads[earliest] = head


async def _blank_what_was_abandoned(unit: Batches) -> None:
    """Takes back what a record that is now set aside made the step tell other steps, by sending empty messages."""
    abandoned = await unit.compute(unit.out.abandoned_scopes)
    blanks: dict[Scope, object] = {}
    for topic, partition in revised_places(unit).values():
        if any(scope[0] == topic.name for scope in abandoned):
            async for records in unit.log.read(topic, partition):
                for record in records:
                    for mark in serialization.marks_of(unit.name, topic, [record]):
                        if mark.scope in abandoned and (blank := blank_of(serialization.decode(topic, record))):
                            blanks[mark.scope] = blank

    def tell() -> None:
        for (name, *scope), blank in blanks.items():
            unit.out.update([topics.BY_NAME[str(name)]], tuple(scope), blank)

    await unit.store_unpublished(tell)


async def _require_checkpoint(unit: Batches, published_on: Topic) -> None:
    """A unit that has published and has no checkpoint would start from its first record, and pay all again."""
    if not unit.checkpoint.batch:
        if await unit.log.last_checkpoint():
            raise Displaced(unit.name)
        raise RecordsLost(f"{unit.name} has published on {published_on.name}, but its checkpoint is gone")


async def _make_room(unit: Batches) -> None:
    """Moves state from Redis to the database. That copy names no checkpoint, since the rebuild is not finished."""
    is_due = unit.tiers.copy_is_due
    while is_due:
        try:
            await unit.tiers.make_copy(Copy(uuid4().hex), await unit.tiers.latest_copy())
            is_due = False
        except DatabaseDown as error:
            await unit.tuning.wait_for_the_database(error)
