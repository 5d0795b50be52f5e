"""Commands that reach their owner's unit, and that its step is not given."""

import datetime as dt
from contextlib import suppress
from typing import Any, Literal

import msgspec
from pydantic import BaseModel, ValidationError

from gridsettle.errors import Refused
from gridsettle.messages.commands import Command
from gridsettle.messages.internal.control import DatedCommand, UnjudgedCommand
from gridsettle.messages.parsing import Malformed, parse_message

_LAST_VERSION_THAT_CHECKED_BEFORE_CONVERTING = 2


class _StoredCommand(BaseModel):
    """A `DatedCommand`, read without its schema."""

    type: Literal["command.dated"]
    command: dict[str, Any]
    dated: dt.datetime
    rules_version: int = 1


def as_set_aside(dated: DatedCommand) -> UnjudgedCommand:
    why = "The operator has set this command aside, so it has no effect unless it is taken back."
    return UnjudgedCommand(dated.command, dated.dated, Refused("set_aside", why))


def let_in_by_mistake(value: bytes | None) -> UnjudgedCommand | None:
    """Under rules versions 1 and 2, intake let in times whose year is out of range in EST. They are refused here."""
    with suppress(ValidationError):
        stored = _StoredCommand.model_validate_json(value or b"")
        if stored.rules_version <= _LAST_VERSION_THAT_CHECKED_BEFORE_CONVERTING:
            try:
                parse_message(msgspec.json.encode(stored.command))
            except Malformed as malformed:
                heading: dict[str, Any] = {name: stored.command.get(name) for name in ("type", "id", "sender")}
                if malformed.command_id and " is out of range" in malformed.reason:
                    return UnjudgedCommand(
                        Command.model_construct(**heading), stored.dated, Refused("invalid", malformed.reason)
                    )
    return None
