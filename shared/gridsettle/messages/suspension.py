"""Commands about a market suspension (Ch. 7, 13), and the suspension's record."""

import datetime as dt
from dataclasses import replace
from typing import Literal, get_args

from pydantic import BaseModel, Field

from gridsettle.market.vocabulary import MARKETS, Market, SuspensionPricing
from gridsettle.messages import outages, suspension_review
from gridsettle.messages.commands import Command, CommandSpec, Subject, commands_in
from gridsettle.messages.fields import DispatchHour, Flag, Markets, MarketTime, Name, Slot, Text, Words
from gridsettle.messages.phrases import Prose
from gridsettle.messages.published import Revisable
from gridsettle.messages.suspension_review import ReportKind

SuspensionCause = Literal[
    "systems_failure", "blackout", "islanding", "evacuation", "government_emergency", "price_at_limit", "load_curtailed"
]
Authority = Literal["board", "regulator", "government"]
BoardDecision = Literal["continue", "resume"]
AUTHORITIES: tuple[Authority, ...] = get_args(Authority)
_ANY = Subject("suspension", "suspension.record", none_offered="No suspension is on record.", newest_first=True)
_IN_EFFECT = replace(_ANY, offered=lambda record: not record.resumed, none_offered="No market is suspended.")
_BEFORE_THE_BOARD = replace(
    _ANY,
    offered=lambda record: not record.resumed and "board" in record.notified,
    none_offered="The Board has been notified of no suspension that is in effect.",
)
_ENDABLE = replace(
    _ANY,
    offered=lambda record: not record.resumed and record.board_decision != "continue",
    none_offered="No market is suspended, or the Board has decided to continue.",
)


class DeclareSuspension(Command):
    """Suspends one market or both."""

    SPEC = CommandSpec(
        "Suspend the market",
        "suspension",
        "Ch. 7, 13.2-13.4",
        refusals=("rule_not_in_force", "insufficient_grounds", "retroactive", "pricing_not_allowed", "overlaps"),
        put_right_by=("suspension.end",),
        creates=_ANY,
        urgent=True,
        two_people="suspend",
        never_waits=lambda declaration: declaration.for_reliability,
        verb="suspend",
    )

    type: Literal["suspension.declare"] = "suspension.declare"
    suspension: Name
    cause: SuspensionCause
    substantially_impaired: Flag
    for_reliability: Flag = False
    pricing: SuspensionPricing
    price_software_failed: Flag = False
    markets: Markets = MARKETS
    nature: Text | None = None
    expected_duration: Text | None = None


class NotifyAuthorities(Command):
    """Tells the Board, the regulator or government of a suspension, during it or after."""

    SPEC = CommandSpec("Notify the authorities", "suspension", "Ch. 7, 13.2.2", about=_ANY)

    type: Literal["suspension.notify"] = "suspension.notify"
    suspension: Name
    to: tuple[Authority, ...] = Field(
        AUTHORITIES, min_length=1, max_length=len(AUTHORITIES), description="By default, all three."
    )
    message: Words | None = Field(None, description="Words to add to the suspension's cause and scope.")


class RecordBoardDecision(Command):
    """Records the Board's decision. `continue` cancels a notice of the end, and bars another until `resume`."""

    SPEC = CommandSpec(
        "Record the Board's decision",
        "suspension",
        "Ch. 7, 13.2.3",
        refusals=("already_ended", "board_not_notified", "overlaps"),
        about=_BEFORE_THE_BOARD,
        effect="A decision to continue bars ending until the Board decides to resume.",
        verb="suspension board",
        arguments=("decision",),
    )

    type: Literal["suspension.board_decision"] = "suspension.board_decision"
    suspension: Name
    decision: BoardDecision
    conditions: Words | None = Field(None, description="Any conditions that the Board set.")


class IssueAdvisory(Command):
    """Informs participants, or gives them a direction that they must comply with."""

    SPEC = CommandSpec(
        "Advise participants",
        "suspension",
        "Ch. 7, 13.5.1",
        refusals=("already_ended",),
        about=_IN_EFFECT,
        effect="The notice is issued to all participants.",
        arguments=("message",),
    )

    type: Literal["suspension.advise"] = "suspension.advise"
    suspension: Name
    message: Words = Field(description="What participants are told.")
    direction: Flag = Field(False, title="It is a direction, which they must comply with")
    participants: tuple[Name, ...] = Field(
        (), max_length=200, description="Whom it names. By default, all. Everyone can read it."
    )


class ChangePricing(Command):
    """Changes how a suspension is priced, from the next interval on."""

    SPEC = CommandSpec(
        "Change a suspension's pricing",
        "suspension",
        "Ch. 7, 8.4A.8 and 13.5.1.3",
        refusals=("already_ended", "pricing_not_allowed", "unchanged"),
        put_right_by=("suspension.change_pricing",),
        about=_IN_EFFECT,
        verb="suspension pricing",
        arguments=("pricing",),
    )

    type: Literal["suspension.change_pricing"] = "suspension.change_pricing"
    suspension: Name
    pricing: SuspensionPricing
    price_software_failed: Flag | None = Field(None, description="A new finding. By default, the last one holds.")


class EndSuspension(Command):
    """Gives notice of the dispatch hour in which normal operations resume. It replaces an earlier notice."""

    SPEC = CommandSpec(
        "End a suspension",
        "suspension",
        "Ch. 7, 13.7.1",
        refusals=("short_notice", "already_ended", "board_continues", "already_ending", "overlaps"),
        put_right_by=("suspension.end",),
        about=_ENDABLE,
        verb="resume",
    )

    type: Literal["suspension.end"] = "suspension.end"
    suspension: Name
    resume: DispatchHour
    replace: Flag = Field(True, description="If false, it is refused where a notice already stands.")


class PricingPhase(BaseModel):
    first: Slot
    pricing: SuspensionPricing


class SuspensionRecord(Revisable):
    """A suspension as it stands."""

    IDENTITY = ("suspension",)

    type: Literal["suspension.record"] = "suspension.record"
    suspension: str
    cause: SuspensionCause | None = None
    nature: str | None = None
    expected_duration: str | None = None
    markets: tuple[Market, ...] = ()
    declared_at: MarketTime | None = None
    first: Slot | None = None
    resume: DispatchHour | None = Field(None, description="None until notice of its end is given.")
    phases: tuple[PricingPhase, ...] = ()
    notified: tuple[Authority, ...] = ()
    board_decision: BoardDecision | None = None
    board_conditions: str | None = None
    resumed: bool = Field(False, description="The market clock has reached `resume`.")
    review_begun: bool = False
    preliminary_report_due: dt.date | None = Field(None, description="Known once operations have resumed.")
    reports: dict[ReportKind, dt.date] = Field({}, description="The day on which each was issued.")


class TimelineEntry(Revisable):
    """One accepted command about a suspension, in words. One with a `participant` is not for the others."""

    IDENTITY = ("suspension", "number")

    type: Literal["suspension.entry"] = "suspension.entry"
    suspension: str
    number: int = Field(description="Counts from 1, in the order of the commands.")
    at: MarketTime | None = None
    kind: str = ""
    command_id: str = ""
    participant: str | None = None
    audiences: tuple[str, ...] = Field((), description="Who got it as a notice.")
    rule: str = ""
    message: Prose = ""


COMMANDS = (*commands_in(globals()), *suspension_review.COMMANDS, *outages.COMMANDS)
RECORDS: tuple[type[Revisable], ...] = (
    SuspensionRecord,
    TimelineEntry,
    suspension_review.RequestRecord,
    suspension_review.MeasureRecord,
    outages.OutageRecord,
)
"""Published on `market.administration`."""
