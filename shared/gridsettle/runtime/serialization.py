"""Messages as Kafka records, and back."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache, reduce
from hashlib import blake2b
from operator import or_
from typing import Annotated, Any, NamedTuple, Protocol

import cramjam
import msgspec
from pydantic import Field, TypeAdapter, ValidationError

from gridsettle.errors import Unreadable
from gridsettle.messages.cmsc import IntervalCredits
from gridsettle.messages.correlation import CORRELATION_HEADER, SENDER_HEADER, header_text
from gridsettle.messages.energy import EnergyHour
from gridsettle.messages.fields import describe_errors
from gridsettle.messages.internal.checked import Offer, Readings
from gridsettle.messages.internal.settled import HourChanges, HourInProgress, MeteredHour, SettledHour
from gridsettle.runtime.outbox import Outgoing, RevisionMark
from gridsettle.runtime.partitions import destinations
from gridsettle.runtime.records import Record
from gridsettle.runtime.step import Stage
from gridsettle.topics import Topic

FORMAT = 1
FORMAT_HEADER = ("gridsettle-format", str(FORMAT).encode())
MARK_HEADER = "gridsettle-mark"
ORIGIN_HEADER = "gridsettle-origin"
FAULT_HEADER = "gridsettle-fault"
NUMEROUS = (Readings, Offer, SettledHour, HourInProgress, HourChanges, MeteredHour, IntervalCredits, EnergyHour)
MOST_OUTPUT_BYTES = 8 << 20
"""Compressed. It is the most that managed Kafka allows. A dead letter for the largest input fits."""
MOST_RECORD_BYTES = 64 << 20
"""Expanded. No service writes more. Of a larger record from outside, the start is enough for its dead letter."""
_ROOM_FOR_A_VALUE = MOST_OUTPUT_BYTES - (64 << 10)
_LARGE_BATCH_BYTES = 4 << 20

read_mark = msgspec.json.Decoder(tuple[str, RevisionMark]).decode


class Received(Protocol):
    """What is used of a Kafka consumer's record."""

    partition: int
    offset: int
    timestamp: int
    key: bytes | None
    value: bytes | None
    headers: Sequence[tuple[str, bytes | None]]


class Encoded(NamedTuple):
    topic: str
    partition: int
    key: bytes | None
    value: bytes | None
    mark: bytes | None = None

    def headers(self) -> list[tuple[str, bytes]]:
        return [FORMAT_HEADER, (MARK_HEADER, self.mark)] if self.mark else [FORMAT_HEADER]


def unit_name(topic: Topic, partition: int) -> str:
    return f"{topic.name}/{partition}"


@cache
def _writer(kind: Any) -> Callable[[Any], bytes]:
    """For the messages that make up nearly all the bytes, msgspec writes the same JSON in half the time."""
    is_numerous = kind in NUMEROUS or issubclass(kind, msgspec.Struct)
    return msgspec.json.Encoder(enc_hook=vars).encode if is_numerous else TypeAdapter(kind).dump_json


def value_of(message: Any) -> bytes | None:
    """Bytes are a message that is already written."""
    if message is None or isinstance(message, bytes):
        return message
    value = _writer(message.__class__)(message)
    if not fits_a_record(value):
        raise ValueError(f"a {message.__class__.__name__} of {len(value):,} bytes is too large for a Kafka record")
    return value


def fits_a_record(value: bytes) -> bool:
    """Found out before the batch is stored, since a stored batch has to be published."""
    return len(value) <= _ROOM_FOR_A_VALUE or (
        len(value) <= MOST_RECORD_BYTES and len(compressed(value)) <= _ROOM_FOR_A_VALUE
    )


def compressed(batch: bytes) -> bytes:
    """zstd's usual level misses what repeats a megabyte later, as a wide participant's names do in its schedules.

    At the limit on facilities, that is the difference between a record of 11 MiB and one of 2 MiB.
    """
    return bytes(cramjam.zstd.compress(batch, level=9 if len(batch) > _LARGE_BATCH_BYTES else 3))


def digest_of_record(record: Received) -> str:
    return blake2b(record.value or b"", digest_size=8).hexdigest()


@cache
def _reader(topic: Topic) -> TypeAdapter[Any]:
    if len(topic.carries) == 1:
        return TypeAdapter(topic.carries[0])
    any_of: Any = Annotated[reduce(or_, topic.carries), Field(discriminator="type")]
    return TypeAdapter(any_of)


@cache
def _quick_readers(topic: Topic) -> dict[bytes, Callable[[bytes], Any]]:
    """For the numerous messages between steps, by how their JSON ends: their type is their last field."""
    kinds = [kind for kind in topic.carries if kind in NUMEROUS and is_dataclass(kind)]
    return {f',"type":"{fields(kind)[-1].default}"}}'.encode(): msgspec.json.Decoder(kind).decode for kind in kinds}


def build_schemas(topic: Topic) -> None:
    """They are otherwise built on first use."""
    _reader(topic)
    for kind in topic.carries:
        _writer(kind)


def encode(batch: Sequence[Outgoing], stage: Stage, own_partition: int, partitions: int) -> list[Encoded]:
    unit = unit_name(stage.reads, own_partition)
    records = []
    previous, value = None, None
    for outgoing in batch:
        topic, key, message, mark = outgoing
        if message is not previous:
            previous, value = message, value_of(message)
        key_bytes = None if key is None else key.encode()
        mark_bytes = msgspec.json.encode((unit, mark)) if mark else None
        for partition in destinations(outgoing, stage, own_partition, partitions):
            records.append(Encoded(topic.name, partition, key_bytes, value, mark_bytes))
    return records


def header(record: Received, name: str) -> bytes | None:
    for key, value in record.headers:
        if key == name:
            return value
    return None


def is_ours(topic: Topic, record: Received) -> bool:
    """Whether a service wrote it. One that a later release wrote stops the reader: skipping it could lose money."""
    if FORMAT_HEADER in record.headers:
        return True
    found = header(record, FORMAT_HEADER[0]) or b""
    if found.isdigit():
        raise Unreadable(
            f"{place_of(topic, record)} has format {found.decode()}, and this release reads format {FORMAT}."
        )
    return False


def decode(topic: Topic, record: Received) -> Any:
    """The message in a record that `is_ours`, or None for one that clears its key."""
    if (value := record.value) is None:
        return None
    if read_quickly := _quick_readers(topic).get(value[value.rfind(b',"') :]):
        try:
            return read_quickly(value)
        except (msgspec.DecodeError, ValueError, RecursionError):
            pass  # Pydantic has the last word, and says what is wrong.
    try:
        return _reader(topic).validate_json(value)
    except ValidationError as error:
        why = describe_errors(error)
        raise Unreadable(f"{place_of(topic, record)} cannot be read, and may be a later release's: {why}.") from error


def marks_of(unit: str, topic: Topic, records: Iterable[Received]) -> list[RevisionMark]:
    marks = (header(record, MARK_HEADER) for record in records if is_ours(topic, record))
    return [mark for writer, mark in map(read_mark, filter(None, marks)) if writer == unit]


def place_of(topic: Topic, record: Received) -> str:
    return f"{topic.name}/{record.partition}@{record.offset}"


def as_record(topic: Topic, record: Received, dated: bool) -> Record:
    """`send` says in headers which file and line a record came from, and why it could make no message of one.

    Of a header that is repeated, the last that has a value counts.
    """
    place = origin = place_of(topic, record)
    fault = correlation_id = sender = None
    for key, value in record.headers:
        if value and key == ORIGIN_HEADER:
            origin = value[:1000].decode(errors="replace")
        elif value and key == FAULT_HEADER:
            fault = value[:10_000].decode(errors="replace")
        elif value and key == CORRELATION_HEADER:
            correlation_id = header_text(value)
        elif value and key == SENDER_HEADER:
            sender = header_text(value)
    received_at = dt.datetime.fromtimestamp(record.timestamp / 1000, dt.UTC) if dated else None
    return Record(record.value, origin, place, received_at, fault, correlation_id, sender)
