"""What each lawful split of an event would come to (Ch. 7, 8.4A.4-5), for the operator to weigh before deciding."""

import datetime as dt
from decimal import Decimal

from pydantic import BaseModel, Field

from gridsettle.documents.consequences import Consequences
from gridsettle.market.vocabulary import Method, Product


class PreviewedPrice(BaseModel):
    date: dt.date
    hour: int
    interval: int
    method: Method | None = Field(description="None while the interval has no price.")
    prices: dict[Product, Decimal] = Field(description="Ontario's, in the event's markets.")


class SplitOutcome(BaseModel):
    forward: int
    prices: list[PreviewedPrice] = Field(description="Each of the event's intervals that is copied.")
    total_cmsc: Decimal = Field(
        description="Of the hours that hold those intervals, as far as their intervals are known."
    )
    cmsc_by_participant: dict[str, Decimal]
    pending: int = Field(description="Hours among them that lack a price, and facility-hours that lack data.")
    consequences: Consequences = Field(Consequences(), description="Every charge, against the split that stands.")


class SplitPreview(BaseModel):
    event: str
    current_forward: int
    outcomes: list[SplitOutcome]
    data_was_arriving: bool = Field(False, description="The services took in more while their state was being read.")
