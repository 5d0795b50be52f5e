"""A unit is one partition of one stage. This is how a process takes it over, feeds it, and copies its state.

Each batch is stored in Redis before it is published in Kafka with its checkpoint. So the new owner compares the two:
- if Redis is at the checkpoint's batch, it goes on;
- if Redis is one batch further, the last owner died before publishing, so it publishes the stored batch;
- otherwise it rebuilds the state, from the database's copy if there is one.

After an exception the state in memory cannot be trusted, so the owner closes the unit and takes it again. There are
two exceptions. `DatabaseDown` from `copy_state` only puts the copy off. `UnitStopped` means that the step fails on a
record: all before that record is committed, and the owner calls `report_stop` and waits for the operator.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractAsyncContextManager, nullcontext
from functools import partial
from uuid import uuid4

from gridsettle.errors import CannotRun, RecordsLost, UnitStopped
from gridsettle.messages.deployment import Checkpoint, Stop
from gridsettle.messages.internal.control import RulebookAdopted
from gridsettle.runtime import views
from gridsettle.runtime.batches import Batches
from gridsettle.runtime.ports import Copy, Head
from gridsettle.runtime.rebuilding import rebuild, revised_places, send_corrections
from gridsettle.runtime.serialization import Received, fits_a_record
from gridsettle.runtime.set_aside import read_decisions, set_aside_by
from gridsettle.runtime.tiers import BegunCopy

REBUILD_REQUEST = "!rebuild"
"""The field in Redis by which an operator asks for a rebuild from the first record."""
PLAIN, ACCEPTING_LOSS = b"plain", b"accepting loss"
_LONGEST_CAUSE = 500


class Unit(Batches):
    _rulebook_json = ""  # Empty, so that the first call of `follow` always applies its rulebook.
    _copied_batch_id: str | None = None

    async def take(self) -> str:
        """Become the partition's owner, and say how its state was found."""
        await self.log.fence()
        head = await self.state.claim()
        (request,) = await self.state.read_fields([REBUILD_REQUEST])
        # The copy is read before the checkpoint. If it is still the further on, Kafka must have lost records.
        copy, redis_matches_copy = await self.tiers.open()
        start = Checkpoint(unit=self.name, batch=0, batch_id=self.deployment.id, offset=0, busy=False)
        self.checkpoint = await self.log.last_checkpoint() or start
        if (head and self._is_newer(head.checkpoint)) or self._is_newer(self.checkpoint):
            raise CannotRun(f"{self.name} was last worked on by a later release: start that one again.")
        if request == ACCEPTING_LOSS and self.checkpoint.batch:
            self.checkpoint, head = await self.log.accept_loss(self.checkpoint), None
        else:
            self._require_not_ahead(head, copy)
            await self.log.require_intact(self.checkpoint)

        found = await self._catch_up_with(head)
        if self.checkpoint.stop:
            # The step gets another try. `busy` keeps `export` from taking the unit for caught up meanwhile.
            await self.announce((), self.checkpoint.model_copy(update={"stop": None, "busy": True}))
        self.set_aside = set_aside_by(await read_decisions(self.log), self.stage, self.checkpoint)
        if request or (self.checkpoint.batch and self.checkpoint.logic_version < self.stage.logic_version):
            await rebuild(self, None)
            return "requested" if request else "upgraded" if found else "rebuilt"
        if not (found and redis_matches_copy):
            was_used = self.checkpoint.batch > 0
            await rebuild(self, await self._copy_to_recover_from() if was_used else None)
            return "rebuilt" if was_used else "new"
        if not self.set_aside.agrees_with(self.checkpoint):
            await rebuild(self, await self._copy_to_recover_from())
            return "requested"
        self._copied_batch_id = copy.checkpoint.batch_id if copy and copy.checkpoint else None
        await self.open_step(rebuilding=False)
        await send_corrections(self)
        if not self.set_aside.is_carried_out_by(self.checkpoint):
            await self.commit(lambda: None)
        return found

    async def open_step(self, *, rebuilding: bool) -> None:
        await super().open_step(rebuilding=rebuilding)
        followed, self._rulebook_json = self._rulebook_json, ""
        await self.follow(followed)

    async def _catch_up_with(self, head: Head | None) -> str | None:
        """Publishes the batch that was stored and not published, if any. Gives None if Redis matches no checkpoint."""
        if head and head.parent_id == self.checkpoint.batch_id:
            records = await self.state.unpublished()
            # An earlier release could store a batch that Kafka will never take.
            if records is not None and all(fits_a_record(record.value or b"") for record in records):
                await self.publish(records, head.checkpoint)
                return "one batch ahead"
        elif head and head.checkpoint.batch_id == self.checkpoint.batch_id:
            return "level"
        return None

    async def _copy_to_recover_from(self) -> Copy | None:
        copy = await self.tiers.any_copy()
        as_of = copy.checkpoint if copy else None
        is_usable = as_of and as_of.logic_version == self.stage.logic_version and as_of.batch <= self.checkpoint.batch
        return copy if as_of and is_usable and self.set_aside.agrees_with(as_of) else None

    def _is_newer(self, checkpoint: Checkpoint) -> bool:
        return checkpoint.logic_version > self.stage.logic_version

    def _require_not_ahead(self, head: Head | None, copy: Copy | None) -> None:
        published = [copy.checkpoint.batch] if copy and copy.checkpoint else []
        if head and head.checkpoint.deployment_id == self.deployment.id:
            published.append(head.checkpoint.batch - 1)
        if max(published, default=0) > self.checkpoint.batch:
            raise RecordsLost(
                f"{self.name} had published batch {max(published)}, and Kafka has only batch {self.checkpoint.batch}"
            )

    async def work(self, records: Sequence[Received]) -> None:
        """Commit one batch. With no records, it goes on with work that the last batch left unfinished."""
        while self.set_aside.to_read_late:
            await self._read_late()
        unseen = [record for record in records if record.offset >= self.checkpoint.offset]
        if unseen or self.checkpoint.busy:
            try:
                await self.commit(partial(self.run, unseen), unseen[-1] if unseen else None)
            except UnitStopped as stopped:
                await self._narrow_down(unseen, stopped)

    async def _narrow_down(self, records: Sequence[Received], stopped: UnitStopped) -> None:
        """Finds the record at fault by running each half of the batch alone. Nothing of the failed batch was stored."""
        await self.open_step(rebuilding=False)
        if self.checkpoint.busy:
            await self._finish_left_over_work()
            await self.work(records)
        elif len(records) == 1:
            raise UnitStopped(stopped.cause, records[0].offset) from stopped.cause
        else:
            await self.work(records[: len(records) // 2])
            await self.work(records[len(records) // 2 :])

    async def _finish_left_over_work(self) -> None:
        try:
            while self.checkpoint.busy:
                await self.commit(partial(self.run, ()))
        except UnitStopped:  # The record that gave rise to this work has been read, so only a rebuild can find it.
            await rebuild(self, await self._copy_to_recover_from())

    async def _read_late(self) -> None:
        offset = self.set_aside.take_next_late(self.checkpoint.offset)
        read = self.log.read(self.stage.reads, self.partition, offset, offset + 1)
        records = [record async for some in read for record in some]
        try:
            await self.commit(partial(self.run, records, late=True))
        except UnitStopped as stopped:
            raise UnitStopped(stopped.cause, offset) from stopped.cause

    async def report_stop(self, stopped: UnitStopped) -> Stop:
        """Publishes the last checkpoint again, with the stop in it. Its batch is the same, so Redis still matches."""
        error = stopped.cause
        text = str(error) if isinstance(error, CannotRun) else f"{type(error).__name__}: {error}"
        cause = "".join(each if each.isprintable() else " " for each in text[:_LONGEST_CAUSE])
        stop = Stop(id=uuid4().hex[:12], service=self.stage.service, offset=stopped.offset, cause=cause)
        await self.announce((), self.checkpoint.model_copy(update={"stop": stop}))
        return stop

    async def follow(self, rulebook_json: str) -> None:
        """Tells intake's steps for facts about a new rulebook. All other steps find the adoption in their input."""
        if not self.stage.remembers and rulebook_json != self._rulebook_json:
            await self.compute(lambda: self.step.receive(RulebookAdopted(rulebook_json)))
            self._rulebook_json = rulebook_json

    async def copy_state(self, turn: Callable[[], AbstractAsyncContextManager[None]] = nullcontext) -> None:
        """Brings the database's copy up to the last batch. If it was there already, this checks that it still is.

        `turn` keeps batches out. The database is never called within it, so they do not wait for the database.
        """
        if not self.tiers.has_database:
            return
        latest = await self.tiers.any_copy()
        async with turn():
            self.tiers.require_to_match(latest)
            if self._copied_batch_id == self.checkpoint.batch_id:
                return
            begun, batch_id = await self._begin_copy(latest), self.checkpoint.batch_id
        await self.tiers.write_copy(begun)
        async with turn():
            await self.tiers.finish_copy(begun)
            self._copied_batch_id = batch_id

    async def _begin_copy(self, latest: Copy | None) -> BegunCopy:
        copy = Copy(uuid4().hex)
        if places := revised_places(self):
            copy.output_ends = await self.log.ends(places)
            # A newer owner's records before those ends would be missing from this copy. Kafka refuses a displaced
            # owner's transaction, so committing an empty batch proves that there are none.
            await self.commit(lambda: None)
        for name in views.SHOWN_BY.get(self.stage.reads, ()):
            if view := await self.state.view(name):
                copy.views[name] = view
        copy.checkpoint_json = self.checkpoint.model_dump_json()
        return await self.tiers.begin_copy(copy, latest)

    async def verify(self) -> None:
        await self.state.verify()

    async def close(self) -> None:
        await self.log.close()
