"""From a record's bytes to an incoming message, exactly, or to the reason why not."""

import json
from decimal import Decimal
from difflib import get_close_matches
from typing import Any

import msgspec
from pydantic import ValidationError

from gridsettle.messages.catalog import COMMAND_TYPES, FACT_TYPES
from gridsettle.messages.commands import Command
from gridsettle.messages.facts import Fact
from gridsettle.messages.fields import describe_errors

MOST_BYTES = 1 << 20
MESSAGE_VERSION = 1

_VALIDATORS = {name: model.__pydantic_validator__ for name, model in (FACT_TYPES | COMMAND_TYPES).items()}
# Pydantic's own JSON reader would pass numbers through a binary float.
decode_exactly = msgspec.json.Decoder(float_hook=Decimal).decode
_encode = msgspec.json.Encoder().encode


class Malformed(Exception):
    """`command_id` is set where the record is plainly a command, whose sender waits for a reply."""

    def __init__(self, reason: str, command_id: str | None = None, *, of_type: str = "") -> None:
        self.cause, self.command_id, self.of_type = reason, command_id, of_type
        self.reason = f"{of_type}: {reason}" if of_type else reason
        super().__init__(self.reason)


def parse_message(value: bytes | None) -> Fact | Command:
    if not value:
        raise Malformed("the record is empty")
    if len(value) > MOST_BYTES:
        raise Malformed(f"the record has {len(value):,} bytes, and the limit is {MOST_BYTES:,}")
    fields = _read_object(value)
    try:
        validator = _VALIDATORS[fields["type"]]
    except (KeyError, TypeError):
        raise Malformed(_unknown_type(fields.get("type")), _command_id(fields)) from None
    try:
        message: Fact | Command = validator.validate_python(fields)
    except ValidationError as error:
        if newer := _newer(fields):
            raise Malformed(newer, _command_id(fields)) from None
        raise Malformed(describe_errors(error), _command_id(fields), of_type=fields["type"]) from None
    if may_repeat_a_key(value, _encode(fields)) and (repeated := _repeated_key(value)):
        raise Malformed(f"the key {repeated[:60]!r} is given twice", _command_id(fields), of_type=fields["type"])
    return message


def may_repeat_a_key(value: bytes, encoded_again: bytes) -> bool:
    """A repeated key is dropped in reading, and its colon with it."""
    return value.count(b":") != encoded_again.count(b":")


def _read_object(value: bytes) -> dict[str, Any]:
    try:
        fields = decode_exactly(value)
    except RecursionError:
        raise Malformed("the JSON is nested too deeply") from None
    except ArithmeticError:
        raise Malformed("a number is out of range") from None
    except (ValueError, msgspec.DecodeError) as error:
        try:
            value.decode()
        except UnicodeDecodeError as undecodable:
            raise Malformed(f"not UTF-8 (byte {undecodable.start})") from None
        raise Malformed(f"not JSON: {str(error).removeprefix('JSON is malformed: ')}") from None
    if not isinstance(fields, dict):
        raise Malformed("not a JSON object")
    return fields


def _unknown_type(given: object) -> str:
    if not isinstance(given, str):
        return "type: is missing" if given is None else "type: should be a string"
    close = get_close_matches(given[:60], _VALIDATORS, n=1)
    return f"type: {given[:60]!r} is not known" + (f" (is it {close[0]}?)" if close else "")


def _newer(fields: dict[str, Any]) -> str | None:
    version = fields.get("version")
    if isinstance(version, int) and version > MESSAGE_VERSION:
        return f"version: the message is of version {version}, and this release reads version {MESSAGE_VERSION}"
    return None


def _command_id(fields: dict[str, Any]) -> str | None:
    kind, given = fields.get("type"), fields.get("id")
    is_fact = isinstance(kind, str) and kind in FACT_TYPES
    return given[:200] if isinstance(given, str) and given and not is_fact else None


def _repeated_key(value: bytes) -> str | None:
    repeated: list[str] = []

    def note(pairs: list[tuple[str, object]]) -> None:
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                repeated.append(key)
            seen.add(key)

    json.loads(value, object_pairs_hook=note, parse_float=str)
    return repeated[0] if repeated else None
