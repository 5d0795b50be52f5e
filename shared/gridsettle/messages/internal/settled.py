"""What CMSC has worked out, for the services after it. Each message replaces the last about the same hour."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema

from gridsettle.market.curves import Curve
from gridsettle.market.numbering import HourNumber
from gridsettle.market.revisions import Held
from gridsettle.market.vocabulary import DispatchReason, Market, Method, Product
from gridsettle.messages.internal.checked import Facility
from gridsettle.messages.pydantic_patches import array_schema

Twelve = list[int | None]
"""A value for each interval of the hour: None where it is missing."""


@dataclass(slots=True)
class ProductHour:
    schedule_kw: Twelve
    """M: the source's where the schedule is copied, and None where the price is an average."""
    dispatch_kw: Twelve
    meter_kw: Twelve
    price_cents: Twelve
    credit_rates: Twelve
    """Exact, as paid (see `gridsettle.market.money`), and 0 where the price is an average."""


@dataclass(slots=True)
class FacilityHour:
    details: Facility | None
    """None while it is not registered, and then it has no products."""
    offers: dict[Product, Held[Curve]]
    """As submitted. One whose prices are in the wrong order for the facility's kind counts as in conflict."""
    guarantee_cents: Held[int] | None
    reasons: list[DispatchReason | None] = field(default_factory=list)
    products: dict[Product, ProductHour] = field(default_factory=dict)
    """Energy, and the reserve classes that it offered, was scheduled or dispatched for, or may have been."""


@dataclass(slots=True)
class SettledHour:
    """One participant's dispatchable and unregistered facilities in one hour."""

    participant: str
    hour: HourNumber
    facilities: dict[str, FacilityHour]
    type: Literal["hour.settled"] = "hour.settled"


@dataclass(slots=True)
class HourInProgress:
    """A `SettledHour` that its reader must keep, because `HourChanges` will follow."""

    participant: str
    hour: HourNumber
    facilities: dict[str, FacilityHour]
    type: Literal["hour.in_progress"] = "hour.in_progress"


class ProductInterval(NamedTuple):
    """One interval of a `ProductHour`, and the reason for the facility's dispatch in it."""

    interval: int
    schedule_kw: int | None
    dispatch_kw: int | None
    meter_kw: int | None
    price_cents: int | None
    credit_rate: int | None
    reason: DispatchReason | None

    @classmethod
    def __get_pydantic_core_schema__(cls, _source: object, handler: GetCoreSchemaHandler) -> CoreSchema:
        plain = tuple[int, int | None, int | None, int | None, int | None, int | None, DispatchReason | None]
        return array_schema(cls, plain, handler)


@dataclass(slots=True)
class HourChanges:
    """The intervals in which a `SettledHour` differs from the last one about the same hour."""

    participant: str
    hour: HourNumber
    facilities: dict[str, dict[Product, list[ProductInterval]]]
    more_to_come: bool
    """False once every credit is known. A later correction is then sent whole."""
    type: Literal["hour.changes"] = "hour.changes"


@dataclass(slots=True)
class HourTotals:
    """One participant's sums for one hour."""

    ADDED_LATER: ClassVar = ("unregistered_readings", "metered_digest", "read_without_price", "without_facts")

    participant: str
    hour: HourNumber
    cmsc_cents: int = 0
    """Its ledger lines, added."""
    unsettled: bool = False
    """Some of its CMSC is pending, or a registration leaves some of its facts unused."""
    clawback_cents: dict[str, int] = field(default_factory=dict)
    """By facility, under 3.5.7: what to add to its energy line."""
    loads_kw: int = 0
    """The interval readings of its loads of both kinds, added."""
    exports_kw: int = 0
    readings: dict[str, int] = field(default_factory=dict)
    """For each load and export, how many of the twelve readings stand."""
    unregistered_readings: bool = False
    """A facility with a meter reading is not registered, and so may be a load."""
    metered_digest: str = ""
    """The digest of the `MeteredHour` sent with it, by which billing can tell that the energy service has caught up."""
    read_without_price: bool = False
    """A meter was read in the hour, the clock has passed it, and it has no energy price at all."""
    without_facts: bool = False
    """Nothing has arrived for the hour. It is reported only because a schedule is, or was, copied into it."""
    type: Literal["hour.totals"] = "hour.totals"


@dataclass(slots=True)
class MeteredFacility:
    details: Facility | None
    """None while it is not registered, and then it has no products."""
    meter_revisions: Twelve = field(default_factory=list)
    """None where there is no reading."""
    meter_kw: dict[Product, Twelve] = field(default_factory=dict)
    """Energy, and each reserve class that is not known to be 0 MW throughout."""
    price_cents: dict[Product, Twelve] = field(default_factory=dict)
    """In its zone."""


@dataclass(slots=True)
class MeteredHour:
    """What one participant delivered and took in one hour, with the prices. Empty unless energy is settled."""

    ADDED_LATER: ClassVar = ("provisional",)

    participant: str
    hour: HourNumber
    facilities: dict[str, MeteredFacility] = field(default_factory=dict)
    methods: dict[Market, list[Method]] = field(default_factory=dict)
    hoep_cents: int | None = None
    digest: str = ""
    provisional: list[str] = field(default_factory=list)
    """The facilities for which an earlier reading stands in for one that is far above their capacity."""
    type: Literal["hour.metered"] = "hour.metered"
