"""Tells the step that cuts invoices when all input from before their order has been settled.

It keeps nothing, and a repeat does no harm. So whichever process holds that step's unit just begins afresh.
"""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from gridsettle import topics
from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live import kafka, metrics
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.logs import log
from gridsettle.live.partition_owner import PartitionOwner, ServiceContext
from gridsettle.live.reading import open_reader
from gridsettle.live.worker import Worker
from gridsettle.runtime import serialization
from gridsettle.runtime.engine import stages_behind
from gridsettle.runtime.step import Stage

_MOST_PASSES = 4
_PATIENCE_SECONDS = 30
_TRY_AGAIN_SECONDS = 5


async def follow_the_input(lag: ConsumerLag, all_stages: Sequence[Stage]) -> None:
    """Returns once all input that is stored by now has reached the topic of the step that cuts invoices.

    A pass that brings that step nothing new shows that no later correction is half done. Input may never pause, so
    only a few passes are tried.
    """
    stages = stages_behind(all_stages, [topics.TO_INVOICING])
    for _ in range(_MOST_PASSES):
        before = await lag.ends_of(topics.TO_INVOICING)
        await lag.refresh()
        await lag.catch_up(stages, _PATIENCE_SECONDS)
        if await lag.ends_of(topics.TO_INVOICING) == before:
            return


class Cutter:
    def __init__(self, context: ServiceContext, invoicing: Worker, all_stages: Sequence[Stage]) -> None:
        self._context = context
        self._invoicing = invoicing
        self._all_stages = all_stages
        self._lag: ConsumerLag | None = None
        self._cause_told = ""

    async def run(self) -> None:
        """While no order waits, it holds no connection and sets no timer."""
        while True:
            try:
                await self._see_to_orders()
            except Unreachable:
                raise
            except CannotRun as error:
                self._tell(str(error))
                await asyncio.sleep(_TRY_AGAIN_SECONDS)
            else:
                metrics.UNCUT_ORDERS.set(0)
                self._lag, self._cause_told = None, ""
                await self._context.cut_may_be_due.wait()

    async def _see_to_orders(self) -> None:
        context = self._context
        context.cut_may_be_due.clear()
        if not self._invoicing.owners:
            return
        async with open_reader(context.settings) as reader:
            lag = self._lag = ConsumerLag(reader, context.recorded.deployment.partitions, self._lag)
            while owner := self._invoicing.owners.get(0):
                context.cut_may_be_due.clear()
                periods = await lag.uncut_periods()
                metrics.UNCUT_ORDERS.set(len(periods))
                if due := owner.unit and owner.unit.due:
                    await self._say_when_due(lag, owner, due)
                elif not (periods or owner.alarm):  # A unit that has stopped would not tell of a new order.
                    return
                elif not await self._is_woken() and (why := await lag.why_uncut(self._all_stages)):
                    self._tell(why)

    async def _say_when_due(self, lag: ConsumerLag, owner: PartitionOwner, due: Sequence[object]) -> None:
        settings = self._context.settings
        payloads: list[kafka.Payload] = [
            (None, serialization.value_of(message), [serialization.FORMAT_HEADER]) for message in due
        ]
        async with kafka.running(kafka.new_producer(settings), settings) as producer:
            await follow_the_input(lag, self._all_stages)
            async with asyncio.timeout(_PATIENCE_SECONDS):
                await kafka.send_all(producer, {owner.place: payloads})
        await lag.catch_up([self._invoicing.stage], _PATIENCE_SECONDS)

    async def _is_woken(self) -> bool:
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_SECONDS):
                await self._context.cut_may_be_due.wait()
        return self._context.cut_may_be_due.is_set()

    def _tell(self, cause: str) -> None:
        if cause != self._cause_told:
            self._cause_told = cause
            log.warning("ordered invoices are not cut yet", cause=cause)
