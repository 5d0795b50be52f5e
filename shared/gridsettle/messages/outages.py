"""Notice of a planned outage of the market's systems (Ch. 7, 1.6.3)."""

from typing import Literal, Self

from pydantic import Field, model_validator

from gridsettle.market.vocabulary import MARKETS, Market
from gridsettle.messages.commands import Command, CommandSpec, Subject, commands_in
from gridsettle.messages.fields import BrokenRule, Flag, Instant, Markets, MarketTime, Name, Words
from gridsettle.messages.published import Revisable

_OUTAGE = Subject("outage", "outage.record", none_offered="None is planned.")


class AnnounceOutage(Command):
    """Tells participants of a disruption to come. It changes no price: an event does that, once it is opened."""

    SPEC = CommandSpec(
        "Announce a planned outage",
        "suspension",
        "Ch. 7, 1.6.3",
        refusals=("too_late",),
        put_right_by=("outage.cancel",),
        creates=_OUTAGE,
        effect="A notice is issued to participants. No price changes until an event is opened.",
    )

    type: Literal["outage.announce"] = "outage.announce"
    outage: Name
    starts_at: Instant = Field(title="Starts at")
    ends_at: Instant = Field(title="Ends at")
    markets: Markets = Field(MARKETS, title="Markets", description="By default, both.")
    disruption: Words = Field(title="What will be disrupted")
    procedures: Words = Field(
        title="Alternative procedures", description="The alternative procedures that hold while it lasts."
    )
    administered_prices: Flag = Field(
        False,
        title="Prices are expected to be administered",
        description="Whether prices are expected to be administered (1.6.3.2).",
    )

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.ends_at <= self.starts_at:
            raise BrokenRule("ends_at", "should be after {}", "starts_at")
        return self


class CancelOutage(Command):
    """Takes back an announcement."""

    SPEC = CommandSpec(
        "Cancel a planned outage",
        "suspension",
        "Ch. 7, 1.6.3",
        refusals=("too_late", "already_cancelled"),
        about=_OUTAGE,
        effect="A notice that it will not take place is issued to participants.",
    )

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


COMMANDS = commands_in(globals())
