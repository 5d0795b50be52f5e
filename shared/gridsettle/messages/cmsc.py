"""Each interval's congestion credits, with their supporting data (Ch. 9, 3.5.5)."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from gridsettle.market.vocabulary import DispatchReason, FacilityKind, Method, Product
from gridsettle.messages.fields import Slot
from gridsettle.messages.ledger import Supporting

Outcome = Literal["credited", "unconstrained", "not_followed", "external_curtailment", "no_market_schedule"]


# Dataclasses, since there is one for each facility, product and interval. Pydantic checks them when they are read.
@dataclass(slots=True)
class InputRevisions:
    """The revision of each fact that a credit used."""

    registration: int
    schedule: int | None
    dispatch: int | None
    meter: int | None
    offer: int | None
    prices: int | None


@dataclass(slots=True)
class FacilityCredit:
    facility: str
    kind: FacilityKind
    zone: str
    product: Product
    outcome: Outcome
    method: Annotated[Method, Field(description="How the interval was priced: anything but `market` is administered.")]
    schedule_copied_from: Slot | None
    price: Decimal | None
    schedule_mw: Decimal | None
    dispatch_mw: Decimal | None
    meter_mw: Decimal | None
    reason: DispatchReason | None
    pairs: Annotated[tuple[tuple[Decimal, Decimal], ...] | None, Field(description="As offered, where it was needed.")]
    floor: Annotated[Decimal | None, Field(description="The price that lower offer prices were raised to (3.5.6).")]
    rate: Annotated[Decimal, Field(description="The lost profit in $ an hour, exact. The credit is a twelfth of it.")]
    credit: Annotated[Decimal, Field(description="Rounded, for reading. The ledger adds exact credits, then rounds.")]
    clawback_rate: Annotated[Decimal | None, Field(description="What 3.5.7 adds to `rate` at the next period's close.")]
    revisions: InputRevisions


class IntervalCredits(Supporting):
    """One participant's credits in one interval, as far as they are known."""

    IDENTITY = ("participant", "date", "hour", "interval")

    type: Literal["cmsc.interval"] = "cmsc.interval"
    participant: str
    date: dt.date
    hour: int
    interval: int
    credits: tuple[FacilityCredit, ...] = ()
