"""The one factory of Kafka clients: their defaults would lose messages."""

import asyncio
import ssl
import time
from collections.abc import AsyncIterator, Coroutine, Iterable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from functools import cache
from math import ceil
from pathlib import Path
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition, errors
from aiokafka.admin import AIOKafkaAdminClient

from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live.aiokafka_patches import end_leftovers, learn_of, reading_batches_safely
from gridsettle.live.settings import Settings
from gridsettle.runtime.serialization import MOST_RECORD_BYTES

CONNECT_SECONDS = 10
_CLOSE_SECONDS = 2
_TRANSACTION_MS = 20_000
"""A dead writer's open transaction holds up every reader for this long, unless its id is taken again."""
_BYTES_PER_FETCH = 3 << 20
_RECORDS_BETWEEN_WEIGHINGS = 16
_MOST_LINGERS = 4
"""So that a steady trickle of records cannot keep a batch waiting."""
_PERMANENT = (
    errors.InvalidTimestampError,
    errors.InvalidTopicError,
    errors.InvalidTransactionTimeout,
    errors.MessageSizeTooLargeError,
    errors.PolicyViolationError,
    errors.RecordListTooLargeError,
    errors.RecordTooLargeError,
    errors.UnsupportedForMessageFormatError,
    errors.UnsupportedVersionError,
)
"""What Kafka would answer again, however often it was asked."""

Fetched = dict[TopicPartition, list[ConsumerRecord]]
Payload = tuple[bytes | None, bytes | None, Sequence[tuple[str, bytes]]]
"""A key, a value and headers."""


@cache
def _tls_context(ca_file: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise CannotRun(f"GRIDSETTLE_KAFKA_CA_FILE, {ca_file}, is not a readable certificate.") from error


def connection_options(settings: Settings) -> dict[str, Any]:
    if not settings.kafka:
        raise CannotRun("GRIDSETTLE_KAFKA is not set: set it, or start `gridsettle up`.")
    options: dict[str, Any] = {
        "bootstrap_servers": [server.strip() for server in settings.kafka.split(",")],
        "client_id": "gridsettle",
        "request_timeout_ms": 15_000,
        "retry_backoff_ms": 20,
        "metadata_max_age_ms": 30_000,
    }
    if tls := settings.kafka_tls or settings.kafka_ca_file is not None:
        options |= {"security_protocol": "SSL", "ssl_context": _tls_context(settings.kafka_ca_file)}
    if settings.kafka_username:
        options |= {
            "security_protocol": "SASL_SSL" if tls else "SASL_PLAINTEXT",
            "sasl_mechanism": settings.kafka_mechanism,
            "sasl_plain_username": settings.kafka_username,
            "sasl_plain_password": settings.kafka_password.get_secret_value() if settings.kafka_password else "",
        }
    return options


def heartbeat_ms(settings: Settings) -> int:
    """How often a member of a group speaks to it, and so how late it may hear that its partitions have moved."""
    return min(3000, settings.session_timeout_seconds * 250)


def new_producer(settings: Settings, transactional_id: str | None = None) -> AIOKafkaProducer:
    return AIOKafkaProducer(
        **connection_options(settings),
        acks="all",
        enable_idempotence=True,
        compression_type="zstd",
        max_batch_size=512 << 10,
        max_request_size=MOST_RECORD_BYTES,
        transactional_id=transactional_id,
        transaction_timeout_ms=_TRANSACTION_MS,
    )


class _Reader(AIOKafkaConsumer):  # type: ignore[misc]
    async def end_offsets(self, partitions: Sequence[TopicPartition]) -> Any:
        await learn_of(self, {place.topic for place in partitions})
        return await super().end_offsets(partitions)


def new_reader(settings: Settings, committed: bool = True) -> AIOKafkaConsumer:
    """A consumer in no group."""
    return _Reader(
        **connection_options(settings),
        enable_auto_commit=False,
        auto_offset_reset="none",
        isolation_level="read_committed" if committed else "read_uncommitted",
        fetch_max_wait_ms=30,  # A read waits for the last fetch of the read before it.
        max_partition_fetch_bytes=256 << 10,
    )


def new_admin(settings: Settings) -> AIOKafkaAdminClient:
    return AIOKafkaAdminClient(**connection_options(settings))


@contextmanager
def kafka_faults(settings: Settings) -> Iterator[None]:
    """Turns whatever the client raises into one sentence."""
    try:
        yield
    except asyncio.CancelledError as error:
        if (task := asyncio.current_task()) is None or task.cancelling():
            raise
        # Another task has closed the client, which cancels the requests that this one was waiting for.
        raise Unreachable(f"The connection to Kafka at {settings.kafka} was lost.") from error
    except errors.ProducerFenced as error:
        raise Unreachable("Kafka has given this partition to another writer, or ended its transaction.") from error
    except _PERMANENT as error:
        raise _refusal(error, "a request") from error
    except (errors.KafkaError, OSError) as error:
        kind = type(error).__name__
        if "Authorization" in kind:
            raise CannotRun(f"Kafka's ACLs do not let {settings.kafka_username} do its work ({kind}).") from error
        # A wrong password looks to the client like a broker that is down.
        credentials = ", or refuses this user name, password or certificate" if _secured(settings) else ""
        raise Unreachable(f"Kafka at {settings.kafka} does not answer{credentials} ({kind}).") from error


def _refusal(error: Exception, of_what: str) -> CannotRun:
    is_too_large = "TooLarge" in type(error).__name__
    remedy = "raise that topic's max.message.bytes" if is_too_large else "check the broker's settings and version"
    return CannotRun(f"Kafka refuses {of_what} ({type(error).__name__}), and always will: {remedy}.")


def _secured(settings: Settings) -> bool:
    return bool(settings.kafka_username or settings.kafka_tls or settings.kafka_ca_file)


async def start(client: Any, settings: Settings) -> None:
    try:
        with kafka_faults(settings), reading_batches_safely():
            async with asyncio.timeout(CONNECT_SECONDS):
                await client.start()
    except ValueError as error:
        await stop(client)
        raise CannotRun(f"GRIDSETTLE_KAFKA should be host:port, not {settings.kafka}.") from error
    except BaseException:
        await stop(client)
        raise


async def stop(client: Any) -> None:
    """A client can hang in closing while its broker is down, so it is ended regardless."""
    try:
        await briefly(client.close() if isinstance(client, AIOKafkaAdminClient) else client.stop())
    finally:
        end_leftovers(client)


async def briefly(closing: Coroutine[Any, Any, Any]) -> None:
    """Waits a moment for a client to close. That runs in its own task, since aiokafka swallows a cancellation."""
    task = asyncio.create_task(closing)
    task.add_done_callback(lambda done: done.cancelled() or done.exception())
    try:
        await asyncio.wait([task], timeout=_CLOSE_SECONDS)
    finally:
        task.cancel()


@asynccontextmanager
async def running(client: Any, settings: Settings) -> AsyncIterator[Any]:
    await start(client, settings)
    try:
        with kafka_faults(settings):
            yield client
    finally:
        await stop(client)


async def fetch(
    consumer: AIOKafkaConsumer,
    *places: TopicPartition,
    timeout_ms: int,
    max_records: int,
    max_bytes: int = _BYTES_PER_FETCH,
) -> Fetched:
    """Bounded in bytes too. After an error the consumer may have moved past records that it never gave: drop it."""
    fetched: Fetched = {}
    count = size = 0
    while count < max_records and size < max_bytes:
        more = await AIOKafkaConsumer.getmany(
            consumer,
            *places,
            timeout_ms=0 if count else timeout_ms,
            max_records=min(_RECORDS_BETWEEN_WEIGHINGS, max_records - count),
        )
        if not more:
            break
        for place, records in more.items():
            fetched.setdefault(place, []).extend(records)
            count += len(records)
            size += _bytes_in(records)
    return fetched


async def linger(consumer: AIOKafkaConsumer, fetched: Fetched, seconds: float, max_records: int) -> None:
    """Adds to a batch until it is full, or what it waits for has come, or nothing has come for that long."""
    deadline, last_deadline = time.monotonic() + seconds, time.monotonic() + _MOST_LINGERS * seconds
    count, size = sum(map(len, fetched.values())), sum(map(_bytes_in, fetched.values()))
    while count < max_records and size < _BYTES_PER_FETCH and (left := deadline - time.monotonic()) > 0:
        if all(map(_has_been_followed, fetched.values())):
            return
        room = {"max_records": max_records - count, "max_bytes": _BYTES_PER_FETCH - size}
        for place, records in (await fetch(consumer, timeout_ms=ceil(left * 1000), **room)).items():
            fetched.setdefault(place, []).extend(records)
            count, size = count + len(records), size + _bytes_in(records)
            deadline = min(time.monotonic() + seconds, last_deadline)


def _has_been_followed(records: list[ConsumerRecord]) -> bool:
    """Whether participants' facts have come, and then a price or the time. Those take longer, and have no key."""
    return records[-1].key is None and any(record.key is not None for record in records)


def _bytes_in(records: list[ConsumerRecord]) -> int:
    return sum([record.serialized_value_size + record.serialized_key_size for record in records])


async def send_all(
    producer: AIOKafkaProducer, records: dict[TopicPartition, list[Payload]], timestamp_ms: int | None = None
) -> dict[TopicPartition, range]:
    """Once the broker has every record, gives the offsets that they span. Whole batches are much quicker than sends."""

    async def send(place: TopicPartition, batch: Any) -> int:
        try:
            return int((await (await producer.send_batch(batch, place.topic, partition=place.partition))).offset)
        except _PERMANENT as error:
            raise _refusal(error, f"a record for the topic {place.topic}") from error

    async def send_in_order(place: TopicPartition, payloads: Iterable[Payload]) -> range:
        batch, starts = producer.create_batch(), []
        for key, value, headers in payloads:
            if batch.append(timestamp=timestamp_ms, key=key, value=value, headers=headers) is None:
                starts.append(await send(place, batch))
                batch = producer.create_batch()
                batch.append(timestamp=timestamp_ms, key=key, value=value, headers=headers)
        starts.append(await send(place, batch))
        return range(starts[0], starts[-1] + batch.record_count())

    spans = await asyncio.gather(*(send_in_order(place, payloads) for place, payloads in records.items()))
    return dict(zip(records, spans, strict=True))
