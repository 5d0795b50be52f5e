"""Commands and results of the local market power screen (App. 7.6, 1.3)."""

import datetime as dt
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import BaseModel, Field, field_validator

from gridsettle.market.money import parse_kw
from gridsettle.messages.commands import UNDO, Command, CommandSpec, commands_in
from gridsettle.messages.fields import Day, Mw, Name, Price, Ratio, Strict
from gridsettle.messages.published import Revisable

Period = Literal["business_hours", "other"]
Reference = Literal["market", "historical", "alternative"]
Outcome = Literal["inside", "referred"]
Increments = tuple[tuple[Mw, Mw, Price], ...]

_Hours = Annotated[int, Field(strict=True, gt=-(2**63), lt=2**63)]
_Rows = Annotated[
    tuple[tuple[_Hours, Ratio, Ratio], ...],
    Field(max_length=3000, description="Each row is [hours, high, low], and holds from that many hours on."),
]


class FactorTables(Strict):
    """One reference price's factors. Their order and range are the service's to judge (1.3.7)."""

    consecutive: _Rows
    cumulative: _Rows


class PublishFactors(Command):
    """Publishes the high and low end factors that hold from a date on."""

    SPEC = CommandSpec(
        "Publish duration factors",
        "market-power",
        "App. 7.6, 1.3.5",
        refusals=("bad_factors",),
        put_right_by=UNDO,
        verb="screen factors",
    )

    type: Literal["screen.publish_factors"] = "screen.publish_factors"
    from_: Day = Field(alias="from")
    market: FactorTables = Field(description='Like {"consecutive": [[1, 1.5, 0.7]], "cumulative": [[1, 1.5, 0.7]]}.')
    historical: FactorTables
    alternative: FactorTables | None = Field(None, description="By default, the same as `historical`.")


class PublishReference(Command):
    """Publishes the Board's alternative reference prices for one facility and period, from a date on."""

    SPEC = CommandSpec(
        "Publish a reference price", "market-power", "App. 7.6, 1.3.4", put_right_by=UNDO, verb="screen reference"
    )

    type: Literal["screen.publish_reference"] = "screen.publish_reference"
    participant: Name
    facility: Name
    from_: Day = Field(alias="from")
    period: Period
    increments: Increments = Field(
        max_length=1000, description="Each is [from MW, to MW, price]. An empty list ends the earlier ones."
    )

    def energy_prices(self) -> Iterable[tuple[str, str]]:
        return [("increments", price) for _, _, price in self.increments]

    @field_validator("increments")
    @classmethod
    def _may_touch_but_not_overlap(cls, increments: Increments) -> object:
        for _, fault in faults_in_increments(increments):
            raise ValueError(fault)
        return increments


def faults_in_increments(increments: Increments) -> Iterator[tuple[int, str]]:
    """Each with the index of its increment."""
    for row, (start, end, _) in enumerate(increments):
        if parse_kw(end) <= parse_kw(start):
            yield row, f"{start} to {end} MW should end above its start"
    for (_, lower), (row, upper) in pairwise(sorted(enumerate(increments), key=lambda each: parse_kw(each[1][0]))):
        if parse_kw(upper[0]) < parse_kw(lower[1]):
            yield row, f"{lower[0]} to {lower[1]} MW overlaps {upper[0]} to {upper[1]} MW"


class AppliedFactors(BaseModel, frozen=True):
    """One reference price's factors for the hours counted. The lesser high and the larger low set its ends."""

    consecutive_high: Decimal
    consecutive_low: Decimal
    cumulative_high: Decimal
    cumulative_low: Decimal


class InvestigatedPrice(BaseModel):
    step: int = Field(description="Counts the curve's pairs from 1.")
    price: Decimal = Field(description="As offered or bid, with no floor.")
    alternative_price: Decimal | None = Field(None, description="Pa, where it took the place of Ph.")
    low: Decimal = Field(description="Rounded, as is `high`. The price was compared with the exact ends.")
    high: Decimal
    outcome: Outcome


class ScreenedInterval(BaseModel):
    interval: int
    schedule_mw: Decimal
    dispatch_mw: Decimal
    market_price: Decimal = Field(description="Pm.")
    credit: Decimal = Field(description="The interval's CMSC for energy, rounded for reading.")
    prices: tuple[InvestigatedPrice, ...]


class ScreenResult(Revisable):
    """The screen of one facility's hour. A referral changes no payment."""

    IDENTITY = ("participant", "facility", "date", "hour")

    type: Literal["screen.result"] = "screen.result"
    participant: str
    facility: str
    date: dt.date
    hour: int
    outcome: Outcome | None = Field(None, description="`referred` when any of its prices is.")
    credit: Decimal | None = Field(None, description="The CMSC of its screened intervals.")
    credit_referred: Decimal | None = Field(None, description="At stake: that of intervals with a referred price.")
    period: Period | None = None
    consecutive_hours: int | None = None
    cumulative_hours: int | None = None
    history_days: int | None = Field(None, description="The days of history with an accepted step in this period.")
    historical_price: Decimal | None = Field(None, description="Ph, rounded. None with too little history.")
    accepted_steps: int | None = Field(None, description="Ph is exactly `accepted_prices_sum` over this.")
    accepted_prices_sum: Decimal | None = None
    factors_from: dt.date | None = Field(None, description="None where the rulebook's example table was used.")
    factors: dict[Reference, AppliedFactors] = Field({}, description="For each reference price that was used.")
    intervals: tuple[ScreenedInterval, ...] = ()


class UnscreenedCredit(Revisable):
    """A facility's credits for energy in one hour that cannot be screened, since their dispatch gives no reason."""

    IDENTITY = ("participant", "facility", "date", "hour")

    type: Literal["screen.unscreened"] = "screen.unscreened"
    participant: str
    facility: str
    date: dt.date
    hour: int
    amount: Decimal | None = Field(None, description="The credits above 0 of those intervals, added.")
    intervals: tuple[int, ...] = ()


COMMANDS = commands_in(globals())
RESULTS: tuple[type[Revisable], ...] = (ScreenResult,)
