"""Each interval's congestion credits, with their supporting data (Ch. 9, 3.5.5)."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, Field

from gridsettle.messages.fields import Slot
from gridsettle.messages.published import Revisable
from gridsettle.vocabulary import DispatchReason, FacilityKind, Method, Product

Outcome = Literal["credited", "unconstrained", "not_followed", "external_curtailment", "no_market_schedule"]


class InputRevisions(BaseModel):
    """The revision of each fact that a credit used."""

    registration: int
    schedule: int | None = None
    dispatch: int | None = None
    meter: int | None = None
    offer: int | None = None
    prices: int | None = None


class FacilityCredit(BaseModel):
    facility: str
    kind: FacilityKind
    zone: str
    product: Product
    outcome: Outcome
    method: Method = Field(description="How the interval was priced: anything but `market` is administered.")
    schedule_copied_from: Slot | None = None
    price: Decimal | None
    schedule_mw: Decimal | None
    dispatch_mw: Decimal | None
    meter_mw: Decimal | None
    reason: DispatchReason | None = None
    pairs: tuple[tuple[Decimal, Decimal], ...] | None = Field(None, description="As offered, where it was needed.")
    floor: Decimal | None = Field(None, description="The price that lower offer prices were raised to (3.5.6).")
    rate: Decimal = Field(description="The lost operating profit in $ an hour, exact. The credit is a twelfth of it.")
    credit: Decimal = Field(description="Rounded, for reading. The ledger adds the exact credits and rounds once.")
    clawback_rate: Decimal | None = Field(None, description="What 3.5.7 adds to `rate` at the next period's close.")
    revisions: InputRevisions


class IntervalCredits(Revisable):
    """One participant's credits in one interval, as far as they are known."""

    IDENTITY = ("participant", "date", "hour", "interval")

    type: Literal["cmsc.interval"] = "cmsc.interval"
    participant: str
    date: dt.date
    hour: int
    interval: int
    credits: tuple[FacilityCredit, ...] = ()
