"""Runs one stage: a FastStream subscriber in the stage's consumer group, and an owner for each assigned partition."""

import asyncio
import gc
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import ConsumerStoppedError, IllegalStateError, KafkaError
from faststream.kafka import KafkaBroker
from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from gridsettle.errors import Unreachable
from gridsettle.live import kafka, metrics
from gridsettle.live.aiokafka_patches import RESTING_MS, reading_batches_safely, set_pace
from gridsettle.live.faststream_patches import RAW_BATCHES, fetch_through
from gridsettle.live.logs import log
from gridsettle.live.partition_owner import PartitionOwner, ServiceContext
from gridsettle.live.reading import Offsets
from gridsettle.runtime.step import Stage
from gridsettle.runtime.unit import Unit

_RECORDS_PER_BATCH = 10_000
_MOST_OBJECTS_UNSEARCHED = 1_000_000
_DRAIN_SECONDS = 5
_HUNG_SECONDS = 30
_REJOIN_SECONDS = 90
_SASL: dict[str, Callable[..., BaseSecurity]] = {
    "PLAIN": SASLPlaintext,
    "SCRAM-SHA-256": SASLScram256,
    "SCRAM-SHA-512": SASLScram512,
}


class _CycleSearch:
    """A batch makes many objects and next to no cycles, and most are freed when it ends. Searching them is waste."""

    def __init__(self) -> None:
        self._batches = 0
        self._usual = gc.get_threshold()

    @contextmanager
    def put_off(self) -> Iterator[None]:
        """Not for good, since a batch may wait long for a server. The stages of a process overlap in any order."""
        if not self._batches:
            self._usual = gc.get_threshold()
            gc.set_threshold(_MOST_OBJECTS_UNSEARCHED)
        self._batches += 1
        try:
            yield
        finally:
            self._batches -= 1
            if not self._batches:
                gc.set_threshold(*self._usual)


_CYCLE_SEARCH = _CycleSearch()


def _security(options: dict[str, Any]) -> BaseSecurity | None:
    tls = options.get("ssl_context")
    if mechanism := options.get("sasl_mechanism"):
        sasl = _SASL[mechanism]
        return sasl(options["sasl_plain_username"], options["sasl_plain_password"], tls, use_ssl=tls is not None)
    return BaseSecurity(tls, use_ssl=True) if tls else None


class Worker(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, stage: Stage, context: ServiceContext) -> None:
        self.stage = stage
        self.owners: dict[int, PartitionOwner] = {}
        self.unassigned_since: float | None = time.monotonic()
        self._context = context
        self._positions: dict[int, tuple[int, float]] = {}
        self._committed: Offsets = {}
        self._broker: KafkaBroker | None = None
        self._subscriber: Any = None
        self._broken = asyncio.Event()
        self._feeding: dict[PartitionOwner, asyncio.Task[None]] = {}

    async def start(self) -> None:
        settings = self._context.settings
        options = kafka.connection_options(settings)
        self.unassigned_since = time.monotonic()
        self._broker = KafkaBroker(
            options["bootstrap_servers"],
            **{name: options[name] for name in ("client_id", "metadata_max_age_ms")},
            security=_security(options),
            consumer_only=True,
            graceful_timeout=0.1,
            apply_types=False,
            logger=None,
        )
        self._subscriber = self._broker.subscriber(
            settings.name_of(self.stage.reads),
            group_id=settings.group_of(self.stage.reads),
            group_instance_id=settings.instance,
            max_records=_RECORDS_PER_BATCH,
            batch_timeout_ms=1000,
            auto_offset_reset="none",  # A reset would pass over lost records, or take new ones for old.
            isolation_level="read_committed",
            partition_assignment_strategy=(RangePartitionAssignor,),
            session_timeout_ms=settings.session_timeout_seconds * 1000,
            heartbeat_interval_ms=kafka.heartbeat_ms(settings),
            rebalance_timeout_ms=35_000,
            max_partition_fetch_bytes=256 << 10,
            listener=self,
            **RAW_BATCHES,
        )
        self._subscriber(self._handle)
        with kafka.kafka_faults(settings), reading_batches_safely():
            async with asyncio.timeout(_REJOIN_SECONDS):
                await self._broker.start()

    async def stop(self) -> None:
        """A batch that cannot be finished in time is left to the next owner, as after a crash."""
        await self._drain()
        while self._feeding:
            self._feeding.popitem()[1].cancel()
        if broker := self._broker:
            self._broker = None
            consumer = self._subscriber.consumer
            try:
                await kafka.briefly(broker.stop())
            finally:
                if consumer:
                    await kafka.stop(consumer)
        await self._drain()  # What was assigned meanwhile.

    async def replace_when_broken(self) -> None:
        while True:
            await self._broken.wait()
            await self.stop()
            self._broken.clear()
            try:
                await self.start()
            except Unreachable:
                self._broken.set()
                raise

    def _break(self, cause: str) -> None:
        if self._broker and not self._broken.is_set():
            log.warning("the consumer starts again", topic=self.stage.reads.name, cause=cause)
            self._broken.set()

    async def _drain(self) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_DRAIN_SECONDS):
                await self.on_partitions_revoked(())

    async def _fetch(self, consumer: AIOKafkaConsumer, timeout_ms: int, max_records: int) -> kafka.Fetched:
        """It returns only with records. Any error ends the consumer, which may have moved past records."""
        try:
            with kafka.kafka_faults(self._context.settings):
                wait_ms = timeout_ms
                while not (fetched := await kafka.fetch(consumer, timeout_ms=wait_ms, max_records=max_records)):
                    is_taking = any(owner.is_being_taken for owner in self.owners.values())
                    set_pace(consumer, is_busy=is_taking)
                    wait_ms = timeout_ms if is_taking else RESTING_MS
                set_pace(consumer, is_busy=True)
                if self.stage.linger_seconds:
                    await self._linger(consumer, fetched, max_records)
                return fetched
        except ConsumerStoppedError:
            raise
        except Unreachable as error:
            self._break(f"{error} {error.__cause__!r}")
        except Exception as error:
            self._context.fail(error)
        raise ConsumerStoppedError

    async def _linger(self, consumer: AIOKafkaConsumer, fetched: kafka.Fetched, max_records: int) -> None:
        units_before = {owner.place: owner.unit for owner in self.owners.values()}
        await kafka.linger(consumer, fetched, self.stage.linger_seconds, max_records)
        for owner in self.owners.values():
            # Taken afresh meanwhile, so the records in hand may repeat, or begin after its checkpoint.
            if owner.unit and owner.unit is not units_before.get(owner.place) and fetched.pop(owner.place, None):
                consumer.seek(owner.place, owner.unit.checkpoint.offset)

    async def _handle(self, records: Any) -> None:
        """In a backlog it goes one batch ahead, so that some units compute while others wait for Redis and Kafka."""
        by_partition: dict[int, list[ConsumerRecord]] = defaultdict(list)
        for record in records:
            by_partition[record.partition].append(record)
        earlier = self._feeding
        self._feeding = {
            owner: asyncio.create_task(self._feed(owner, owner.unit, batch, after=earlier.get(owner)))
            for partition, batch in by_partition.items()
            if (owner := self.owners.get(partition))
        }
        is_full = len(records) >= _RECORDS_PER_BATCH
        await asyncio.gather(*earlier.values(), *(() if is_full else self._feeding.values()))

    async def _feed(
        self, owner: PartitionOwner, unit: Unit | None, records: list[ConsumerRecord], after: asyncio.Task[None] | None
    ) -> None:
        """`unit` is the one that they were fetched for. One that was taken since has sought back to its checkpoint."""
        if after:
            await after
        if owner.unit is unit:
            try:
                with _CYCLE_SEARCH.put_off():
                    await owner.feed(records)
            except Exception as error:  # FastStream would read on, and so leave a gap.
                owner.unit = None
                self._context.fail(error)

    async def on_partitions_revoked(self, revoked: Collection[TopicPartition]) -> None:
        held, self.owners = self.owners, {}
        self.unassigned_since = self.unassigned_since or time.monotonic()
        await asyncio.gather(*(owner.release() for owner in held.values()))

    async def on_partitions_assigned(self, assigned: Collection[TopicPartition]) -> None:
        try:  # aiokafka would swallow an error here, and leave the partitions unread.
            consumer = fetch_through(self._subscriber, self._fetch)
            set_pace(consumer, is_busy=True)
            self.owners = {
                place.partition: PartitionOwner(self.stage, place, consumer, self._context) for place in assigned
            }
            self.unassigned_since, self._positions, self._committed = None, {}, {}
        except Exception as error:
            self._context.fail(error)

    async def check(self, ends: Offsets, kept_back: Offsets) -> None:
        """Reports the lag, and starts again if the consumer hangs, as one can after a broker's restart.

        `ends` stop short of open transactions. What a lasting one has `kept_back` is lag, but no fault of the consumer.
        """
        hung = self.unassigned_since is not None and time.monotonic() - self.unassigned_since > _REJOIN_SECONDS
        for owner in list(self.owners.values()):
            if owner.was_taken and owner.place in ends and (position := await self._position(owner)) is not None:
                worked_up_to = position if owner.unworked_from is None else owner.unworked_from
                true_end = ends[owner.place] + kept_back.get(owner.place, 0)
                metrics.LAG.labels(owner.name).set(max(0, true_end - worked_up_to))
                owner.backlog.note(true_end, worked_up_to)
                hung |= self._stands_still(owner, position, waiting=ends[owner.place] > position)
        if hung:
            self._break("It is not moving.")
        await self._commit_offsets()

    async def _commit_offsets(self) -> None:
        """For lag monitors only, so a failure is left to the next look. A unit goes on from its checkpoint."""
        reached = {owner.place: owner.unit.checkpoint.offset for owner in self.owners.values() if owner.unit}
        if reached and reached != self._committed and (consumer := self._subscriber.consumer):
            with suppress(TimeoutError, KafkaError, IllegalStateError):
                async with asyncio.timeout(1):
                    await consumer.commit(reached)
                self._committed = reached

    async def _position(self, owner: PartitionOwner) -> int | None:
        with suppress(TimeoutError, KafkaError, IllegalStateError):
            async with asyncio.timeout(1):
                return int(await self._subscriber.consumer.position(owner.place))
        return None

    def _stands_still(self, owner: PartitionOwner, position: int, waiting: bool) -> bool:
        excused = not waiting or owner.unit is None or any(other.working for other in self.owners.values())
        before, since = self._positions.get(owner.place.partition, (None, 0.0))
        if excused or position != before:
            self._positions[owner.place.partition] = position, time.monotonic()
            return False
        return time.monotonic() - since > _HUNG_SECONDS
