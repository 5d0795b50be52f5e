"""Commands about a market suspension (Ch. 7, 13), and the suspension's record."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, Field

from gridsettle.messages.commands import Command
from gridsettle.messages.fields import DispatchHour, Flag, Markets, Name, Slot, Text
from gridsettle.messages.published import Revisable
from gridsettle.vocabulary import MARKETS, Market, SuspensionPricing

SuspensionCause = Literal[
    "systems_failure", "blackout", "islanding", "evacuation", "government_emergency", "price_at_limit", "load_curtailed"
]


class DeclareSuspension(Command):
    """Suspends one market or both."""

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


class EndSuspension(Command):
    """Gives notice of the dispatch hour in which normal operations resume."""

    type: Literal["suspension.end"] = "suspension.end"
    suspension: Name
    resume: DispatchHour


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
    declared_at: dt.datetime | None = None
    first: Slot | None = None
    resume: DispatchHour | None = Field(None, description="None until notice of its end is given.")
    phases: tuple[PricingPhase, ...] = ()


COMMANDS: tuple[type[Command], ...] = (DeclareSuspension, EndSuspension)
RECORDS: tuple[type[Revisable], ...] = (SuspensionRecord,)
"""Published on `market.administration`."""
