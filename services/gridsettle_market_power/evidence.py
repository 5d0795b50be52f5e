"""The little that the screen keeps of a settled hour."""

from dataclasses import dataclass, field
from typing import NamedTuple

from gridsettle.curves import Curve
from gridsettle.messages.internal.settled import FacilityHour
from gridsettle.messages.screens import Period
from gridsettle.standing import content_of
from gridsettle_market_power import rules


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


@dataclass(slots=True)
class ParticipantEvidence:
    """One participant's hour."""

    period: Period
    """The one that it is counted in. A new rulebook may move it to the other."""
    facilities: dict[str, Evidence] = field(default_factory=dict)


def evidence_of(hour: FacilityHour) -> Evidence:
    """An interval priced by an average has no M, so it counts for nothing."""
    energy = hour.products.get("energy")
    if energy is None:
        return NOTHING
    constrained = False
    credited = []
    for place, reason in enumerate(hour.reasons):
        if reason and rules.is_constrained(m := energy.schedule_kw[place], d := energy.dispatch_kw[place], reason):
            constrained = True
            price, rate = energy.price_cents[place], energy.credit_rates[place]
            if rate is not None and rate > 0 and price is not None:
                credited.append(Credited(place + 1, m or 0, d or 0, price, rate))
    curve = content_of(hour.offers.get("energy")) or ()
    accepted = rules.accepted_prices(curve, max(filter(None, energy.schedule_kw), default=0))
    return Evidence(constrained, len(accepted), sum(accepted), curve if credited else (), tuple(credited))
