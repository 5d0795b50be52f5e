"""Reading topics up to a known end, or for ever, as a `read_committed` consumer in no group."""

import time
from collections.abc import AsyncIterator, Collection, Mapping
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import OffsetOutOfRangeError

from gridsettle.errors import CannotRun, RecordsLost, Unreachable
from gridsettle.live import kafka
from gridsettle.live.aiokafka_patches import BUSY_MS, RESTING_MS, set_fetcher_timer, set_pace
from gridsettle.live.brokers import Brokers
from gridsettle.live.settings import Settings
from gridsettle.runtime import serialization
from gridsettle.runtime.records import Delivered
from gridsettle.topics import BY_NAME, Topic

Offsets = dict[TopicPartition, int]

REMEDY_FOR_A_HANG = "If that lasts, run `gridsettle repair-transactions`: see docs/kafka.md."

_STALLED_SECONDS = 60
_RECORDS_AT_ONCE = 5000


def places_of(settings: Settings, topics: Collection[Topic], partitions: int) -> list[TopicPartition]:
    return [TopicPartition(settings.name_of(t), p) for t in topics for p in range(t.partitions(partitions))]


def place_named(settings: Settings, name: str) -> TopicPartition:
    """The partition with a name like a unit's, such as `settlement.lines/2`."""
    topic, _, partition = name.rpartition("/")
    return TopicPartition(settings.prefix + topic, int(partition))


def name_of_place(settings: Settings, place: TopicPartition) -> str:
    return f"{place.topic.removeprefix(settings.prefix)}/{place.partition}"


class Reader:
    """One read at a time."""

    def __init__(
        self, settings: Settings, committed: AIOKafkaConsumer, uncommitted: AIOKafkaConsumer, waits: bool = True
    ) -> None:
        """Unless it `waits` for open transactions, its ends stop short of them."""
        self.settings = settings
        self._waits = waits
        self._consumer = committed
        self._uncommitted = uncommitted
        self._after_last_record: dict[tuple[TopicPartition, int], int] = {}
        """The last answers of `after_last_records`, by the partition and its end at the time."""

    async def ends(self, places: Collection[TopicPartition]) -> Offsets:
        return await (self.true_ends(places) if self._waits else self.stable_ends(places))

    async def true_ends(self, places: Collection[TopicPartition]) -> Offsets:
        return dict(await self._uncommitted.end_offsets(list(places))) if places else {}

    async def stable_ends(self, places: Collection[TopicPartition]) -> Offsets:
        """Where each partition's first open transaction starts, or its true end if it has none."""
        return dict(await self._consumer.end_offsets(list(places))) if places else {}

    async def first_offset_since(self, place: TopicPartition, timestamp_ms: int) -> int | None:
        found = (await self._uncommitted.offsets_for_times({place: max(0, timestamp_ms)}))[place]
        return int(found.offset) if found else None

    @property
    def brokers(self) -> Brokers:
        return Brokers(self._uncommitted)

    async def beginning(self, place: TopicPartition) -> int:
        return int((await self._uncommitted.beginning_offsets([place]))[place])

    async def digests_at(self, offsets: Mapping[TopicPartition, int]) -> dict[TopicPartition, str]:
        """The digest of the committed record at each offset, where there is one."""
        ends = await self.ends(offsets)
        until = {place: min(offset + 1, ends[place]) for place, offset in offsets.items()}
        return {
            TopicPartition(records[0].topic, records[0].partition): serialization.digest_of_record(records[0])
            async for records in self.read(offsets, until)
        }

    async def read(
        self, starts: Mapping[TopicPartition, int], ends: Mapping[TopicPartition, int]
    ) -> AsyncIterator[list[ConsumerRecord]]:
        """Committed records from each start up to each end, a partition's worth at a time."""
        unread = {place: start for place, start in starts.items() if start < ends[place]}
        set_fetcher_timer(self._consumer, BUSY_MS)
        self._seek(unread)
        moved_at = time.monotonic()
        while unread:
            for place, records in (await self._fetch(list(unread), wait_ms=10)).items():
                if wanted := [record for record in records if record.offset < ends[place]]:
                    yield wanted
            for place, before in list(unread.items()):
                # Commit markers and aborted records take offsets, so the position tells the end, not a record.
                unread[place] = await self._consumer.position(place)
                moved_at = time.monotonic() if unread[place] != before else moved_at
                if unread[place] >= ends[place]:
                    self._consumer.pause(place)
                    del unread[place]
            if time.monotonic() - moved_at > _STALLED_SECONDS:
                raise Unreachable(await self._why_stalled(unread))
        set_fetcher_timer(self._consumer, RESTING_MS)

    async def _why_stalled(self, positions: Offsets) -> str:
        ends, stable = await self.true_ends(positions), await self.stable_ends(positions)
        for place, position in positions.items():
            if position >= stable[place] < ends[place]:
                name = name_of_place(self.settings, place)
                return (
                    f"An open transaction keeps {name} from being read past offset {stable[place]}. {REMEDY_FOR_A_HANG}"
                )
        return f"Kafka at {self.settings.kafka} has stopped giving {next(iter(positions)).topic}."

    async def read_all(self, places: Collection[TopicPartition]) -> AsyncIterator[Delivered]:
        async for records in self.read(dict.fromkeys(places, 0), await self.ends(places)):
            for delivered in self.delivered(records):
                yield delivered

    async def follow(self, starts: Mapping[TopicPartition, int]) -> AsyncIterator[list[Delivered]]:
        """Everything from there on, for ever. It yields an empty list each second in which nothing has come."""
        self._seek(starts)
        while True:
            fetched = await self._fetch(list(starts), wait_ms=1000)
            set_pace(self._consumer, is_busy=bool(fetched))
            yield [delivered for records in fetched.values() for delivered in self.delivered(records)]

    async def after_last_records(self, places: Collection[TopicPartition]) -> Offsets:
        """For each partition, the offset after its last committed record: where a reader that is caught up stands."""
        now, known, window = await self.ends(places), self._after_last_record, 4
        found = {place: known.get((place, end), 0) for place, end in now.items()}
        ends = {place: end for place, end in now.items() if (place, end) not in known}
        while ends:
            starts = {place: max(0, end - window) for place, end in ends.items()}
            async for records in self.read(starts, ends):
                found[TopicPartition(records[-1].topic, records[-1].partition)] = records[-1].offset + 1
            ends = {place: start for place, start in starts.items() if start and not found[place]}
            window *= 8
        self._after_last_record = {(place, end): found[place] for place, end in now.items()}
        return found

    def delivered(self, records: list[ConsumerRecord]) -> list[Delivered]:
        topic = BY_NAME[records[0].topic.removeprefix(self.settings.prefix)]
        return [
            Delivered(topic, r.key.decode() if r.key else None, serialization.decode(topic, r), r.partition, r.offset)
            for r in records
            if serialization.is_ours(topic, r)
        ]

    def _seek(self, starts: Mapping[TopicPartition, int]) -> None:
        if starts:
            self._consumer.assign(list(starts))
            for place, start in starts.items():
                self._consumer.seek(place, start)

    async def _fetch(self, places: list[TopicPartition], wait_ms: int) -> kafka.Fetched:
        try:
            return await kafka.fetch(self._consumer, *places, timeout_ms=wait_ms, max_records=_RECORDS_AT_ONCE)
        except OffsetOutOfRangeError as error:
            raise deleted_from(error.args[0]) from error


def deleted_from(places: Collection[TopicPartition]) -> CannotRun:
    lost = ", ".join(sorted({place.topic for place in places}))
    return RecordsLost(f"Records have been deleted from {lost}, which must keep them for good")


@asynccontextmanager
async def open_reader(settings: Settings, *, waits: bool = True) -> AsyncIterator[Reader]:
    async with (
        kafka.running(kafka.new_reader(settings), settings) as committed,
        kafka.running(kafka.new_reader(settings, committed=False), settings) as uncommitted,
    ):
        yield Reader(settings, committed, uncommitted, waits)
