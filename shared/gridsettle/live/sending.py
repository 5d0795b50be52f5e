"""Putting records on the input topics."""

import asyncio
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from aiokafka import TopicPartition
from msgspec.structs import replace

from gridsettle import topics
from gridsettle.live import kafka
from gridsettle.live.settings import Settings
from gridsettle.messages.catalog import FACT_TYPES
from gridsettle.messages.correlation import CORRELATION_HEADER, SENDER_HEADER
from gridsettle.messages.parsing import MOST_BYTES, Malformed, parse_message
from gridsettle.runtime import serialization
from gridsettle.runtime.partitions import partition_of
from gridsettle.runtime.records import Record, address_of, in_batches
from gridsettle.topics import Topic

_RECORDS_AT_ONCE = 5000
_SEND_SECONDS = 60
_TOPIC_OF_FACT = {
    name: topics.PRICE_FACTS if model in topics.PRICE_FACTS.carries else topics.PARTICIPANT_FACTS
    for name, model in FACT_TYPES.items()
}


def _topic_and_key(record: Record) -> tuple[Topic, str | None]:
    """What is not plainly a fact goes with the commands, where intake can reply to it."""
    address = address_of(record)
    topic = _TOPIC_OF_FACT.get(address.type, topics.COMMANDS)
    return topic, address.participant if topic.key else None


def _within_the_limit(record: Record) -> Record:
    """The broker would refuse an oversized record, so its start is sent, with the reason that intake would give."""
    if record.value and len(record.value) > MOST_BYTES:
        try:
            parse_message(record.value)
        except Malformed as malformed:
            return replace(record, value=record.value[:MOST_BYTES], fault=malformed.reason)
    return record


def _headers_of(record: Record) -> list[tuple[str, bytes]]:
    given = (
        (serialization.ORIGIN_HEADER, record.origin),
        (serialization.FAULT_HEADER, record.fault),
        (CORRELATION_HEADER, record.correlation_id),
        (SENDER_HEADER, record.sender),
    )
    return [(name, text.encode(errors="backslashreplace")) for name, text in given if text]


async def send_batch(producer: Any, settings: Settings, partitions: int, records: Iterable[Record]) -> None:
    by_place: dict[TopicPartition, list[kafka.Payload]] = defaultdict(list)
    for record in map(_within_the_limit, records):
        topic, key = _topic_and_key(record)
        key = key and key[:1000]
        place = TopicPartition(settings.name_of(topic), partition_of(key, partitions) if key else 0)
        by_place[place].append((key.encode() if key else None, record.value, _headers_of(record)))
    with kafka.kafka_faults(settings):
        async with asyncio.timeout(_SEND_SECONDS):
            await kafka.send_all(producer, by_place)


async def send_records(settings: Settings, partitions: int, records: Iterable[Record]) -> int:
    count = 0
    async with kafka.running(kafka.new_producer(settings), settings) as producer:
        for batch in in_batches(records, _RECORDS_AT_ONCE):
            await send_batch(producer, settings, partitions, batch)
            count += len(batch)
    return count
