"""The record of each command that can be undone, and of the events and claims that stand withdrawn."""

import datetime as dt
from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import BaseModel, Field

from gridsettle.market.vocabulary import Market
from gridsettle.messages.administration import EventCause
from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.claim_results import AboutAClaim
from gridsettle.messages.commands import Command
from gridsettle.messages.fields import MarketTime, Slot
from gridsettle.messages.published import Revisable

if TYPE_CHECKING:
    _AnyUndoable = Command
else:
    _UNDOABLE = [command for command in COMMAND_TYPES.values() if command.SPEC.undoable]
    _AnyUndoable = Annotated[reduce(or_, _UNDOABLE), Field(discriminator="type")]


class Act(BaseModel, json_schema_serialization_defaults_required=True, defer_build=True):
    """Who withdrew or undid something, when, and why."""

    command: str = Field(description="Its id.")
    sender: str | None = None
    dated: MarketTime
    reason: str | None = None

    @classmethod
    def of(cls, command: Command, dated: dt.datetime, reason: str | None) -> Self:
        return cls(command=command.id, sender=command.sender, dated=dated, reason=reason)


class UndoableCommand(Revisable):
    """An accepted command of a type that can be undone. When it is undone, its record stays and says so."""

    IDENTITY = ("id",)

    type: Literal["undoable.command"] = "undoable.command"
    id: str
    kind: str = Field("", description="The command's type.")
    subject: str = Field("", description="The event, claim, rebate or period that it names, if any.")
    number: int = Field(0, description="It rises in the order in which one service accepted them.")
    dated: MarketTime | None = None
    sent: _AnyUndoable | None = None
    undone: Act | None = None


class WithdrawnEvent(Revisable):
    """An event as it was when it was withdrawn. This record stands until that withdrawal is undone."""

    IDENTITY = ("event",)

    type: Literal["undoable.withdrawn_event"] = "undoable.withdrawn_event"
    event: str
    cause: EventCause | None = None
    markets: tuple[Market, ...] = ()
    first: Slot | None = None
    last: Slot | None = Field(None, description="None where it had no end.")
    withdrawal: Act | None = None


class WithdrawnClaim(AboutAClaim):
    """A claim as it was when it was withdrawn. This record stands until that withdrawal is undone."""

    type: Literal["undoable.withdrawn_claim"] = "undoable.withdrawn_claim"
    filed_on: dt.date | None = None
    withdrawal: Act | None = None


RESULTS: tuple[type[Revisable], ...] = (UndoableCommand, WithdrawnEvent, WithdrawnClaim)
