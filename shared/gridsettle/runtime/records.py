"""Records as they come in from outside, and as they reach a reader."""

import datetime as dt
from base64 import b64encode
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import msgspec

from gridsettle.messages.catalog import type_of
from gridsettle.messages.disagreements import DecideDisagreement, FileDisagreement, PostAdjustment
from gridsettle.messages.internal.checked import MarkedOrigin, Origin
from gridsettle.messages.invoices import InvoicePeriod
from gridsettle.messages.published import DeadLetter
from gridsettle.topics import Topic

MOST_BYTES_IN_A_DEAD_LETTER = 4 << 20
_INVOICE = type_of(InvoicePeriod)
_LOOKING = [type_of(kind) for kind in (FileDisagreement, DecideDisagreement, PostAdjustment)]


class Record(msgspec.Struct, frozen=True, array_like=True, omit_defaults=True, gc=False):
    """A record from outside, as intake gets it."""

    value: bytes | None
    origin: str
    place: str = ""
    """Its topic, partition and offset."""
    received_at: dt.datetime | None = None
    fault: str | None = None
    """Why its sender could not make a message of it."""
    correlation_id: str | None = None
    sender: str | None = None

    @property
    def origin_of_fact(self) -> Origin:
        is_marked = self.correlation_id or self.sender
        return MarkedOrigin(self.origin, self.correlation_id, self.sender) if is_marked else self.origin


class Address(msgspec.Struct, gc=False):
    """As much of a record as says where it goes."""

    type: str = ""
    participant: str | None = None


_decode_address = msgspec.json.Decoder(Address).decode
_UNREADABLE = (msgspec.DecodeError, ValueError, RecursionError)


def address_of(record: Record) -> Address:
    try:
        return _decode_address(record.value or b"")
    except _UNREADABLE:
        return Address()  # Intake will say what is wrong with it.


def addresses_of(records: Sequence[Record]) -> list[Address]:
    try:
        return [_decode_address(record.value or b"") for record in records]
    except _UNREADABLE:
        return [address_of(record) for record in records]


def _may_be_a_command(record: Record) -> bool:
    """Only a record that spells a command's `at`, or has an escape that might, is worth decoding."""
    value = record.value or b""
    return b'"at"' in value or b"\\" in value


def orders_invoices(record: Record) -> bool:
    return _may_be_a_command(record) and address_of(record).type == _INVOICE


def looks_at_the_ledger(record: Record) -> bool:
    """Whether it is a command that notes how the lines of a notice of disagreement stand."""
    return _may_be_a_command(record) and address_of(record).type in _LOOKING


def in_batches(records: Iterable[Record], size: int) -> Iterator[list[Record]]:
    unread = iter(records)
    while batch := list(islice(unread, size)):
        yield batch


class Delivered(NamedTuple):
    """A published message, as its reader gets it. The message is None where a key is cleared."""

    topic: Topic
    key: str | None
    message: Any
    partition: int
    offset: int


def dead_letter(record: Record, reason: str, command_id: str | None = None) -> DeadLetter:
    value = record.value
    return DeadLetter(
        origin=record.origin,
        record=record.place,
        reason=reason,
        value_base64=None if value is None else b64encode(value[:MOST_BYTES_IN_A_DEAD_LETTER]).decode(),
        truncated=len(value or b"") > MOST_BYTES_IN_A_DEAD_LETTER,
        command_id=command_id,
        correlation_id=record.correlation_id,
        sender=record.sender,
    )
