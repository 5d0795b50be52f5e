"""The commands that intake has refused as invalid. Its rebuild leaves them out.

A later release may know a type or a field that the earlier one refused. Such a command was never carried out, so it
must not come to hold its id or move the clock.
"""

from base64 import b64decode
from hashlib import blake2b

from gridsettle import topics
from gridsettle.runtime import serialization
from gridsettle.runtime.ports import Log

Identity = tuple[str, bytes]
"""A record's place and digest. The place alone could be another record's, in a topic that was restored."""

_COMMANDS = topics.COMMANDS.name.encode()


def identity_of(record: serialization.Received) -> Identity:
    return serialization.place_of(topics.COMMANDS, record), blake2b(record.value or b"").digest()


async def refused_as_invalid(log: Log) -> set[Identity]:
    found = set()
    async for records in log.read(topics.DEAD_LETTERS, 0):
        for record in records:
            # Most dead letters are facts', and are not worth parsing.
            if _COMMANDS in (record.value or b"") and serialization.is_ours(topics.DEAD_LETTERS, record):
                letter = serialization.decode(topics.DEAD_LETTERS, record)
                if letter.command_id:
                    found.add((letter.record, blake2b(b64decode(letter.value_base64 or "")).digest()))
    return found
