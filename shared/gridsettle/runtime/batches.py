"""One partition of one stage at work, and the commit routine that makes its work happen exactly once.

For each batch:
1. parse each record on its own;
2. run the step;
3. store the changed state, the offset and the outgoing batch in Redis, atomically, as the state's only writer;
4. publish the batch and its checkpoint in one Kafka transaction.
"""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar
from uuid import uuid4

from gridsettle import topics
from gridsettle.errors import CannotRun, DatabaseDown, UnitStopped, Unreadable
from gridsettle.messages.deployment import Checkpoint, Deployment
from gridsettle.messages.internal.control import DatedCommand
from gridsettle.rulebook import restore_rulebook
from gridsettle.runtime import serialization, stops, unjudged
from gridsettle.runtime.hour_changes import ReceivedHours, SentHours
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.partitions import owner_test, require_declared
from gridsettle.runtime.ports import Commit, Copies, Displaced, Head, Log, State
from gridsettle.runtime.rebuild_outbox import RebuildOutbox
from gridsettle.runtime.records import dead_letter
from gridsettle.runtime.serialization import Received
from gridsettle.runtime.set_aside import SetAside
from gridsettle.runtime.step import Context, Stage, Step
from gridsettle.runtime.store import Store
from gridsettle.runtime.tiers import Tiers, directly

REBUILDING = "rebuilding"
_RECORDS_OF_A_BACKLOG = 2000

_Result = TypeVar("_Result")


async def _give_up(error: DatabaseDown) -> None:
    raise error


@dataclass
class Tuning:
    messages_per_batch: int = 5000
    cached_per_table: int = 600
    compute: Callable[[Callable[[], Any]], Awaitable[Any]] = field(default=directly)
    """Runs the step. A live service gives it a thread, so that heartbeats go on meanwhile."""
    on_published: Callable[[Sequence[Outgoing]], None] = field(default=lambda _batch: None)
    on_progress: Callable[[], None] = field(default=lambda: None)
    recomputed_per_batch: int = 2000
    bytes_read_per_batch: int = 256 << 10
    """Stored state takes some thirty times as much memory once it is unpacked."""
    wait_for_the_database: Callable[[DatabaseDown], Awaitable[None]] = field(default=_give_up)
    """Between a rebuild's tries at a copy. If it raises, the rebuild has to start again."""


class Batches:
    step: Step[Any]
    out: RebuildOutbox
    checkpoint: Checkpoint
    _received_hours: ReceivedHours
    _sent_hours: SentHours

    def __init__(
        self,
        stage: Stage,
        partition: int,
        deployment: Deployment,
        log: Log,
        state: State,
        tuning: Tuning,
        copies: Copies | None = None,
    ) -> None:
        self.name = serialization.unit_name(stage.reads, partition)
        self.pending_count = 0
        self.due: list[object] = []
        """The step's `due_when_all_is_settled`, to be read while the step is at work in its thread."""
        self.stage = stage
        self.partition = partition
        self.deployment = deployment
        self.log = log
        self.state = state
        self.tuning = tuning
        self.tiers = Tiers(state, copies if stage.remembers else None, tuning.on_progress, tuning.compute)
        self._recomputed = self._read_before = 0
        self.set_aside = SetAside()

    async def compute(self, work: Callable[[], _Result]) -> _Result:
        """Raises `UnitStopped` for any fault but a server's. The step must then be opened again before it is used."""
        try:
            result: _Result = await self.tuning.compute(work)
        except Exception as error:
            if isinstance(error, Displaced | CannotRun) and not isinstance(error, Unreadable):
                raise
            raise UnitStopped(error) from error
        return result

    async def open_step(self, *, rebuilding: bool) -> None:
        def open_it() -> None:
            store, deployment, topic = Store(self.tiers), self.deployment, self.stage.reads
            owns = owner_test(topic, self.partition, deployment.partitions)
            rulebook = restore_rulebook(deployment.rulebook_json)
            self.out = RebuildOutbox(store, rebuilding)
            self.out.is_only_written = True
            context = Context(topic, self.partition, owns, deployment.clock, rulebook, store, self.out)
            context.offset, context.partitions = self.checkpoint.offset, topic.partitions(deployment.partitions)
            context.has_room = self.has_room
            self.step = self.stage.step(context)
            self._received_hours, self._sent_hours = ReceivedHours(store), SentHours()
            self._note_what_waits()

        await self.compute(open_it)

    def run(self, records: Sequence[Received], *, late: bool = False) -> None:
        """`late` is for a record that was left out in its own place, and has been taken back."""
        step = self.step
        reached = records[-1].offset + 1 if records and not late else step.context.offset
        placed = [(record.offset + 1, message) for record in records for message in self._messages_in(record, late)]
        with self.tiers.expecting(step.fields_needed_for(message for _, message in placed)):
            for step.context.offset, message in placed:
                step.receive(message)
            step.context.offset = reached
            self.count_work_from_here()
            step.settle(self.tuning.messages_per_batch)

    def _messages_in(self, record: Received, late: bool) -> Iterator[object]:
        topic = self.stage.reads
        if self.set_aside.left_out and not late and self.set_aside.holds(record):
            yield from self._in_place_of(record)
        elif topic.role == "input":
            yield serialization.as_record(topic, record, dated=topic is topics.COMMANDS)
        elif serialization.is_ours(topic, record):
            yield self._decode(record)
        else:
            stray = serialization.as_record(topic, record, dated=False)
            self.step.out.send(topics.DEAD_LETTERS, dead_letter(stray, "only services may write to this topic"))

    def _decode(self, record: Received) -> object:
        try:
            return self._received_hours.made_whole(serialization.decode(self.stage.reads, record))
        except Unreadable:
            if command := unjudged.let_in_by_mistake(record.value):
                return command
            raise

    def _in_place_of(self, record: Received) -> Iterator[object]:
        """It is still decoded where it can be: later changes to an hour build on it, and a command needs its reply."""
        with suppress(Unreadable):
            is_ours = self.stage.reads.role == "internal" and serialization.is_ours(self.stage.reads, record)
            if is_ours and isinstance(message := self._decode(record), DatedCommand):
                yield unjudged.as_set_aside(message)

    def count_work_from_here(self) -> None:
        self._recomputed, self._read_before = 0, self.tiers.bytes_read

    def has_room(self) -> bool:
        """Asked after each piece of work. Work that changes no result sends no message, but takes time and memory."""
        self._recomputed += 1
        return (
            self._recomputed < self.tuning.recomputed_per_batch
            and self.tiers.bytes_read - self._read_before < self.tuning.bytes_read_per_batch
        )

    async def commit(self, run: Callable[[], None], last: Received | None = None) -> None:
        """`last` is the last record that the batch takes in, if it takes any."""

        def prepare() -> tuple[Commit, list[Outgoing]]:
            run()  # Steps 1 and 2.
            batch, before = self.out.take(), self.checkpoint
            checkpoint = Checkpoint(
                unit=self.name,
                batch=before.batch + 1,
                batch_id=uuid4().hex,
                offset=last.offset + 1 if last else before.offset,
                busy=self.step.busy or self.out.is_correcting or bool(self.set_aside.to_read_late),
                logic_version=self.stage.logic_version,
                deployment_id=self.deployment.id,
                input_digest=serialization.digest_of_record(last) if last else before.input_digest,
                left_out=self.set_aside.left_out,
            )
            require_declared(self.stage, batch)
            shortened = self._sent_hours.shortened(batch)
            records = serialization.encode(shortened, self.stage, self.partition, self.deployment.partitions)
            views, self.out.views = self.out.views, {}
            changes = self._take_changes(in_a_backlog=checkpoint.offset - before.offset > _RECORDS_OF_A_BACKLOG)
            return Commit(Head(checkpoint, before.batch_id), changes, views, records), batch

        commit, batch = await self.compute(prepare)
        await self.tiers.store(commit)  # Step 3.
        await self.publish(commit.records, commit.head.checkpoint)  # Step 4.
        self.tuning.on_published(batch)

    async def publish(self, records: Sequence[serialization.Encoded], checkpoint: Checkpoint) -> None:
        await self.announce(records, checkpoint)
        await self.state.release_batch()

    async def announce(self, records: Sequence[serialization.Encoded], checkpoint: Checkpoint) -> None:
        news = list(stops.announcements(self.checkpoint, checkpoint))
        encoded = serialization.encode(news, self.stage, self.partition, self.deployment.partitions)
        await self.log.publish([*records, *encoded], checkpoint)
        self.checkpoint = checkpoint

    async def store_unpublished(self, run: Callable[[], None]) -> None:
        """Stores state under a head that matches no checkpoint, so that an interrupted rebuild starts again."""

        def prepare() -> Commit:
            run()
            nowhere = Checkpoint(unit=self.name, batch=0, batch_id=uuid4().hex, offset=0, busy=True)
            return Commit(Head(nowhere, REBUILDING), self._take_changes())

        await self.tiers.store(await self.compute(prepare))

    def _note_what_waits(self) -> None:
        self.pending_count, self.due = self.out.pending_count, self.step.due_when_all_is_settled()

    def _take_changes(self, *, in_a_backlog: bool = False) -> dict[str, bytes | None]:
        store = self.step.context.store
        self._note_what_waits()
        changes = store.take_changes()
        # Work that sweeps through the history would only fill the cache with hours that it does not come back to.
        is_sweeping = in_a_backlog or self.out.rebuilding or self.step.busy or self.out.is_correcting
        store.evict(0 if is_sweeping else self.tuning.cached_per_table)
        return changes
