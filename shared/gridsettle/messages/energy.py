"""The supporting data of energy and reserve at the final price (Ch. 7, 8.4A.2 and 13.6.2)."""

import datetime as dt
from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from gridsettle.market.vocabulary import FacilityKind, Method, Product
from gridsettle.messages.ledger import Supporting


# Dataclasses, since there is one for each facility, product and interval. Pydantic checks them when they are read.
@dataclass(slots=True)
class MeteredInterval:
    interval: int
    mw: Annotated[Decimal, Field(description="The reading. For reserve that the reading leaves out, the dispatch.")]
    price: Annotated[Decimal | None, Field(description="The price applied. None at 0 MW, which needs none.")]
    method: Annotated[Method, Field(description="How the interval was priced: anything but `market` is administered.")]
    rate: Annotated[Decimal, Field(description="In $ an hour, exact, and negative where it buys. It earns a twelfth.")]
    meter_revision: int


@dataclass(slots=True)
class EnergyLine:
    """All that went into one ledger line."""

    facility: str
    kind: FacilityKind
    zone: str
    product: Product
    charge: str
    at_hourly_price: Annotated[bool, Field(description="Each interval's price is the HOEP, not its zone's own.")]
    amount: Decimal
    intervals: tuple[MeteredInterval, ...]


class EnergyHour(Supporting):
    """One participant's settled energy and reserve lines for one hour. A line that is pending is left out."""

    IDENTITY = ("participant", "date", "hour")

    type: Literal["energy.hour"] = "energy.hour"
    participant: str
    date: dt.date
    hour: int
    lines: tuple[EnergyLine, ...] = ()

    def line(self, facility: str | None, charge: str) -> EnergyLine | None:
        return next((line for line in self.lines if (line.facility, line.charge) == (facility, charge)), None)
