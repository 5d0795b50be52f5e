"""The figures of a settled hour that the screen needs to keep."""

from typing import NamedTuple

import msgspec

from gridsettle.market.curves import Curve
from gridsettle.market.revisions import content_of
from gridsettle.messages.internal.settled import FacilityHour
from gridsettle_market_power import rules
from gridsettle_market_power.rules import TimeOfUse


class Credited(NamedTuple):
    """A constrained interval whose credit is above 0."""

    interval: int
    schedule_kw: int
    dispatch_kw: int
    price_cents: int
    credit_rate: int


class Evidence(NamedTuple):
    """One facility's hour."""

    constrained: bool = False
    accepted_steps: int = 0
    accepted_cents: int = 0
    """The accepted steps' prices, added."""
    curve: Curve = ()
    """Kept only where there is an interval to screen."""
    credited: tuple[Credited, ...] = ()


NOTHING = Evidence()


class ParticipantEvidence(msgspec.Struct):
    """One participant's hour."""

    time_of_use: TimeOfUse = msgspec.field(name="period")  # Its name in stored format 1.
    """Whether it was counted in business hours or in the others. A new rulebook may change that."""
    facilities: dict[str, Evidence] = {}


def evidence_of(hour: FacilityHour) -> Evidence:
    """An interval priced by an average has no M, so it counts for nothing."""
    energy = hour.products.get("energy")
    if energy is None:
        return NOTHING
    constrained = False
    credited = []
    for index, reason in enumerate(hour.reasons):
        if reason and rules.is_constrained(m := energy.schedule_kw[index], d := energy.dispatch_kw[index], reason):
            constrained = True
            price, rate = energy.price_cents[index], energy.credit_rates[index]
            if rate is not None and rate > 0 and price is not None:
                credited.append(Credited(index + 1, m or 0, d or 0, price, rate))
    curve = content_of(hour.offers.get("energy")) or ()
    accepted = rules.accepted_prices(curve, max(filter(None, energy.schedule_kw), default=0))
    return Evidence(constrained, len(accepted), sum(accepted), curve if credited else (), tuple(credited))
