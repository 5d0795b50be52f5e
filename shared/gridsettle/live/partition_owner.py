"""Owns one assigned partition: takes it over, feeds records to its unit, and takes it afresh after a failure."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import IllegalStateError
from redis import Redis as BlockingRedis
from redis import RedisError
from redis.asyncio import Redis

from gridsettle import topics
from gridsettle.errors import DatabaseDown, UnitStopped, Unreachable
from gridsettle.live import kafka, metrics
from gridsettle.live.deployment import Recorded
from gridsettle.live.kafka_log import KafkaLog
from gridsettle.live.logs import log
from gridsettle.live.redis_state import NOBODY, RedisState, calls_channel, state_key
from gridsettle.live.settings import Settings
from gridsettle.runtime.batches import Tuning
from gridsettle.runtime.ports import Copies, Displaced
from gridsettle.runtime.serialization import Received, unit_name
from gridsettle.runtime.step import Stage
from gridsettle.runtime.stops import describe_stop
from gridsettle.runtime.tiers import NoRoomForACopy
from gridsettle.runtime.unit import Unit

_VERIFY_EVERY_SECONDS = 5
_LISTEN_SECONDS = 15
_COPY_EVERY_SECONDS = 15
_COPY_AGAIN_AFTER_SECONDS = 5
"""After a copy that failed. The first waits as long, so that a unit's first batches have the machine."""


@dataclass
class ServiceContext:
    """What all the partition owners in one process share."""

    settings: Settings
    recorded: Recorded
    redis: Redis
    blocking_redis: BlockingRedis
    fail: Callable[[BaseException], None]
    """Ends the process, for a fault that trying again would not mend."""
    copies_of: Callable[[str], Copies] | None = None
    """Gives a unit's part of the database, if there is a database."""
    outage: str | None = None
    """Which server did not answer at the last look."""
    cut_may_be_due: asyncio.Event = field(default_factory=asyncio.Event)
    """Wakes the cutter: the unit that cuts invoices has an order, has been taken, or has stopped."""
    can_copy: Callable[[], bool] = lambda: True
    """False while the database is known to take no writes."""
    calls: "_Calls" = field(init=False)

    def __post_init__(self) -> None:
        self.calls = _Calls(self.settings, self.redis)


class _Calls:
    """Wakes a process's owners when an operator has called for a unit to be taken afresh. They share one connection."""

    def __init__(self, settings: Settings, redis: Redis) -> None:
        self._channel, self._redis = calls_channel(settings), redis
        self._woken: set[asyncio.Event] = set()

    @contextmanager
    def setting(self, event: asyncio.Event) -> Iterator[None]:
        if not self._woken:
            self._listener = asyncio.create_task(self._listen())
        self._woken.add(event)
        try:
            yield
        finally:
            self._woken.remove(event)
            if not self._woken:
                self._listener.cancel()

    async def _listen(self) -> None:
        while True:
            with suppress(RedisError):  # The owners' own looks report any fault.
                async with self._redis.pubsub() as subscription:
                    await subscription.subscribe(self._channel)
                    while True:
                        if await subscription.get_message(timeout=_LISTEN_SECONDS):
                            for event in self._woken:
                                event.set()
            await asyncio.sleep(_VERIFY_EVERY_SECONDS)


def _report_refused_ticks(reasons: list[str]) -> None:
    if reasons:
        metrics.REFUSED_TICKS.inc(len(reasons))
        log.warning("the system's own ticks are refused", count=len(reasons), cause=reasons[-1])
        reasons.clear()


class PartitionOwner:
    def __init__(
        self, stage: Stage, place: TopicPartition, consumer: AIOKafkaConsumer, context: ServiceContext
    ) -> None:
        self.name = unit_name(stage.reads, place.partition)
        self.place = place
        self.unit: Unit | None = None
        """None until it is taken, and after a failure."""
        self.alarm: str | None = None
        """Set while its unit has stopped."""
        self._stopped: UnitStopped | None = None
        self.unworked_from: int | None = None
        """The first offset that the consumer has given and no batch has committed."""
        self.active_at = time.monotonic()
        self.backlog = metrics.Backlog()
        self.was_taken = False
        self._copy_is_due = asyncio.Event()
        self._stage = stage
        self._consumer = consumer
        self._context = context
        self._turn = asyncio.Lock()
        self._attention = asyncio.Event()
        self._released = self._was_displaced = False
        self._cause_told = ""
        consumer.pause(place)
        consumer.seek(place, 0)  # Without any position, the consumer would ask its group for one.
        metrics.OLDEST_UNWORKED.labels(self.name).set_function(self.backlog.oldest_seconds)
        metrics.STOPPED.labels(self.name).set_function(lambda: self.alarm is not None)
        self._keeper = asyncio.create_task(self._keep())

    @property
    def working(self) -> bool:
        return self._turn.locked()

    @property
    def is_being_taken(self) -> bool:
        return self.unit is None and self.alarm is None

    async def feed(self, records: Sequence[Received]) -> None:
        """Records that find no unit are dropped: taking the partition seeks back to them."""
        async with self._turn:
            if records and self.unworked_from is None:
                self.unworked_from = records[0].offset
            if unit := self.unit:
                try:
                    with metrics.BATCH_SECONDS.labels(self._stage.reads.name).time():
                        await unit.follow(self._context.recorded.rulebook_json)
                        await unit.work(records)
                    self.unworked_from = None
                    metrics.RECORDS.labels(self._stage.reads.name).inc(len(records))
                    _report_refused_ticks(unit.out.refused_ticks)
                    if unit.due:
                        self._wake_the_cutter()
                    if unit.tiers.copy_is_due:
                        self._copy_is_due.set()
                except Exception as error:
                    self._give_up(error)
                if self.unit is None or unit.checkpoint.busy:
                    self._attention.set()

    async def release(self) -> None:
        """Gives the partition up once the batch in hand is done, or at once if that wait is cancelled."""
        try:
            async with self._turn:
                pass
        finally:
            self.unit, self._released = None, True
            self._keeper.cancel()
            for gauge in (metrics.LAG, metrics.OLDEST_UNWORKED, metrics.PENDING, metrics.STOPPED):
                with suppress(KeyError):
                    gauge.remove(self.name)
        await asyncio.wait([self._keeper])

    async def _keep(self) -> None:
        with self._context.calls.setting(self._attention):
            while not self._released:
                try:
                    await self._hold()
                except Exception as error:
                    self._give_up(error)
                if not await self._was_called_for():
                    # Long enough for a displaced instance to hear so from its group, and not take the partition back.
                    await asyncio.sleep(max(1, kafka.heartbeat_ms(self._context.settings) / 1000))

    async def _was_called_for(self) -> bool:
        """Whether it was an operator who displaced it, and not another instance."""
        with suppress(RedisError):
            key = state_key(self._context.settings, self.name)
            return self._was_displaced and await self._context.redis.hget(key, "!owner") == NOBODY
        return False

    async def _hold(self) -> None:
        context = self._context
        kafka_log = KafkaLog(
            context.settings, self._stage.reads, self.place.partition, context.recorded.deployment.partitions
        )
        unit = self._new_unit(kafka_log)
        try:
            try:
                found = await unit.take()
                await kafka_log.stop_reading()
                if not self._released:  # A client library can swallow the cancellation.
                    self._consumer.seek(self.place, unit.checkpoint.offset)
                    self._consumer.resume(self.place)
                    self.unit, self.unworked_from, self._cause_told = unit, None, ""
                    self.was_taken = True
                    metrics.TAKEN.labels(found).inc()
                    log.info("partition taken", unit=self.name, state=found, offset=unit.checkpoint.offset)
                    self._wake_the_cutter()
                    copier = asyncio.create_task(self._keep_copying(unit))
                    try:
                        await self._watch(unit)
                    finally:
                        copier.cancel()
            except UnitStopped as stopped:
                self._give_up(stopped)
            if self._stopped:
                await kafka_log.stop_reading()
                await self._stay_stopped(unit, self._stopped)
        finally:
            self.unit = self._stopped = self.alarm = None
            await unit.close()

    async def _stay_stopped(self, unit: Unit, stopped: UnitStopped) -> None:
        """Trying again would fail again. The operator's verbs end this by displacing the owner in Redis."""
        self.alarm = describe_stop(self.name, await unit.report_stop(stopped))
        log.error("unit stopped", unit=self.name, alarm=self.alarm, exc_info=stopped.cause)
        self._wake_the_cutter()
        while not self._released:
            self.active_at = time.monotonic()
            await unit.verify()
            await asyncio.sleep(1)

    async def _watch(self, unit: Unit) -> None:
        """Finishes left-over work, and notices a lost Redis even while no input comes."""
        while self.unit is unit:
            self.active_at = time.monotonic()
            metrics.PENDING.labels(self.name).set(unit.pending_count + unit.set_aside.pending_count)
            if unit.checkpoint.busy:
                await self.feed([])
                continue
            with suppress(TimeoutError):
                async with asyncio.timeout(_VERIFY_EVERY_SECONDS):
                    await self._attention.wait()
            self._attention.clear()
            async with self._turn:
                if self.unit is unit:
                    await unit.verify()

    async def _keep_copying(self, unit: Unit) -> None:
        """Beside the batches. While the database is down, work goes on and the changes stay in Redis."""
        seconds = _COPY_AGAIN_AFTER_SECONDS
        while self.unit is unit and unit.tiers.has_database:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._copy_is_due.wait()
            if await self._copy_state(unit):
                seconds = _COPY_EVERY_SECONDS
            else:
                seconds = 0
                await asyncio.sleep(_COPY_AGAIN_AFTER_SECONDS)

    async def _copy_state(self, unit: Unit) -> bool:
        if self._context.can_copy():
            try:
                await unit.copy_state(partial(self._turn_of, unit))
                self._cause_told = ""
                return True
            except DatabaseDown as error:
                self._tell_once("the copy is put off", error)
            except Exception as error:
                async with self._turn:
                    self._give_up_on(unit, error)
        return False

    @asynccontextmanager
    async def _turn_of(self, unit: Unit) -> AsyncIterator[None]:
        """A unit that fails within it is given up before any batch can reach it."""
        async with self._turn:
            if self.unit is not unit:
                raise Displaced(self.name)
            try:
                self._copy_is_due.clear()  # The next batch sets it again, unless this copy takes all that was due.
                yield
            except NoRoomForACopy:
                raise
            except Exception as error:
                self._give_up_on(unit, error)
                raise

    def _give_up_on(self, unit: Unit, error: Exception) -> None:
        if self.unit is unit:
            self._give_up(error)
            self._attention.set()

    def _wake_the_cutter(self) -> None:
        if self._stage.reads is topics.TO_INVOICING:
            self._context.cut_may_be_due.set()

    def _give_up(self, error: Exception) -> None:
        self.unit = None
        self.active_at, self._was_displaced = time.monotonic(), isinstance(error, Displaced)
        if self._released:  # The partition may have another owner by now.
            return
        with suppress(IllegalStateError):
            self._consumer.pause(self.place)
        if isinstance(error, UnitStopped):
            self._stopped = error
        elif isinstance(error, Displaced):
            log.warning("the stored state was lost or taken over", unit=self.name, where=str(error))
        elif isinstance(error, Unreachable | IllegalStateError):
            self._tell_once("the partition will be taken again", error)
        else:
            self._context.fail(error)

    def _tell_once(self, event: str, error: Exception) -> None:
        """Once for an outage, not once a second."""
        if (told := f"{event}: {error}") != self._cause_told:
            self._cause_told = told
            log.warning(event, unit=self.name, cause=str(error))

    def _new_unit(self, kafka_log: KafkaLog) -> Unit:
        def on_progress() -> None:
            self.active_at = time.monotonic()

        async def wait_for_the_database(error: DatabaseDown) -> None:
            self._tell_once("the rebuild waits for the database", error)
            on_progress()
            await asyncio.sleep(_COPY_AGAIN_AFTER_SECONDS)

        async def compute(work: Callable[[], Any]) -> Any:
            on_progress()
            return await asyncio.to_thread(work)

        context, stage, partition = self._context, self._stage, self.place.partition
        deployment = context.recorded.deployment
        state = RedisState(context.settings, self.name, context.redis, context.blocking_redis)
        tuning = Tuning(
            compute=compute,
            on_published=metrics.count_published,
            on_progress=on_progress,
            wait_for_the_database=wait_for_the_database,
        )
        copies = context.copies_of(self.name) if context.copies_of else None
        return Unit(stage, partition, deployment, kafka_log, state, tuning, copies)
