"""One partition of one stage, and the commit routine that makes its work happen exactly once.

For each batch:
1. parse each record on its own;
2. run the step;
3. store the changed state, the offset and the outgoing batch in Redis, atomically, as the state's only writer;
4. publish the batch and its checkpoint in one Kafka transaction.

On taking a partition, Redis is compared with the checkpoint. One batch ahead: publish that batch. Level: go on.
Anything else, or state from a step's earlier logic: rebuild from Kafka. After any exception a unit is closed, and the
partition is taken afresh.
"""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from uuid import uuid4

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.messages.deployment import Checkpoint, Deployment
from gridsettle.messages.internal.control import RulebookAdopted
from gridsettle.rulebook import restore_rulebook
from gridsettle.runtime import serialization
from gridsettle.runtime.outbox import Outbox, Outgoing
from gridsettle.runtime.partitions import keeps_its_partition, owner_test
from gridsettle.runtime.ports import Commit, Head, Log, State
from gridsettle.runtime.rebuild_outbox import RebuildOutbox
from gridsettle.runtime.records import dead_letter
from gridsettle.runtime.serialization import Received
from gridsettle.runtime.step import Context, Stage, Step
from gridsettle.runtime.store import Store

_REBUILDING = "rebuilding"


async def _directly(work: Callable[[], Any]) -> Any:
    return work()


@dataclass
class Tuning:
    messages_per_batch: int = 5000
    cached_per_table: int = 600
    compute: Callable[[Callable[[], Any]], Awaitable[Any]] = field(default=_directly)
    """Runs the step. A live service gives it a thread, so that heartbeats go on meanwhile."""
    on_published: Callable[[Sequence[Outgoing]], None] = field(default=lambda _batch: None)


class Unit:
    _step: Step[Any]
    checkpoint: Checkpoint

    def __init__(
        self, stage: Stage, partition: int, deployment: Deployment, log: Log, state: State, tuning: Tuning
    ) -> None:
        self.name = serialization.unit_name(stage.reads, partition)
        self.pending_count = 0
        self._stage = stage
        self._partition = partition
        self._deployment = deployment
        self._log = log
        self._state = state
        self._tuning = tuning
        self._rulebook_json = ""  # Empty, so that the first call of `follow` always applies its rulebook.

    async def take(self) -> str:
        """Become the partition's owner, and say how its state was found."""
        await self._log.fence()
        head = await self._state.claim()
        start = Checkpoint(unit=self.name, batch=0, batch_id=self._deployment.id, offset=0, busy=False)
        self.checkpoint = await self._log.last_checkpoint() or start
        if (head and self._is_newer(head.checkpoint)) or self._is_newer(self.checkpoint):
            raise CannotRun(f"{self.name} was last worked on by a later release: start that one again.")
        found = "level"
        if (
            head
            and head.parent_id == self.checkpoint.batch_id
            and (records := await self._state.unpublished()) is not None
        ):
            await self._publish(records, head.checkpoint)
            found = "one batch ahead"
        elif head is None or head.checkpoint.batch_id != self.checkpoint.batch_id:
            await self._rebuild()
            return "rebuilt" if self.checkpoint.batch > 1 else "new"
        if self.checkpoint.logic_version < self._stage.logic_version:
            await self._rebuild()
            return "upgraded"
        await self._tuning.compute(lambda: self._open(Outbox))
        return found

    async def work(self, records: Sequence[Received]) -> None:
        """Commit one batch. With no records, it goes on with work that the last batch left unfinished."""
        unseen = [record for record in records if record.offset >= self.checkpoint.offset]
        if unseen or self.checkpoint.busy:
            await self._commit(lambda: self._run(unseen), unseen[-1].offset + 1 if unseen else self.checkpoint.offset)

    async def follow(self, rulebook_json: str) -> None:
        """Tells a step that reads outside facts about a new rulebook. Other steps find the adoption in their input."""
        if not self._stage.remembers and rulebook_json != self._rulebook_json:
            await self._tuning.compute(lambda: self._step.receive(RulebookAdopted(rulebook_json)))
            self._rulebook_json = rulebook_json

    async def verify(self) -> None:
        await self._state.verify()

    async def close(self) -> None:
        await self._log.close()

    def _is_newer(self, checkpoint: Checkpoint) -> bool:
        return checkpoint.logic_version > self._stage.logic_version

    async def _commit(self, run: Callable[[], None], offset: int) -> None:
        def prepare() -> tuple[Commit, list[Outgoing]]:
            run()  # Steps 1 and 2.
            batch = self._step.out.take()
            commit = self._changes(self.checkpoint.batch + 1, offset, self.checkpoint.batch_id)
            commit.records = serialization.encode(batch, self._stage, self._partition, self._deployment.partitions)
            return commit, batch

        commit, batch = await self._tuning.compute(prepare)
        await self._state.store(commit)  # Step 3.
        await self._publish(commit.records, commit.head.checkpoint)  # Step 4.
        self._tuning.on_published(batch)

    async def _publish(self, records: Sequence[serialization.Encoded], checkpoint: Checkpoint) -> None:
        await self._log.publish(records, checkpoint)
        self.checkpoint = checkpoint
        await self._state.release_batch()

    def _run(self, records: Sequence[Received]) -> None:
        topic, step = self._stage.reads, self._step
        from_outside = topic.role == "input"
        for record in records:
            if from_outside:
                step.receive(serialization.as_record(topic, record, dated=topic is topics.COMMANDS))
            elif serialization.is_ours(topic, record):
                step.receive(serialization.decode(topic, record))
            else:
                stray = dead_letter(
                    serialization.as_record(topic, record, dated=False), "only services may write to this topic"
                )
                step.out.send(topics.DEAD_LETTERS, stray)
        if records:
            step.context.offset = records[-1].offset + 1
        step.settle(self._tuning.messages_per_batch)

    def _changes(self, batch: int, offset: int, parent_id: str) -> Commit:
        step, store = self._step, self._step.context.store
        checkpoint = Checkpoint(
            unit=self.name,
            batch=batch,
            batch_id=uuid4().hex,
            offset=offset,
            busy=step.busy,
            logic_version=self._stage.logic_version,
        )
        self.pending_count = step.out.pending_count
        views, step.out.views = step.out.views, {}
        changes = store.take_changes()
        store.evict(self._tuning.cached_per_table)
        return Commit(Head(checkpoint, parent_id), changes, views)

    def _open(self, outbox: type[Outbox]) -> None:
        store, deployment, topic = Store(self._state), self._deployment, self._stage.reads
        owns = owner_test(topic, self._partition, deployment.partitions)
        rulebook = restore_rulebook(deployment.rulebook_json)
        context = Context(topic, self._partition, owns, deployment.clock, rulebook, store, outbox(store))
        context.offset, context.partitions = self.checkpoint.offset, topic.partitions(deployment.partitions)
        self._step = self._stage.step(context)
        self.pending_count = context.out.pending_count

    async def _rebuild(self) -> None:
        """Take the revisions from what was published, run the input again in silence, and publish what differs."""
        await self._state.clear()
        await self._tuning.compute(lambda: self._open(RebuildOutbox))
        out, stage = self._step.out, self._stage
        assert isinstance(out, RebuildOutbox)
        for topic in stage.writes if stage.revises and self.checkpoint.batch else ():
            everywhere = range(topic.partitions(self._deployment.partitions))
            for partition in [self._partition] if keeps_its_partition(stage, topic) else everywhere:
                async for records in self._log.read(topic, partition):
                    await self._store_unpublished(
                        partial(out.restore, topic, serialization.marks_of(self.name, topic, records))
                    )
        if stage.remembers and self.checkpoint.offset:
            async for records in self._log.read(stage.reads, self._partition, self.checkpoint.offset):
                await self._store_unpublished(partial(self._run, records))
        self._step.context.offset = self.checkpoint.offset
        await self._commit(out.finish_rebuild, self.checkpoint.offset)

    async def _store_unpublished(self, run: Callable[[], None]) -> None:
        """Stores state under a head that matches no checkpoint, so that an interrupted rebuild starts again."""

        def prepare() -> Commit:
            run()
            views, self._step.out.views = self._step.out.views, {}
            commit = self._changes(0, 0, _REBUILDING)
            self._step.out.views = views  # Views are written only once the rebuild is complete.
            return commit

        await self._state.store(await self._tuning.compute(prepare))
