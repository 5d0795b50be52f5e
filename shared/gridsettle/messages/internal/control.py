"""Commands, time and rules, as intake passes them on."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BeforeValidator, SerializeAsAny

from gridsettle.errors import Refused
from gridsettle.market.numbering import SlotNumber
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.commands import Command

COMMAND_RULES_VERSION = 3
"""Raise it when a release accepts a command that the one before refused."""


def as_its_own_type(command: object) -> object:
    if isinstance(command, dict) and command.get("type") in COMMAND_TYPES:
        return COMMAND_TYPES[command["type"]].model_validate(command)
    return command


@dataclass(slots=True)
class DatedCommand:
    command: Annotated[SerializeAsAny[Command], BeforeValidator(as_its_own_type)]
    dated: dt.datetime
    """The later of its `at` and the market clock."""
    rules_version: int = 1
    """The `COMMAND_RULES_VERSION` when it arrived, so that a rebuild reaches the verdict that its sender was given."""
    type: Literal["command.dated"] = "command.dated"


@dataclass(slots=True)
class UnjudgedCommand:
    """Stands, inside a unit, for a `DatedCommand` that its step is not given. Its sender still gets a reply."""

    command: Command
    dated: dt.datetime
    verdict: Refused


@dataclass(slots=True)
class RepeatedCommand:
    """Only a command's owner knows how it was answered, so the owner answers its repeat."""

    id: str
    type: Literal["command.repeated"] = "command.repeated"


@dataclass(slots=True)
class ClockAdvanced:
    slot: SlotNumber
    """The interval that the market clock is in. Every earlier one has ended."""
    type: Literal["clock.advanced"] = "clock.advanced"


@dataclass(slots=True)
class RulebookAdopted:
    rulebook_json: str
    dated: dt.datetime | None = None
    """Intake gives it, but not in the releases that dated no summary."""
    type: Literal["rulebook.adopted"] = "rulebook.adopted"


COMMANDING = (DatedCommand, RepeatedCommand)
