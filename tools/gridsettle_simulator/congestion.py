"""Stretches of hours in which the grid cannot carry a facility's market schedule."""

from dataclasses import dataclass

from gridsettle.market.curves import Curve
from gridsettle_simulator.dice import Dice
from gridsettle_simulator.fleet import Facility, Fleet
from gridsettle_simulator.offers import economic_kw
from gridsettle_simulator.technologies import EXPORT, GAS, HYDRO, IMPORT, MILL, PEAKER, WIND

_WEAK_SPOT_PERCENT = 20  # of the facilities that can be constrained
_BINDS_PERCENT = 70  # of a weak spot's days


@dataclass(frozen=True)
class Constraint:
    """While it binds, the facility is dispatched against a local price in place of the market's."""

    facility: Facility
    hours: range
    reason: str
    local_percent: int = 100
    local_premium_cents: int = 0

    def dispatch_kw(self, curve: Curve, price_cents: int) -> int:
        local_cents = price_cents + abs(price_cents) * (self.local_percent - 100) // 100 + self.local_premium_cents
        return economic_kw(curve, local_cents, bids=self.facility.technology.bids)


# The reason, and the local price as a percentage of the market's and a premium on it.
_USUAL_TROUBLE = {
    HYDRO: ("transmission", 72, 0),
    GAS: ("security_limit", 135, 0),
    WIND: ("transmission", 0, -500),
    MILL: ("other", 100, 9_000),
    IMPORT: ("external", 0, 0),
    EXPORT: ("external", 100, 10_000),
}


def weak_spots(fleet: Fleet, dice: Dice) -> list[Facility]:
    """The facilities that are constrained day after day."""
    return [f for f in fleet.facilities if f.technology in _USUAL_TROUBLE and dice.chance(_WEAK_SPOT_PERCENT)]


def constraints_of_a_day(fleet: Fleet, spots: list[Facility], dice: Dice) -> list[Constraint]:
    """Where two cover the same facility and hour, the later one holds."""
    constraints = []
    for facility in spots:
        if dice.chance(_BINDS_PERCENT):
            first = dice.between(1, 20)
            length = dice.between(1, 3) if facility.technology.at_intertie else dice.between(3, 9)
            constraints.append(Constraint(facility, range(first, first + length), *_USUAL_TROUBLE[facility.technology]))
    return constraints + _daily_constraints(fleet)


def _daily_constraints(fleet: Fleet) -> list[Constraint]:
    """They give even the smallest market a curtailed export, offers that pass the screen, and one that it refers."""
    return [
        Constraint(fleet.first(EXPORT), range(6, 8), *_USUAL_TROUBLE[EXPORT]),
        Constraint(fleet.first(HYDRO), range(19, 25), *_USUAL_TROUBLE[HYDRO]),
        Constraint(fleet.first(GAS), range(6, 24), *_USUAL_TROUBLE[GAS]),
        Constraint(fleet.first(PEAKER), range(14, 16), "transmission", local_premium_cents=15_000),
    ]
