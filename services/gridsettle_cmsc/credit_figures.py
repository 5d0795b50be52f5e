"""All that went into one interval's credit, in cents and kW.

Each group is stored as an array, and a digest of it tells whether the interval must be published again. So a change
to the fields or their order would publish every interval again at the next upgrade.
"""

import msgspec

from gridsettle.market.curves import Curve
from gridsettle.market.numbering import SlotNumber
from gridsettle.market.vocabulary import DispatchReason, FacilityKind, Method, Product
from gridsettle.messages.cmsc import Outcome


class _Group(msgspec.Struct, array_like=True, gc=False):
    pass


class About(_Group):
    facility: str
    kind: FacilityKind
    zone: str
    product: Product


class Pricing(_Group):
    method: Method
    copied_from: SlotNumber | None
    price_cents: int | None


class Conduct(_Group):
    schedule_kw: int | None
    dispatch_kw: int | None
    meter_kw: int | None
    reason: DispatchReason | None
    curve: Curve | None
    """Given only where the credit needed it."""


class Result(_Group):
    outcome: Outcome
    floor_cents: int | None
    rate: int
    clawback_rate: int | None


class Revisions(_Group):
    registration: int
    schedule: int | None
    dispatch: int | None
    meter: int | None
    offer: int | None
    prices: int | None


class CreditFigures(_Group):
    about: About
    pricing: Pricing
    conduct: Conduct
    result: Result
    revisions: Revisions
