"""Commands about a failure, a planned outage or incorrect inputs (Ch. 7, 8.4A.2.2-3), and the event's record."""

import datetime as dt
from typing import Literal, Self

from pydantic import Field, model_validator

from gridsettle.market.numbering import SlotNumber, from_until
from gridsettle.market.vocabulary import MARKETS, Market
from gridsettle.messages.commands import UNDO, Command, CommandSpec, Subject, commands_in
from gridsettle.messages.fields import BrokenRule, Flag, Instant, Markets, Name, Slot, Text
from gridsettle.messages.published import Revisable

EventCause = Literal["system_failure", "planned_outage", "incorrect_inputs"]
_EVENT = Subject("event", "administration.event")


class OpenEvent(Command):
    """Starts administering prices."""

    SPEC = CommandSpec(
        "Open an event",
        "admin-pricing",
        "Ch. 7, 8.4A.2",
        refusals=("rule_not_in_force", "too_late", "empty", "overlaps", "too_early"),
        put_right_by=("administration.amend", "administration.withdraw"),
        creates=_EVENT,
        shows_effect=True,
        urgent=True,
        verb="administer open",
    )

    type: Literal["administration.open"] = "administration.open"
    event: Name
    cause: EventCause
    first: Slot
    markets: Markets = MARKETS
    rectified_at: Instant | None = None
    finding: Text | None = Field(None, description="For incorrect inputs: the finding under 8.4A.2.3.")


class CeaseEvent(Command):
    """Ends an event with the last interval that starts before the fault was rectified."""

    SPEC = CommandSpec(
        "Cease an event",
        "admin-pricing",
        "Ch. 7, 8.4A.17",
        refusals=("empty", "already_ceased"),
        put_right_by=("administration.amend",),
        about=_EVENT,
        shows_effect=True,
        urgent=True,
        verb="administer cease",
    )

    type: Literal["administration.cease"] = "administration.cease"
    event: Name
    rectified_at: Instant


class DecideSplit(Command):
    """Chooses how many of the event's intervals copy forward. Up to 24 others copy back."""

    SPEC = CommandSpec(
        "Decide a split",
        "admin-pricing",
        "Ch. 7, 8.4A.5",
        refusals=("not_ceased", "too_late", "copy_limit"),
        put_right_by=("administration.decide",),
        about=_EVENT,
        shows_effect=True,
        verb="administer decide",
    )

    type: Literal["administration.decide"] = "administration.decide"
    event: Name
    forward: int = Field(strict=True, ge=0, lt=2**31, description="How many intervals copy forward.")


class AmendEvent(Command):
    """Corrects an event. What is left out stays as it is."""

    SPEC = CommandSpec(
        "Amend an event",
        "admin-pricing",
        "Ch. 7, 8.4A.3",
        refusals=("rule_not_in_force", "too_late", "empty", "overlaps", "too_early"),
        put_right_by=("administration.amend",),
        about=_EVENT,
        shows_effect=True,
        verb="administer amend",
    )

    type: Literal["administration.amend"] = "administration.amend"
    event: Name
    cause: EventCause | None = None
    first: Slot | None = None
    markets: Markets | None = None
    rectified_at: Instant | None = None
    reopen: Flag = Field(False, description="The fault is not rectified after all.")
    finding: Text | None = None

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if self.reopen and self.rectified_at:
            raise BrokenRule("", "give reopen or {}, not both", "rectified_at")
        if not (self.cause or self.first or self.markets or self.rectified_at or self.reopen or self.finding):
            raise BrokenRule("", "give at least one of cause, first, markets, {}, reopen and finding", "rectified_at")
        return self


class WithdrawEvent(Command):
    """Takes back an event that should not have been opened. Its intervals are priced without it."""

    SPEC = CommandSpec(
        "Withdraw an event",
        "admin-pricing",
        "Ch. 7, 8.4A.3",
        put_right_by=UNDO,
        about=_EVENT,
        shows_effect=True,
        verb="administer withdraw",
    )

    type: Literal["administration.withdraw"] = "administration.withdraw"
    event: Name
    reason: Text | None = None


class EventRecord(Revisable):
    """An event as it stands."""

    IDENTITY = ("event",)
    ADDED_LATER = ("average_between_copies", "amend_by")

    type: Literal["administration.event"] = "administration.event"
    event: str
    cause: EventCause | None = None
    finding: str | None = None
    markets: tuple[Market, ...] = ()
    first: Slot | None = None
    last: Slot | None = Field(None, description="None while it is open.")
    forward: int | None = Field(None, description="How many intervals copy forward.")
    decided: bool = Field(False, description="Whether `forward` is the operator's decision, not the default.")
    least_forward: int | None = None
    most_forward: int | None = None
    decide_by: dt.date | None = None
    average_between_copies: bool = Field(
        False, description="It is long, or still open, and its last intervals copy back, after the averaged ones."
    )
    amend_by: dt.date | None = Field(
        None, description="The last day to amend its end, where it was ceased so late that this is after `decide_by`."
    )

    def may_be_decided(self, day: dt.date) -> bool:
        return self.decide_by is not None and day <= self.decide_by

    def may_be_amended(self, day: dt.date) -> bool:
        """After `decide_by`, only its end may be."""
        return day <= (self.amend_by or self.decide_by or day)

    def copied_slots(self) -> list[SlotNumber]:
        """The intervals that copy forward or back, in order. Empty while it is open."""
        if not (self.first and self.last) or self.least_forward is None or self.most_forward is None:
            return []
        first, last = self.first.number, self.last.number
        back_from = last + 1 - self.least_forward if self.average_between_copies else first + self.most_forward
        return [*from_until(first, first + self.most_forward), *from_until(back_from, back_from + self.least_forward)]


COMMANDS = commands_in(globals())
