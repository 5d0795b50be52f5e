"""The one factory of Kafka clients: their defaults would lose messages."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Coroutine, Iterable, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.errors import KafkaError, ProducerFenced

from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live.aiokafka_repairs import end_leftovers, tolerate_header_names
from gridsettle.live.settings import Settings

MOST_RECORD_BYTES = 64 << 20
CONNECT_SECONDS = 10
_CLOSE_SECONDS = 2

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


def new_producer(settings: Settings, transactional_id: str | None = None) -> AIOKafkaProducer:
    return AIOKafkaProducer(
        **connection_options(settings),
        acks="all",
        enable_idempotence=True,
        compression_type="zstd",
        max_batch_size=512 << 10,
        max_request_size=MOST_RECORD_BYTES,
        transactional_id=transactional_id,
        # A dead writer's open transaction holds up every reader for this long, unless its id is taken again.
        transaction_timeout_ms=20_000,
    )


def new_reader(settings: Settings, committed: bool = True) -> AIOKafkaConsumer:
    """A consumer in no group."""
    return AIOKafkaConsumer(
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
    except ProducerFenced as error:
        raise Unreachable("Kafka has given this partition to another writer, or ended its transaction.") from error
    except (KafkaError, OSError) as error:
        kind = type(error).__name__
        if "Authorization" in kind:
            raise CannotRun(f"Kafka's ACLs do not let {settings.kafka_username} do its work ({kind}).") from error
        # A wrong password looks to the client like a broker that is down.
        credentials = ", or refuses this user name, password or certificate" if _secured(settings) else ""
        raise Unreachable(f"Kafka at {settings.kafka} does not answer{credentials} ({kind}).") from error


def _secured(settings: Settings) -> bool:
    return bool(settings.kafka_username or settings.kafka_tls or settings.kafka_ca_file)


async def start(client: Any, settings: Settings) -> None:
    try:
        with kafka_faults(settings):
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
    consumer: AIOKafkaConsumer, *places: TopicPartition, timeout_ms: int, max_records: int
) -> dict[TopicPartition, list[ConsumerRecord]]:
    """After an error the consumer must not be used again: it may have moved past records that it never gave."""
    try:
        return dict(await AIOKafkaConsumer.getmany(consumer, *places, timeout_ms=timeout_ms, max_records=max_records))
    except UnicodeDecodeError as error:
        tolerate_header_names()
        raise Unreachable("A record has a header whose name is not UTF-8, and will be read again.") from error


async def send_all(producer: AIOKafkaProducer, records: dict[TopicPartition, list[Payload]]) -> None:
    """Returns once the broker has every record. Whole batches are several times quicker than single sends."""

    async def send_in_order(place: TopicPartition, payloads: Iterable[Payload]) -> None:
        batch = producer.create_batch()
        for key, value, headers in payloads:
            if batch.append(timestamp=None, key=key, value=value, headers=headers) is None:
                await (await producer.send_batch(batch, place.topic, partition=place.partition))
                batch = producer.create_batch()
                batch.append(timestamp=None, key=key, value=value, headers=headers)
        await (await producer.send_batch(batch, place.topic, partition=place.partition))

    await asyncio.gather(*(send_in_order(place, payloads) for place, payloads in records.items()))
