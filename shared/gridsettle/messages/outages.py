"""Notice of a planned outage of the market's systems (Ch. 7, 1.6.3)."""

from typing import Literal, Self

from pydantic import Field, model_validator

from gridsettle.market.vocabulary import MARKETS, Market
from gridsettle.messages.commands import Command
from gridsettle.messages.fields import Flag, Instant, Markets, MarketTime, Name
from gridsettle.messages.published import Revisable
from gridsettle.messages.suspension_review import Words


class AnnounceOutage(Command):
    """Tells participants of a disruption to come. It changes no price: an event does that, once it is opened."""

    type: Literal["outage.announce"] = "outage.announce"
    outage: Name
    starts_at: Instant
    ends_at: Instant
    markets: Markets = MARKETS
    disruption: Words
    procedures: Words = Field(description="The alternative procedures that hold while it lasts.")
    administered_prices: Flag = Field(False, description="Whether prices are expected to be administered (1.6.3.2).")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.ends_at <= self.starts_at:
            raise ValueError("ends_at: should be after starts_at")
        return self


class CancelOutage(Command):
    """Takes back an announcement."""

    type: Literal["outage.cancel"] = "outage.cancel"
    outage: Name
    reason: Words | None = None


class OutageRecord(Revisable):
    """A planned outage as announced. It is withdrawn when the outage is cancelled."""

    IDENTITY = ("outage",)

    type: Literal["outage.record"] = "outage.record"
    outage: str
    starts_at: MarketTime | None = None
    ends_at: MarketTime | None = None
    markets: tuple[Market, ...] = ()
    disruption: str = ""
    procedures: str = ""
    administered_prices: bool = False


COMMANDS: tuple[type[Command], ...] = (AnnounceOutage, CancelOutage)
