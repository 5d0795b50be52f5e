"""What all commands share, and the two that intake itself carries out."""

from collections.abc import Iterable
from typing import Literal

from pydantic import Field

from gridsettle.messages.fields import Instant, Name, Strict

OWN_TICK_PREFIX = "intake-tick:"
"""Ticks whose id starts so are the system's own, and get no reply."""
GUARDED_TICK_PREFIX = f"{OWN_TICK_PREFIX}guarded:"
"""From the first such tick on, a large jump of the wall clock is held back. Earlier ticks keep their verdicts."""


class Command(Strict, serialize_by_alias=True):
    type: str
    version: Literal[1] = 1
    id: Name = Field(description="Chosen by the sender. The same id again does nothing.")
    at: Instant
    sender: Name | None = Field(None, description="Who sent it, for the audit log.")

    def energy_prices(self) -> Iterable[tuple[str, str]]:
        """Each price in it, with its field, for intake to hold to the rulebook's limit."""
        return ()


class ClockTick(Command):
    """Moves the market clock, and nothing else."""

    type: Literal["clock.tick"] = "clock.tick"
    confirms_jump: bool | None = Field(None, description="Lets through a jump of the wall clock that is held back.")


class AdoptRulebook(Command):
    """Settles everything again under new parameters. Commands already accepted stay accepted."""

    type: Literal["rulebook.adopt"] = "rulebook.adopt"
    rulebook: str = Field(strict=True, max_length=200_000, description="TOML: what differs from the shipped rulebook.")


COMMANDS = (ClockTick, AdoptRulebook)
