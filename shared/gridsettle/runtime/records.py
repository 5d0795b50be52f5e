"""Records as they come in from outside, and as they reach a reader."""

import datetime as dt
from base64 import b64encode
from typing import Any, NamedTuple

import msgspec

from gridsettle.messages.published import DeadLetter
from gridsettle.topics import Topic

MOST_BYTES_IN_A_DEAD_LETTER = 4 << 20


class Record(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """A record from outside, as intake gets it."""

    value: bytes | None
    origin: str
    place: str = ""
    """Its topic, partition and offset."""
    received_at: dt.datetime | None = None
    fault: str | None = None
    """Why its sender could not make a message of it."""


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
    )
