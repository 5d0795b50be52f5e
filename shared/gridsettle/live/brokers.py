"""Kafka's requests about transactions, for which aiokafka has no calls. The layouts are those of Kafka's protocol."""

import asyncio
import struct
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable, Collection, Iterable
from io import BytesIO
from types import new_class
from typing import Any, NamedTuple, TypeVar

from aiokafka import TopicPartition, errors
from aiokafka.protocol.abstract import AbstractType
from aiokafka.protocol.api import Request, RequestStruct, Response
from aiokafka.protocol.fetch import FetchRequest
from aiokafka.protocol.types import (
    Array,
    Boolean,
    CompactArray,
    CompactString,
    Int8,
    Int16,
    Int32,
    Int64,
    Schema,
    String,
    TaggedFields,
)

from gridsettle.live import record_batches
from gridsettle.live.aiokafka_patches import learn_of, network_of

_PATIENCE_SECONDS = 15
_BYTES_PER_FETCH = 1 << 20
_OF_A_TRANSACTION = 1
"""The kind of coordinator."""
_NO_SUCH_ID = 105
_UNDER_WAY = ("Ongoing", "PrepareCommit", "PrepareAbort", "PrepareEpochFence")

_Result = TypeVar("_Result")


class Writer(NamedTuple):
    """What a partition's leader knows of one producer."""

    producer_id: int
    epoch: int
    last_sequence: int
    last_ms: int
    coordinator_epoch: int
    open_from: int
    """The first offset of its open transaction, or -1."""


class Coordinated(NamedTuple):
    """What a coordinator knows of a transactional id. It remembers only the latest transaction."""

    transactional_id: str
    state: str
    producer_id: int
    epoch: int
    places: frozenset[TopicPartition]

    @property
    def is_under_way(self) -> bool:
        return self.state in _UNDER_WAY


class LoggedState(NamedTuple):
    """An entry of a coordinator's log."""

    producer_id: int
    epoch: int
    state: int
    places: frozenset[TopicPartition]


class _WriterField(AbstractType):  # type: ignore[misc]
    """Read in one piece, since each commit has hundreds of them read."""

    _LAYOUT = struct.Struct(">qiiqiq")

    @classmethod
    def decode(cls, data: BytesIO) -> Writer:
        writer = Writer(*cls._LAYOUT.unpack(data.read(cls._LAYOUT.size)))
        TaggedFields.decode(data)
        return writer


def _fields(**types: Any) -> Any:
    return Schema(*types.items(), ("tags", TaggedFields))


def _list_of(**types: Any) -> Any:
    return CompactArray(_fields(**types))


def _request(key: int, version: int, asks: Any, answers: Any) -> Callable[..., Any]:
    """Gives what makes such a request from its fields."""
    named = {"API_KEY": key, "API_VERSION": version}
    answer = type("Answer", (Response,), named | {"SCHEMA": answers})
    layout = type("Asked", (RequestStruct,), named | {"SCHEMA": asks, "RESPONSE_TYPE": answer, "FLEXIBLE_VERSION": 1})

    def make(*values: object) -> Any:
        request = kind()
        request.values = values
        return request

    members = {"API_KEY": key, "build": lambda self, _layout: layout(*self.values, {})}
    kind = new_class("Asking", (Request[layout],), exec_body=lambda space: space.update(members))
    return make


_TEXT = CompactString("utf-8")
_PLACES = _list_of(topic=_TEXT, partitions=CompactArray(Int32))
_describe_producers = _request(
    61,
    0,
    _fields(places=_PLACES),
    _fields(
        throttle=Int32,
        topics=_list_of(
            topic=_TEXT,
            partitions=_list_of(partition=Int32, error=Int16, message=_TEXT, writers=CompactArray(_WriterField)),
        ),
    ),
)
_describe_transactions = _request(
    65,
    0,
    _fields(ids=CompactArray(_TEXT)),
    _fields(
        throttle=Int32,
        states=_list_of(
            error=Int16, id=_TEXT, state=_TEXT, timeout=Int32, start=Int64, producer=Int64, epoch=Int16, places=_PLACES
        ),
    ),
)
_list_transactions = _request(
    66,
    0,
    _fields(states=CompactArray(_TEXT), producers=CompactArray(Int64)),
    _fields(
        throttle=Int32, error=Int16, unknown=CompactArray(_TEXT), found=_list_of(id=_TEXT, producer=Int64, state=_TEXT)
    ),
)
_write_markers = _request(
    27,
    1,
    _fields(markers=_list_of(producer=Int64, epoch=Int16, commits=Boolean, places=_PLACES, coordinator_epoch=Int32)),
    _fields(
        markers=_list_of(
            producer=Int64, topics=_list_of(topic=_TEXT, partitions=_list_of(partition=Int32, error=Int16))
        )
    ),
)


_LOGGED_HEAD = Schema(("producer", Int64), ("epoch", Int16), ("timeout", Int32), ("state", Int8))
_LOGGED_PLACES = {0: Array(("topic", String("utf-8")), ("partitions", Array(Int32))), 1: _PLACES}
"""By the entry's version."""


def logged_state(value: bytes | None) -> LoggedState | None:
    """None for an id that has expired, and for a layout that we do not know."""
    data = BytesIO(value or b"")
    if not (value and (places := _LOGGED_PLACES.get(Int16.decode(data)))):
        return None
    producer_id, epoch, _, state = _LOGGED_HEAD.decode(data)
    return LoggedState(producer_id, epoch, state, _places_in(places.decode(data) or ()))


def _places_in(topics: Iterable[Any]) -> frozenset[TopicPartition]:
    return frozenset(TopicPartition(topic, each) for topic, partitions, *_ in topics for each in partitions)


def _by_topic(places: Iterable[TopicPartition]) -> list[tuple[str, list[int], dict[int, bytes]]]:
    partitions = defaultdict(list)
    for place in places:
        partitions[place.topic].append(place.partition)
    return [(topic, numbers, {}) for topic, numbers in partitions.items()]


def _require_no_error(code: int, about: object) -> None:
    if code:
        raise errors.for_code(code)(about)


class Brokers:
    """It asks over the connections of a client that is running, and raises aiokafka's errors."""

    def __init__(self, client: Any) -> None:
        self._client, self._network = client, network_of(client)

    async def open_writers(self, places: Collection[TopicPartition]) -> dict[TopicPartition, list[Writer]]:
        """The producers that have a transaction open. It leaves out the partitions that this user may not read."""

        async def ask() -> dict[TopicPartition, list[Writer]]:
            await learn_of(self._client, {place.topic for place in places})
            by_leader = defaultdict(list)
            for place in places:
                by_leader[self._leader(place)].append(place)
            asked = (self._network.send(node, _describe_producers(_by_topic(led))) for node, led in by_leader.items())
            found = {}
            for answer in await asyncio.gather(*asked):
                for topic, partitions, _ in answer.topics:
                    for partition, code, _, writers, _ in partitions:
                        if code != errors.TopicAuthorizationFailedError.errno:
                            _require_no_error(code, topic)
                            found[TopicPartition(topic, partition)] = [w for w in writers if w.open_from >= 0]
            return found

        return await self._patiently(ask)

    async def coordinated(self, transactional_id: str) -> Coordinated | None:
        async def ask() -> Coordinated | None:
            node = await self._network.coordinator_lookup(_OF_A_TRANSACTION, transactional_id)
            answer = await self._network.send(node, _describe_transactions([transactional_id]))
            ((code, _, state, _, _, producer_id, epoch, topics, _),) = answer.states
            if code == _NO_SUCH_ID:
                return None
            _require_no_error(code, transactional_id)
            return Coordinated(transactional_id, state, producer_id, epoch, _places_in(topics))

        return await self._patiently(ask)

    async def transactional_id_of(self, producer_id: int) -> str | None:
        """None where Kafka has forgotten the producer, or this user may not describe its id."""

        async def ask() -> str | None:
            for broker in self._network.cluster.brokers():
                answer = await self._network.send(broker.nodeId, _list_transactions([], [producer_id]))
                _require_no_error(answer.error, producer_id)
                for transactional_id, *_ in answer.found:
                    return str(transactional_id)
            return None

        return await self._patiently(ask)

    async def write_marker(self, place: TopicPartition, writer: Writer, *, commits: bool) -> None:
        """It is tried only once: after a first try that did arrive, the producer may have begun a new transaction."""
        await learn_of(self._client, [place.topic])
        marker = writer.producer_id, writer.epoch, commits, _by_topic([place]), max(0, writer.coordinator_epoch)
        answer = await self._network.send(self._leader(place), _write_markers([(*marker, {})]))
        ((_, ((_, ((_, code, _),), _),), _),) = answer.markers
        _require_no_error(code, place.topic)

    async def batches(self, place: TopicPartition, start: int) -> AsyncIterator[record_batches.Batch]:
        """All from there to the present end, with the markers and whatever is aborted or open."""

        async def ask() -> tuple[int, bytes]:
            wanted = [(place.topic, [(place.partition, start, _BYTES_PER_FETCH)])]
            answer = await self._network.send(self._leader(place), FetchRequest(0, 0, _BYTES_PER_FETCH, 0, wanted))
            ((_, ((_, code, reached, *_, fetched),)),) = answer.topics
            _require_no_error(code, place.topic)
            return reached, fetched

        await learn_of(self._client, [place.topic])
        end, fetched = await self._patiently(ask)
        while batches := list(record_batches.batches_in(fetched or b"")):
            for batch in batches:
                yield batch
            if (start := batches[-1].next_offset) >= end:
                return
            _, fetched = await self._patiently(ask)

    async def partition_count(self, topic: str) -> int:
        """Of a topic that exists. Kafka lists only those that the user may describe."""
        if not (partitions := (await self._network.fetch_all_metadata()).partitions_for_topic(topic)):
            raise errors.TopicAuthorizationFailedError(topic)
        return len(partitions)

    def _leader(self, place: TopicPartition) -> int:
        leader = self._network.cluster.leader_for_partition(place)
        if leader is None or leader < 0:
            raise errors.LeaderNotAvailableError(place.topic)
        return int(leader)

    async def _patiently(self, ask: Callable[[], Awaitable[_Result]]) -> _Result:
        """It outlasts a change of leader."""
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                return await ask()
            except errors.KafkaError as error:
                if not error.retriable or time.monotonic() > deadline:
                    raise
            self._network.force_metadata_update()
            await asyncio.sleep(0.1)
