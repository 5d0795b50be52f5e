"""What services keep in Redis for others to read: JSON under `gridsettle:view:NAME`, each written by its one owner."""

import datetime as dt
from collections.abc import Sequence
from typing import Literal

from pydantic import BaseModel, Field

from gridsettle import topics
from gridsettle.market.vocabulary import Market, Product
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.fields import DispatchHour, Slot
from gridsettle.messages.phrases import Prose
from gridsettle.messages.published import Published
from gridsettle.messages.suspension import SuspensionRecord

CLOCK = "clock"
EVENTS = "events"
SUSPENSIONS = "suspensions"
OVERDUE = "overdue"
UNPRICED = "unpriced"

SHOWN_BY = {
    topics.COMMANDS: (CLOCK,),
    topics.TO_ADMIN_PRICING: (EVENTS, UNPRICED),
    topics.TO_SUSPENSION: (SUSPENSIONS,),
    topics.TO_PUBLICATION: (OVERDUE,),
}
"""The views, by the topic that their owner reads."""


class ClockView(Published):
    type: str = "view.clock"
    at: dt.datetime
    held_back: dt.datetime | None = None
    """The time of the system's own last tick, while its ticks are being refused."""


class EventsView(Published):
    """Events that are open, or whose split may still be decided."""

    type: str = "view.events"
    events: list[EventRecord] = []


class SuspensionsView(Published):
    """Suspensions after which normal operations have not yet resumed."""

    type: str = "view.suspensions"
    suspensions: list[SuspensionRecord] = []


class OverdueView(Published):
    type: str = "view.overdue"
    intervals: dict[Market, int] = {}
    latest_gap_from: dict[Market, Slot] = {}


class LackingHours(BaseModel):
    """Each of these hours, on each of these dates, has no hourly price for these products."""

    products: Sequence[Product]
    dates: Sequence[dt.date]
    hours: Sequence[int]


class LackingIntervals(BaseModel):
    """A run of intervals that have no calculated price for these products."""

    products: Sequence[Product]
    first: Slot
    last: Slot


class Stretch(BaseModel):
    """The intervals of one event or suspension that have ended and have no price in one market."""

    kind: Literal["event", "suspension"]
    name: str
    market: Market
    intervals: int = Field(description="Some between `first` and `last` may have their price.")
    first: Slot
    last: Slot
    message: Prose


class UnpricedStretch(Stretch):
    """Intervals that cannot be priced, since what they are made from is missing and overdue."""

    lacking_hours: list[LackingHours] = []
    lacking_intervals: list[LackingIntervals] = []


class AveragesAtRisk(BaseModel):
    """Coming hours whose average of like days could not be worked out."""

    market: Market
    hours: int = Field(description="How many of the next 24.")
    first: DispatchHour
    lacking_hours: list[LackingHours]
    message: str


class UnpricedView(Published):
    """Administered intervals that have no price, and coming hours that could not be averaged."""

    type: str = "view.unpriced"
    unpriced: list[UnpricedStretch] = []
    waiting: list[Stretch] = Field([], description="These are no fault, and each says why.")
    averages_at_risk: list[AveragesAtRisk] = []

    def intervals(self, market: Market) -> int:
        return sum(stretch.intervals for stretch in self.unpriced if stretch.market == market)

    def hours_at_risk(self, market: Market) -> int:
        return sum(risk.hours for risk in self.averages_at_risk if risk.market == market)
