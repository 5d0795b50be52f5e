"""How far each stage is behind its input, and waiting until none is."""

import asyncio
import time
from collections.abc import Callable, Collection, Sequence

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.reading import Offsets, Reader, places_of
from gridsettle.messages.deployment import Checkpoint
from gridsettle.messages.invoices import InvoiceOrder, InvoiceRun
from gridsettle.runtime.engine import stages_behind
from gridsettle.runtime.serialization import unit_name
from gridsettle.runtime.step import Stage
from gridsettle.runtime.stops import describe_stop, record_name
from gridsettle.topics import Topic
from gridsettle.wording import counted, listed

_LOOK_EVERY_SECONDS = 0.05


class ConsumerLag:
    def __init__(self, reader: Reader, partitions: int, earlier: "ConsumerLag | None" = None) -> None:
        """It need not read again the checkpoints that an `earlier` one has read."""
        self._reader = reader
        self._partitions = partitions
        self._read_up_to = dict.fromkeys(places_of(reader.settings, [topics.CHECKPOINTS], partitions), 0)
        self.checkpoints: dict[str, Checkpoint] = {}
        if earlier:
            self._read_up_to, self.checkpoints = dict(earlier._read_up_to), dict(earlier.checkpoints)

    async def behind(self, stages: Sequence[Stage]) -> dict[str, int]:
        """For each service, the offsets that it has yet to work through."""
        targets = await self._targets(stages)
        await self.refresh()
        lags = dict.fromkeys((stage.service for stage in stages), 0)
        for stage in stages:
            lags[stage.service] += self._left(stage, targets)
        return lags

    async def catch_up(
        self, stages: Sequence[Stage], patience_seconds: float, on_stage_done: Callable[[int], None] = lambda _: None
    ) -> None:
        """Each stage's end is taken once those before it are done, so later input, such as ticks, is not waited for."""
        for stage in stages:
            targets = await self._targets([stage])
            left, moved_at = self._left(stage, targets), time.monotonic()
            while left:
                before = self._batches(stage)
                await self.refresh()
                moved_at = time.monotonic() if self._batches(stage) != before else moved_at
                if left := self._left(stage, targets):
                    if stops := self.stops([stage]):
                        raise CannotRun("\n".join(stops))
                    if time.monotonic() - moved_at > patience_seconds:
                        raise CannotRun(
                            f"The {stage.service} service has not moved for {patience_seconds:g} s, "
                            f"with {left:,} records waiting: is it running? `gridsettle status` may say why."
                        )
                    await asyncio.sleep(_LOOK_EVERY_SECONDS)
            on_stage_done(1)

    async def catch_up_and_cut(
        self, stages: Sequence[Stage], patience_seconds: float, on_stage_done: Callable[[int], None] = lambda _: None
    ) -> None:
        """Where the stages include the one that cuts invoices, it also waits for those that are ordered by then."""
        await self.catch_up(stages, patience_seconds, on_stage_done)
        if not (invoicing := [stage for stage in stages if stage.reads is topics.TO_INVOICING]):
            return
        awaited, moved_at = set(await self.uncut_periods()), time.monotonic()
        while awaited:
            await asyncio.sleep(_LOOK_EVERY_SECONDS)
            before = self._batches(*invoicing)
            await self.refresh()
            if self._batches(*invoicing) != before:
                moved_at = time.monotonic()
                awaited.intersection_update(await self.uncut_periods())
            elif self.stops(stages_behind(stages, [topics.INVOICES])) or time.monotonic() - moved_at > patience_seconds:
                if why := await self.why_uncut(stages):
                    raise CannotRun(why)
                break
        await self.catch_up(invoicing, patience_seconds)

    async def uncut_periods(self) -> list[str]:
        """Those whose invoices are ordered and not cut."""
        places = places_of(self._reader.settings, [topics.INVOICE_RUNS], self._partitions)
        records = [delivered.message async for delivered in self._reader.read_all(places)]
        orders = {each.period: each.status for each in records if isinstance(each, InvoiceOrder)}
        cut = {each.period for each in records if isinstance(each, InvoiceRun)}
        return [period for period, status in orders.items() if status != "withdrawn" and period not in cut]

    async def why_uncut(self, stages: Sequence[Stage]) -> str | None:
        """None where no order waits."""
        if not (periods := await self.uncut_periods()):
            return None
        stages = stages_behind(stages, [topics.INVOICES])
        behind = {service: left for service, left in (await self.behind(stages)).items() if left}
        reasons = self.stops(stages) or [
            f"The {service} service has {counted(left, 'record')} to work through first."
            for service, left in behind.items()
        ]
        if checkpoint := self.checkpoints.get(unit_name(topics.TO_INVOICING, 0)):
            reasons += [
                f"They may need {record}, which is set aside: `gridsettle record take-back {record}` reads it again."
                for record in (record_name(checkpoint.unit, offset) for offset in checkpoint.left_out)
            ]
        why = " ".join(reasons) or "If that lasts, check that the billing service is running, and see its log."
        return f"The invoices of {listed(periods)} are ordered, and not cut yet. {why}"

    async def ends_of(self, topic: Topic) -> Offsets:
        return await self._reader.ends(places_of(self._reader.settings, [topic], self._partitions))

    def stops(self, stages: Sequence[Stage]) -> list[str]:
        """The alarm of each unit that had stopped at the last look."""
        return [describe_stop(c.unit, c.stop) for stage in stages for c in self._of(stage) if c.stop]

    def stop_ids(self) -> set[str]:
        return {checkpoint.stop.id for checkpoint in self.checkpoints.values() if checkpoint.stop}

    def stopped_since(self, stop_ids: Collection[str]) -> set[str]:
        """The units that have stopped anew, given the stops that stood at an earlier look."""
        return {unit for unit, each in self.checkpoints.items() if each.stop and each.stop.id not in stop_ids}

    async def _targets(self, stages: Sequence[Stage]) -> Offsets:
        inputs = [stage.reads for stage in stages]
        return await self._reader.after_last_records(places_of(self._reader.settings, inputs, self._partitions))

    def _batches(self, stage: Stage) -> int:
        return sum(checkpoint.batch for checkpoint in self._of(stage))

    def _of(self, stage: Stage) -> list[Checkpoint]:
        return [c for unit, c in sorted(self.checkpoints.items()) if unit.rpartition("/")[0] == stage.reads.name]

    def _left(self, stage: Stage, targets: Offsets) -> int:
        left = 0
        for place in places_of(self._reader.settings, [stage.reads], self._partitions):
            checkpoint = self.checkpoints.get(unit_name(stage.reads, place.partition))
            if checkpoint is None:
                left += targets[place]
            else:
                has_work_left = (
                    bool(checkpoint.busy or checkpoint.stop) or checkpoint.logic_version < stage.logic_version
                )
                left += max(targets[place] - checkpoint.offset, has_work_left)
        return left

    async def refresh(self) -> None:
        ends = await self._reader.ends(self._read_up_to)
        async for records in self._reader.read(self._read_up_to, ends):
            latest = {record.key: record for record in records}
            self.checkpoints |= {d.message.unit: d.message for d in self._reader.delivered(list(latest.values()))}
        self._read_up_to = ends
