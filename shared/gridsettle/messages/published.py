"""What all outgoing messages share, and those that any service may send."""

import datetime as dt
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import ClassVar, Literal

from pydantic import BaseModel, Field

from gridsettle.market.market_time import day_at
from gridsettle.messages.fields import MarketTime
from gridsettle.messages.phrases import Prose


class Published(BaseModel, json_schema_serialization_defaults_required=True, defer_build=True):
    type: str
    version: Literal[1] = 1


class Revisable(Published):
    """Something that is never changed, only published again with the next revision.

    The fields named in `IDENTITY` say what it is about. All others have defaults, which its withdrawal carries.
    """

    IDENTITY: ClassVar[tuple[str, ...]]
    ADDED_LATER: ClassVar[tuple[str, ...]] = ()

    revision: int = Field(0, description="Counts from 1, without gaps.")
    status: str = Field("published", description="`withdrawn` once its basis has fallen away.")

    def identity(self) -> tuple[object, ...]:
        return _identity_reader(self.__class__)(self)


@cache
def _identity_reader(kind: type[Revisable]) -> Callable[[Revisable], tuple[object, ...]]:
    return attrgetter("type", *kind.IDENTITY) if kind.IDENTITY else lambda message: (message.type,)


LEAVE_THE_ID_FREE = ("invalid", "future", "changed")


class Reply(Published):
    """The answer to one command."""

    type: Literal["command.reply"] = "command.reply"
    id: str
    accepted: bool
    code: str | None = Field(None, description="Why it was refused.")
    message: str
    field: str | None = Field(None, description="The command's field to mend.")
    command: str | None = Field(None, description="The command's type.")
    sender: str | None = None
    dated: MarketTime | None = Field(None, description="The market clock at which it was judged.")
    undoes: str | None = Field(None, description="Of an undo that is accepted: the id of the command that it undid.")
    repeat: bool = Field(False, description="The same command had been answered before.")
    judged_again: bool = Field(
        False,
        description="It replaces the earlier reply, because the operator has set a record aside or taken one back.",
    )
    correlation_id: str | None = Field(
        None, description="Of a malformed command: its record's header of this name.", exclude_if=lambda id: id is None
    )

    @property
    def is_about_a_reused_id(self) -> bool:
        return self.code == "conflict" and self.field == "id"

    @property
    def is_a_verdict(self) -> bool:
        """It says what became of the command that holds its id."""
        return not (self.repeat or self.is_about_a_reused_id or self.code in LEAVE_THE_ID_FREE)


class AboutARecord(Published):
    """Says why a record from outside does not count, with the headers by which its sender knows it."""

    correlation_id: str | None = Field(None, description="The record's header of this name.")
    sender: str | None = Field(None, description="The record's header of this name, which nothing verifies.")


class DeadLetter(AboutARecord):
    """A malformed record."""

    type: Literal["dead_letter"] = "dead_letter"
    origin: str = Field(description="The file and line, or else the topic, partition and offset.")
    record: str = Field(description="The topic, partition and offset.")
    reason: str
    value_base64: str | None
    truncated: bool = Field(False, description="Only the first 4 MiB are here; the input topic keeps the whole.")
    command_id: str | None = Field(None, description="Set where it also got a reply.")


class FactRefused(AboutARecord):
    """A well-formed fact that does not stand. Of two in conflict, it is about the one that arrived later."""

    type: Literal["fact.refused"] = "fact.refused"
    code: Literal["conflict", "outranked"]
    origin: str
    message: str
    retraction: bool = Field(False, description="A retraction has failed, since its revision is not high enough.")

    @property
    def is_a_fault(self) -> bool:
        """A live fact that is only outranked is none, since facts may come in any order."""
        return self.code == "conflict" or self.retraction


ABOVE_CAPACITY = "above_capacity"
"""The kind of pending item for meter readings that are far above their facility's registered capacity."""
NO_REGISTRATION = "a registration for"
"""How a pending item starts to say that its facility has no registration that can be used."""


class Pending(Revisable):
    """What cannot be priced or settled yet. A record with its key and no value clears it."""

    IDENTITY = ("item",)

    type: Literal["pending"] = "pending"
    item: str
    kind: str = ""
    participant: str | None = None
    facility: str | None = None
    date: dt.date | None = None
    hour: int | None = None
    lacks: Prose = ""


_ABOUT_AN_HOUR = ("prices_administered", "price_overdue")
"""The kinds of notice whose reference starts with a date."""


class Notice(Revisable):
    """A notice. One about a state of affairs, such as an overdue price, is withdrawn when that ends."""

    IDENTITY = ("kind", "subject", "reference", "audience")

    type: Literal["notice"] = "notice"
    kind: str
    subject: str = Field(description="The event, suspension or market that it is about.")
    reference: str = Field(description="The command, hour or interval that gave rise to it.")
    audience: str = "participants"
    at: MarketTime | None = None
    rule: str = ""
    message: Prose = ""

    @property
    def is_about_a_market(self) -> bool:
        return self.kind in (*_ABOUT_AN_HOUR, "price_lacking")

    @property
    def trading_day(self) -> dt.date | None:
        """Of a notice about an hour or interval. It is read from the identity, which every stored notice has."""
        return dt.date.fromisoformat(self.reference[:10]) if self.kind in _ABOUT_AN_HOUR else None


class Duty(Revisable):
    """Something that the rules ask of a person. It is withdrawn once done, and overdue while it stands past `due`."""

    IDENTITY = ("kind", "subject", "reference")

    type: Literal["duty"] = "duty"
    kind: str
    subject: str = Field(description="The event, suspension or claim that it is about.")
    reference: str = ""
    owed_by: str = "operator"
    due: dt.date | None = Field(None, description="The last day. None where the rule says only: as soon as possible.")
    rule: str = ""
    message: Prose = ""

    def is_overdue(self, clock: dt.datetime) -> bool:
        return self.due is not None and day_at(clock) > self.due
