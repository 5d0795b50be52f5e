"""Notices of disagreement, and the adjustments that the operator posts (Ch. 9, 6.6, our reading)."""

import datetime as dt
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

from pydantic import BaseModel, Field, field_validator

from gridsettle.market.charges import CHARGES
from gridsettle.messages.commands import UNDO, Command, CommandSpec, Subject, commands_in
from gridsettle.messages.fields import Day, Flag, Hour, MarketTime, Name, SignedDollars, Text, Words
from gridsettle.messages.published import Revisable

if TYPE_CHECKING:
    _ChargeName = str
else:
    _ChargeName = Literal[tuple(charge.name for charge in CHARGES)]

CLAUSE = "Ch. 9, 6.6 (our reading)"
ADJUSTMENT = "adjustment"
"""The charge of an adjustment's line."""
DisagreementStage = Literal["open", "upheld", "rejected", "withdrawn"]
_RECORD = "disagreement.record"
_OPEN = Subject("disagreement", _RECORD, lambda notice: notice.stage == "open", "No disagreement awaits a decision.")
_STANDING = Subject("disagreement", _RECORD, lambda notice: notice.stage != "withdrawn", "No disagreement stands.")


class FileDisagreement(Command):
    """Objects to a ledger line, or to the lack of one. It moves no money, and a late one is accepted."""

    SPEC = CommandSpec(
        "File a notice of disagreement",
        "billing",
        CLAUSE,
        put_right_by=("disagreement.withdraw",),
        roles=("operator", "participant"),
        creates=Subject("disagreement", _RECORD),
    )

    type: Literal["disagreement.file"] = "disagreement.file"
    disagreement: Name
    participant: Name
    date: Day = Field(description="The line's date.")
    charge: _ChargeName
    facility: Name | None = Field(None, description="Without it, the notice is about the lines of all facilities.")
    hour: Hour | None = Field(None, description="Without it, the notice is about the lines of all hours.")
    amount: SignedDollars | None = Field(None, description="The amount that the participant thinks right.")
    grounds: Words


class DecideDisagreement(Command):
    """Upholds or rejects a notice of disagreement. It moves no money, and the decision sent last stands."""

    SPEC = CommandSpec(
        "Decide a disagreement",
        "billing",
        CLAUSE,
        refusals=("already_withdrawn",),
        put_right_by=("disagreement.decide",),
        about=_STANDING,
    )

    type: Literal["disagreement.decide"] = "disagreement.decide"
    disagreement: Name
    uphold: Flag
    reason: Words


class WithdrawDisagreement(Command):
    """Takes back a notice of disagreement that has no decision."""

    SPEC = CommandSpec(
        "Withdraw a disagreement",
        "billing",
        CLAUSE,
        refusals=("already_withdrawn", "already_decided"),
        put_right_by=UNDO,
        roles=("operator", "participant"),
        about=_OPEN,
    )

    type: Literal["disagreement.withdraw"] = "disagreement.withdraw"
    disagreement: Name
    reason: Text | None = None


class PostAdjustment(Command):
    """Pays or charges one participant an amount, where no fact can be corrected. The month's loads share it."""

    SPEC = CommandSpec(
        "Post an adjustment",
        "billing",
        CLAUSE,
        refusals=("too_large",),
        put_right_by=UNDO,
        creates=Subject("adjustment", "adjustment.record"),
        shows_effect=True,
        two_people="adjust",
    )

    type: Literal["adjustment.post"] = "adjustment.post"
    adjustment: Name
    participant: Name
    amount: SignedDollars = Field(description="Positive when paid to the participant. It may not be zero.")
    reason: Words
    disagreement: Name | None = Field(None, description="The participant's notice that it answers, if any.")

    @field_validator("amount")
    @classmethod
    def _is_not_zero(cls, amount: Decimal) -> Decimal:
        if not amount:
            raise ValueError("should not be zero")
        return amount


class DisagreementStep(BaseModel, json_schema_serialization_defaults_required=True, defer_build=True):
    """One accepted command about a notice of disagreement."""

    action: Literal["filed", "upheld", "rejected", "withdrawn", "restored"]
    command: str = Field(description="Its id.")
    sender: str | None = None
    dated: MarketTime
    reason: str | None = None


class DisagreementRecord(Revisable):
    """A notice of disagreement as it stands. One that its participant withdrew stays, and its `stage` says so."""

    IDENTITY = ("participant", "disagreement")

    type: Literal["disagreement.record"] = "disagreement.record"
    participant: str
    disagreement: str
    stage: DisagreementStage = "open"
    date: dt.date = dt.date.min
    charge: str = ""
    facility: str | None = None
    hour: int | None = None
    amount: Decimal | None = Field(None, description="The amount that the participant thinks right.")
    grounds: str = ""
    history: tuple[DisagreementStep, ...] = Field((), description="Its filing, and then its latest steps.")
    disagree_by: dt.date | None = Field(
        None, description="The last day for it, as the ledger now stands. Of several lines' last days, the latest."
    )
    awaits_summary: bool = Field(
        False,
        description="A line that it names was corrected or awaits a close, so its days count from a later summary.",
    )
    late: bool = Field(False, description="It was filed after the last day of every line that it names.")
    late_lines: int = Field(0, description="How many of the lines that it names had a last day before it was filed.")
    ledger_offset: int = Field(
        0, description="When it was filed, the lines that it names were those below this offset of their partition."
    )
    look_again: tuple[str, ...] = Field(
        (), description="Its adjustments since which a line that it names has changed, with no decision after that."
    )

    @property
    def filed_at(self) -> dt.datetime:
        return self.history[0].dated


class AdjustmentRecord(Revisable):
    """An adjustment as it stands. Its ledger line has its name as the reference."""

    IDENTITY = ("participant", "adjustment")

    type: Literal["adjustment.record"] = "adjustment.record"
    participant: str
    adjustment: str
    stage: Literal["posted", "pending", "undone"] = Field(
        "posted", description="It is `pending`, and has no line, while its participant has no registered facility."
    )
    amount: Decimal = Decimal("0.00")
    period: str = Field("", description="The billing period of its line.")
    reason: str = ""
    disagreement: str | None = None
    command: str = Field("", description="The id of the command that posted it.")
    sender: str | None = None
    dated: MarketTime | None = None
    undone_at: MarketTime | None = None


COMMANDS = commands_in(globals())
