"""Facts as intake passes them on: checked, and in whole cents and kW."""

import datetime as dt
from dataclasses import dataclass
from typing import Literal

from gridsettle.curves import Curve
from gridsettle.vocabulary import DispatchReason, FacilityKind, Market, Product

Levels = tuple[int, int | None, int | None, int | None, DispatchReason | None]
"""kW of energy, 10S, 10N and 30R, then a dispatch's reason. Only a meter reading leaves reserve as None."""

ZonalPrices = dict[Product, dict[str, int]]
"""Cents by product and zone."""


@dataclass(slots=True)
class CalculatedPrices:
    slot: int
    prices: ZonalPrices
    administered: tuple[Market, ...]
    revision: int
    origin: str
    type: Literal["checked.prices"] = "checked.prices"


@dataclass(slots=True)
class LoadedPrices:
    hour: int
    prices_cents: dict[Product, int]
    administered: bool
    revision: int
    origin: str
    type: Literal["checked.hourly_prices"] = "checked.hourly_prices"


@dataclass(slots=True, frozen=True)
class Facility:
    kind: FacilityKind
    zone: str
    energy_limited: bool = False
    capacity_kw: int | None = None
    ramp_up_kw_per_minute: int | None = None
    ramp_down_kw_per_minute: int | None = None
    until: dt.date | None = None


@dataclass(slots=True)
class Registration:
    participant: str
    facility: str
    from_day: dt.date
    details: Facility
    revision: int
    origin: str
    type: Literal["checked.registration"] = "checked.registration"


@dataclass(slots=True)
class Offer:
    participant: str
    facility: str
    hour: int
    product: Product
    curve: Curve
    revision: int
    origin: str
    type: Literal["checked.offer"] = "checked.offer"


@dataclass(slots=True)
class Readings:
    series: Literal["schedule", "dispatch", "meter"]
    participant: str
    slot: int
    levels: dict[str, Levels]
    revision: int
    origin: str
    type: Literal["checked.readings"] = "checked.readings"


@dataclass(slots=True)
class Guarantee:
    participant: str
    facility: str
    hour: int
    amount_cents: int
    revision: int
    origin: str
    type: Literal["checked.guarantee"] = "checked.guarantee"


CheckedFact = CalculatedPrices | LoadedPrices | Registration | Offer | Readings | Guarantee
