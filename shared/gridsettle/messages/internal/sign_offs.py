"""The console's record of who stands behind a command. Consoles agree because each reads these in the same order."""

import datetime as dt
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field, SerializeAsAny

from gridsettle.messages.commands import Command, Role
from gridsettle.messages.internal.control import as_its_own_type
from gridsettle.messages.published import Published


class Signature(BaseModel, defer_build=True):
    token: str = Field(description="The token's id.")
    name: str
    role: Role
    at: dt.datetime = Field(description="By the console's own clock, not the market's.")

    @property
    def sender(self) -> str:
        return f"{self.name} ({self.role})"


class Proposal(Published):
    """A command that waits for a second person. The first with an id stands."""

    type: Literal["proposal"] = "proposal"
    id: str
    command: Annotated[SerializeAsAny[Command], BeforeValidator(as_its_own_type)]
    by: Signature
    lapses_at: dt.datetime
    seen: str | None = Field(None, description="The token of what its proposer saw. Earlier releases stored none.")


class Confirmation(Published):
    """A second person's consent. The first of an attempt gives its console the turn to send the command."""

    type: Literal["proposal.confirmation"] = "proposal.confirmation"
    proposal: str
    by: Signature
    console: str
    attempt: int = Field(1, description="Above 1 where an earlier console did not get as far as sending.")


class Rejection(Published):
    """Ends a proposal that is not confirmed. From its own proposer, it takes the proposal back."""

    type: Literal["proposal.rejection"] = "proposal.rejection"
    proposal: str
    by: Signature
    reason: str | None = None


class Attestation(Published):
    """The console wrote this very record on `operator.commands`, for the token holders that its sender names."""

    type: Literal["command.attestation"] = "command.attestation"
    command: str = Field(description="The command's id.")
    offset: int
    digest: str


SignOff = Proposal | Confirmation | Rejection | Attestation
RECORDS: tuple[type, ...] = (Proposal, Confirmation, Rejection, Attestation)
