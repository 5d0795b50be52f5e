"""Final prices, and released market schedules."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, Field

from gridsettle.market.vocabulary import Market, Method, Product
from gridsettle.messages.fields import Slot
from gridsettle.messages.phrases import Prose
from gridsettle.messages.published import Revisable


class PriceSource(BaseModel):
    """An interval whose prices were used, or an hour that entered an average."""

    date: dt.date
    hour: int
    interval: int | None = None
    revision: int | None = Field(None, description="Of the fact used. None for the mean of twelve intervals.")
    product: Product | None = None
    price: Decimal | None = None


class IntervalPrice(Revisable):
    """One market's final prices for one interval. A zone that is not listed takes Ontario's price."""

    IDENTITY = ("date", "hour", "interval", "market")

    type: Literal["price.interval"] = "price.interval"
    date: dt.date
    hour: int
    interval: int
    market: Market
    prices: dict[str, dict[Product, Decimal]] = {}
    method: Method | None = None
    administered: bool = False
    period: str | None = Field(None, description="The event or suspension that administers it.")
    rule: str = ""
    sources: tuple[PriceSource, ...] = ()


class HourlyPrice(Revisable):
    """Ontario's hourly price. For energy, the HOEP."""

    IDENTITY = ("date", "hour", "product")

    type: Literal["price.hourly"] = "price.hourly"
    date: dt.date
    hour: int
    product: Product
    price: Decimal | None = None
    administered: bool = False
    method: Literal["mean", "loaded"] | None = None
    rule: str = ""
    sources: tuple[PriceSource, ...] = Field((), description="The loaded fact. A mean is of the hour's own twelve.")


class ScheduledInterval(BaseModel):
    interval: int
    market: Market
    method: Method
    copied_from: Slot | None = None
    mw: dict[str, dict[Product, Decimal]] = Field(description="By facility. Empty where there is no market schedule.")


class ScheduleReleased(Revisable):
    """One participant's market schedules for one dispatch hour (Ch. 7, 6.5.1A)."""

    IDENTITY = ("participant", "date", "hour")

    type: Literal["schedule.released"] = "schedule.released"
    participant: str
    date: dt.date
    hour: int
    intervals: tuple[ScheduledInterval, ...] = Field((), description="One whose method is not known yet is left out.")


class InitialCondition(Revisable):
    """Where a generator or dispatchable load starts from when normal operations resume (App. 7.5, 3.1.2)."""

    IDENTITY = ("participant", "facility", "date", "hour", "interval")

    type: Literal["schedule.initial_condition"] = "schedule.initial_condition"
    participant: str
    facility: str
    date: dt.date
    hour: int
    interval: int
    after: tuple[str, ...] = Field((), description="The suspension or event that ends here.")
    last_solved: Slot | None = Field(None, description="The last interval with a market schedule of its own.")
    intervals_without_schedule: int = 0
    schedule_mw: Decimal | None = Field(None, description="Its energy schedule in `last_solved`.")
    low_mw: Decimal | None = None
    high_mw: Decimal | None = None
    lacks: tuple[Prose, ...] = Field((), description="What a value that is None waits for.")


RELEASES: tuple[type[Revisable], ...] = (ScheduleReleased, InitialCondition)
"""Published on `market.schedules`."""
