"""Every incoming message by its `type`."""

from collections.abc import Iterable
from typing import TypeVar

from pydantic import BaseModel

from gridsettle.messages import (
    administration,
    billing,
    claims,
    commands,
    disagreements,
    facts,
    invoices,
    screens,
    suspension,
)
from gridsettle.messages.commands import Command
from gridsettle.messages.facts import Fact

_Model = TypeVar("_Model", bound=BaseModel)


def type_of(model: type[BaseModel]) -> str:
    return str(model.model_fields["type"].default)


def _by_type(models: Iterable[type[_Model]]) -> dict[str, type[_Model]]:
    return {type_of(model): model for model in models}


FACT_TYPES: dict[str, type[Fact]] = _by_type((*facts.PRICE_FACTS, *facts.PARTICIPANT_FACTS))
COMMAND_TYPES: dict[str, type[Command]] = _by_type(
    command
    for owner in (commands, administration, suspension, claims, billing, disagreements, invoices, screens)
    for command in owner.COMMANDS
)
