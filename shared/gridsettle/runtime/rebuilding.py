"""A rebuild: take the revisions from what was published, run the input again in silence, and publish what differs."""

from collections.abc import Callable
from functools import partial
from uuid import uuid4

from gridsettle.errors import RecordsLost
from gridsettle.runtime import serialization
from gridsettle.runtime.batches import Batches
from gridsettle.runtime.partitions import keeps_its_partition
from gridsettle.runtime.ports import Copy, Displaced
from gridsettle.topics import Topic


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
    await _run_again(unit, copy)
    if copy and not await unit.tuning.compute(unit.out.is_all_accounted_for):
        await _run_again(unit, None)
    unit.step.context.offset = unit.checkpoint.offset
    unit.out.finish_rebuild()
    await send_corrections(unit)


async def send_corrections(unit: Batches) -> None:
    def has_room() -> bool:
        return unit.has_room() and len(unit.out.messages) < unit.tuning.messages_per_batch

    while await unit.tuning.compute(lambda: unit.out.is_correcting):
        unit.count_work_from_here()
        await unit.commit(lambda: unit.out.send_corrections(has_room))
        if await unit.tuning.compute(lambda: unit.out.is_correcting):
            await _make_room(unit)


async def _run_again(unit: Batches, copy: Copy | None) -> None:
    async def store(run: Callable[[], None]) -> None:
        await unit.store_unpublished(run)
        if not copy:  # A copy that can be recovered from is worth more than the room.
            await _make_room(unit)

    async def finish_work() -> None:
        while unit.step.busy:
            await store(partial(unit.run, ()))

    since = copy.checkpoint if copy else None
    await unit.tiers.start_from(copy)
    await unit.open_step(rebuilding=True)
    unit.out.views = dict(copy.views) if copy else {}
    if not (since and since.batch_id == unit.checkpoint.batch_id):
        places = revised_places(unit)
        for name, end in (await unit.log.ends(places)).items():
            topic, partition = places[name]
            async for records in unit.log.read(topic, partition, copy.output_ends.get(name, 0) if copy else 0, end):
                if marks := serialization.marks_of(unit.name, topic, records):
                    await _require_checkpoint(unit, topic)
                    await store(partial(unit.out.restore, topic, marks))
    await finish_work()
    if unit.stage.remembers:
        start = since.offset if since else 0
        async for records in unit.log.read(unit.stage.reads, unit.partition, start, unit.checkpoint.offset):
            await store(partial(unit.run, records))
            await finish_work()


async def _require_checkpoint(unit: Batches, published_on: Topic) -> None:
    """Starting from nothing, the unit would pay everything again."""
    if not unit.checkpoint.batch:
        if await unit.log.last_checkpoint():
            raise Displaced(unit.name)
        raise RecordsLost(f"{unit.name} has published on {published_on.name}, but its checkpoint is gone")


async def _make_room(unit: Batches) -> None:
    """Moves state out of Redis, as a copy that names no checkpoint."""
    if unit.tiers.copy_is_due:
        await unit.tiers.make_copy(Copy(uuid4().hex), await unit.tiers.latest_copy())
