"""Facts: what dispatch systems report. They may come late, twice and in any order."""

import datetime as dt
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from gridsettle.market.vocabulary import ONTARIO, DispatchReason, FacilityKind, Market, Product
from gridsettle.messages.fields import WRITTEN_AS_A_DATE, AnyDay, Dollars, Flag, Hour, Interval, Mw, Name, Price, Strict
from gridsettle.messages.schema_keywords import InSchema, date_in

MOST_FACILITIES = 2000
REVISION_LIMIT = 2**63

FIRST_DAY, LAST_DAY = dt.date(2000, 1, 1), dt.date(2199, 12, 31)
# The bounds come first, so that Pydantic checks them itself and not through Python functions.
TradingDay = Annotated[
    dt.date,
    Field(ge=FIRST_DAY, le=LAST_DAY, description=f"From {FIRST_DAY} to {LAST_DAY}."),
    WRITTEN_AS_A_DATE,
    InSchema(date_in(range(FIRST_DAY.year, LAST_DAY.year + 1))),
]


class Fact(Strict):
    version: Literal[1] = 1
    revision: int = Field(0, strict=True, ge=0, lt=REVISION_LIMIT, description="For one subject, the highest stands.")
    retracted: Flag = Field(
        False,
        exclude_if=lambda retracted: not retracted,  # So an earlier release can read a live fact that this one writes.
        description="Each subject that it names counts as never having arrived, until a higher revision does.",
    )


class PricesCalculated(Fact):
    """One interval's prices from the dispatch algorithm, by zone and product."""

    type: Literal["prices.calculated"] = "prices.calculated"
    date: TradingDay
    hour: Hour
    interval: Interval
    prices: dict[Name, dict[Product, Price]]
    administered: tuple[Market, ...] = Field((), description="Markets whose prices were administered already.")


class HourlyPricesLoaded(Fact):
    """Ontario's hourly prices from history. They stand in where an hour lacks some of its twelve."""

    type: Literal["hourly_prices.loaded"] = "hourly_prices.loaded"
    date: TradingDay
    hour: Hour
    prices: dict[Product, Price]
    administered: Flag = False


class FacilityRegistered(Fact, serialize_by_alias=True):
    """What a facility is, from a date on."""

    type: Literal["facility.registered"] = "facility.registered"
    participant: Name
    facility: Name
    kind: FacilityKind
    zone: Name = ONTARIO
    energy_limited: Flag = False
    capacity_mw: Mw | None = None
    ramp_up_mw_per_minute: Mw | None = None
    ramp_down_mw_per_minute: Mw | None = None
    from_: AnyDay | None = Field(None, alias="from")
    until: AnyDay | None = Field(None, description="The last day on which it holds.")

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.from_ and self.until and self.until < self.from_:
            raise ValueError("until: is before from")
        return self


class OfferSubmitted(Fact):
    """A facility's offer or bid for one hour and product."""

    type: Literal["offer.submitted"] = "offer.submitted"
    participant: Name
    facility: Name
    date: TradingDay
    hour: Hour
    product: Product = "energy"
    pairs: list[tuple[Price, Mw]] = Field(description="[price, cumulative MW]. Empty when nothing was offered.")


class IntervalQuantities(Fact):
    participant: Name
    date: TradingDay
    hour: Hour
    interval: Interval
    mw: dict[Name, dict[Product, Mw]] = Field(max_length=MOST_FACILITIES)

    @classmethod
    def _without_nulls(cls, given: dict[str, Any]) -> dict[str, Any]:
        """Left out, energy would be 0 MW. But a null there is more likely a gap, as an empty cell is in a table."""
        for facility, mw in given["mw"].items() if isinstance(given.get("mw"), dict) else ():
            if isinstance(mw, dict) and mw.get("energy", 0) is None:
                advice = "give 0 if it is 0 MW, or leave the facility out if it is not known"
                raise ValueError(f"mw.{str(facility)[:60]}.energy: is null: {advice}")
        return super()._without_nulls(given)


class ScheduleIssued(IntervalQuantities):
    """The market schedule. A product left out is 0 MW."""

    type: Literal["schedule.issued"] = "schedule.issued"


class DispatchIssued(IntervalQuantities):
    """The dispatch instruction, and why it departs from the market schedule. A product left out is 0 MW."""

    type: Literal["dispatch.issued"] = "dispatch.issued"
    reasons: dict[Name, DispatchReason] | None = None


class MeterRead(IntervalQuantities):
    """Metered energy. A reserve class left out equals its dispatch."""

    type: Literal["meter.read"] = "meter.read"


class GuaranteeAssessed(Fact):
    """An intertie offer guarantee, which can bar a claim (Ch. 7, 8.4A.13.2 and 8.4A.15.2)."""

    type: Literal["guarantee.assessed"] = "guarantee.assessed"
    participant: Name
    facility: Name
    date: TradingDay
    hour: Hour
    amount: Dollars


PRICE_FACTS = (PricesCalculated, HourlyPricesLoaded)
PARTICIPANT_FACTS = (FacilityRegistered, OfferSubmitted, ScheduleIssued, DispatchIssued, MeterRead, GuaranteeAssessed)
