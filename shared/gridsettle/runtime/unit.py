"""One partition of one stage: how it is taken over, fed, and copied to the database.

On taking a partition, Redis is compared with the checkpoint in Kafka. One batch ahead: publish that batch. Level: go
on. Anything else: rebuild, from the database's copy if there is one. After any exception but `DatabaseDown` from
`copy_state`, a unit is closed, and the partition is taken afresh.
"""

from collections.abc import Sequence
from uuid import uuid4

from gridsettle import views
from gridsettle.errors import CannotRun, RecordsLost
from gridsettle.messages.deployment import Checkpoint
from gridsettle.messages.internal.control import RulebookAdopted
from gridsettle.runtime.batches import Batches
from gridsettle.runtime.ports import Copy, Head
from gridsettle.runtime.rebuilding import rebuild, revised_places, send_corrections
from gridsettle.runtime.serialization import Received

REBUILD_REQUEST = "!rebuild"
"""The field in Redis by which an operator asks for a rebuild from the first record."""
PLAIN, ACCEPTING_LOSS = b"plain", b"accepting loss"


class Unit(Batches):
    _rulebook_json = ""  # Empty, so that the first call of `follow` always applies its rulebook.
    _copied_batch_id: str | None = None

    async def take(self) -> str:
        """Become the partition's owner, and say how its state was found."""
        await self.log.fence()
        head = await self.state.claim()
        (request,) = await self.state.read_fields([REBUILD_REQUEST])
        copy, fits_the_copy = await self.tiers.open()  # Before the checkpoint, which a copy can then never be ahead of.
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
        if request or (self.checkpoint.batch and self.checkpoint.logic_version < self.stage.logic_version):
            await rebuild(self, None)
            return "requested" if request else "upgraded" if found else "rebuilt"
        if not (found and fits_the_copy):
            was_used = self.checkpoint.batch > 0
            await rebuild(self, await self._copy_to_recover_from())
            return "rebuilt" if was_used else "new"
        self._copied_batch_id = copy.checkpoint.batch_id if copy and copy.checkpoint else None
        await self.open_step(rebuilding=False)
        await send_corrections(self)
        return found

    async def _catch_up_with(self, head: Head | None) -> str | None:
        """None where what Redis holds is of no use."""
        if head and head.parent_id == self.checkpoint.batch_id:
            if (records := await self.state.unpublished()) is not None:
                await self.publish(records, head.checkpoint)
                return "one batch ahead"
        elif head and head.checkpoint.batch_id == self.checkpoint.batch_id:
            return "level"
        return None

    async def _copy_to_recover_from(self) -> Copy | None:
        copy = await self.tiers.any_copy()
        as_of = copy.checkpoint if copy else None
        is_usable = as_of and as_of.logic_version == self.stage.logic_version and as_of.batch <= self.checkpoint.batch
        return copy if is_usable else None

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
        unseen = [record for record in records if record.offset >= self.checkpoint.offset]
        if unseen or self.checkpoint.busy:
            await self.commit(lambda: self.run(unseen), unseen[-1] if unseen else None)

    async def follow(self, rulebook_json: str) -> None:
        """Tells a step that reads outside facts about a new rulebook. Other steps find the adoption in their input."""
        if not self.stage.remembers and rulebook_json != self._rulebook_json:
            await self.tuning.compute(lambda: self.step.receive(RulebookAdopted(rulebook_json)))
            self._rulebook_json = rulebook_json

    async def copy_state(self) -> None:
        """Brings the database's copy up to the last batch. If it was there already, this checks that it still is."""
        if not self.tiers.has_database:
            return
        latest = await self.tiers.latest_copy()
        if self._copied_batch_id == self.checkpoint.batch_id:
            return
        copy = Copy(uuid4().hex)
        if places := revised_places(self):
            copy.output_ends = await self.log.ends(places)
            # An empty batch proves that no other owner had published anything before those ends.
            await self.commit(lambda: None)
        for name in views.SHOWN_BY.get(self.stage.reads, ()):
            if view := await self.state.view(name):
                copy.views[name] = view
        copy.checkpoint_json = self.checkpoint.model_dump_json()
        await self.tiers.make_copy(copy, latest)
        self._copied_batch_id = self.checkpoint.batch_id

    async def verify(self) -> None:
        await self.state.verify()

    async def close(self) -> None:
        await self.log.close()
