"""A record that may hold anything, and the dead letter for one that is malformed."""

import datetime as dt
from base64 import b64encode
from typing import NamedTuple

from gridsettle.messages.published import DeadLetter

_MOST_BYTES_KEPT = 4 << 20


class Record(NamedTuple):
    """A record from outside, as intake gets it."""

    value: bytes | None
    origin: str
    place: str = ""
    """Its topic, partition and offset."""
    received_at: dt.datetime | None = None
    fault: str | None = None
    """Why its sender could not make a message of it."""


def dead_letter(record: Record, reason: str, command_id: str | None = None) -> DeadLetter:
    value = record.value
    return DeadLetter(
        origin=record.origin,
        record=record.place,
        reason=reason,
        value_base64=None if value is None else b64encode(value[:_MOST_BYTES_KEPT]).decode(),
        truncated=len(value or b"") > _MOST_BYTES_KEPT,
        command_id=command_id,
    )
