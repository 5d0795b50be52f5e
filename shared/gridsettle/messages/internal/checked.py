"""Facts as intake passes them on: checked, and in whole cents and kW.

A retraction has None in place of the content of each subject that it names.
"""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema

from gridsettle.market.curves import Curve
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import DispatchReason, FacilityKind, Market, Product
from gridsettle.messages.pydantic_patches import array_schema


class Levels(NamedTuple):
    """One facility's market schedule, dispatch or meter reading in one interval."""

    energy_kw: int
    reserve_10s_kw: int | None
    reserve_10n_kw: int | None
    reserve_30r_kw: int | None
    """Only a meter reading may leave a class of reserve out, and that is None."""
    reason: DispatchReason | None
    """Only a dispatch has one."""

    def by_product(self) -> dict[Product, int | None]:
        return {
            "energy": self.energy_kw,
            "10S": self.reserve_10s_kw,
            "10N": self.reserve_10n_kw,
            "30R": self.reserve_30r_kw,
        }

    @classmethod
    def __get_pydantic_core_schema__(cls, _source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        return array_schema(cls, tuple[int, int | None, int | None, int | None, DispatchReason | None], handler)


@dataclass(slots=True, frozen=True)
class MarkedOrigin:
    """Where a fact came from, with the headers that its sender put on the record."""

    origin: str
    correlation_id: str | None = None
    sender: str | None = None


Origin = str | MarkedOrigin
"""A fact without such headers has the plain text, so it takes no more room for them."""

SeriesName = Literal["schedule", "dispatch", "meter"]
ZonalPrices = dict[Product, dict[str, int]]
"""Cents by product and zone."""


@dataclass(slots=True)
class CalculatedPrices:
    slot: SlotNumber
    prices: ZonalPrices | None
    administered: tuple[Market, ...]
    revision: int
    origin: Origin
    type: Literal["checked.prices"] = "checked.prices"


@dataclass(slots=True)
class LoadedPrices:
    hour: HourNumber
    prices_cents: dict[Product, int | None]
    administered: bool
    revision: int
    origin: Origin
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
    details: Facility | None
    revision: int
    origin: Origin
    type: Literal["checked.registration"] = "checked.registration"


@dataclass(slots=True)
class Offer:
    participant: str
    facility: str
    hour: HourNumber
    product: Product
    curve: Curve | None
    revision: int
    origin: Origin
    type: Literal["checked.offer"] = "checked.offer"


@dataclass(slots=True)
class Readings:
    series: SeriesName
    participant: str
    slot: SlotNumber
    levels: dict[str, Levels | None]
    revision: int
    origin: Origin
    type: Literal["checked.readings"] = "checked.readings"


@dataclass(slots=True)
class Guarantee:
    participant: str
    facility: str
    hour: HourNumber
    amount_cents: int | None
    revision: int
    origin: Origin
    type: Literal["checked.guarantee"] = "checked.guarantee"


CheckedFact = CalculatedPrices | LoadedPrices | Registration | Offer | Readings | Guarantee


def retraction_of(fact: CheckedFact) -> CheckedFact:
    match fact:
        case CalculatedPrices():
            return replace(fact, prices=None)
        case LoadedPrices():
            return replace(fact, prices_cents=dict.fromkeys(fact.prices_cents))
        case Registration():
            return replace(fact, details=None)
        case Offer():
            return replace(fact, curve=None)
        case Readings():
            return replace(fact, levels=dict.fromkeys(fact.levels))
        case Guarantee():
            return replace(fact, amount_cents=None)
