"""What each lawful split of an event would come to (Ch. 7, 8.4A.4-5), for the operator to weigh before deciding."""

import datetime as dt
from decimal import Decimal

from pydantic import BaseModel, Field

from gridsettle.documents.consequences import Consequences
from gridsettle.vocabulary import Method, Product


class PreviewedPrice(BaseModel):
    date: dt.date
    hour: int
    interval: int
    method: Method | None = Field(description="None while the interval has no price.")
    prices: dict[Product, Decimal] = Field(description="Ontario's, in the event's markets.")


class SplitOutcome(BaseModel):
    forward: int
    prices: list[PreviewedPrice] = Field(description="Each of the event's intervals that is copied.")
    total_cmsc: Decimal = Field(description="The ledger lines of the hours that hold those intervals, added.")
    cmsc_by_participant: dict[str, Decimal]
    pending: int = Field(description="Prices and facility-hours among them that lack data. Totals leave those out.")
    consequences: Consequences = Field(Consequences(), description="Every charge, against the split that stands.")


class SplitPreview(BaseModel):
    event: str
    current_forward: int
    outcomes: list[SplitOutcome]
