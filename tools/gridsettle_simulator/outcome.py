"""What the dispatch system knows of an hour and of an interval, before it is put into messages."""

from dataclasses import dataclass, field

from gridsettle.market.curves import Curve
from gridsettle_simulator.fleet import Facility

ENERGY = "energy"
RESERVE_CLASSES = ("10S", "10N", "30R")

Offers = dict[Facility, dict[str, Curve]]  # by product
Levels = dict[Facility, dict[str, int]]  # kW by product


@dataclass
class Outcome:
    """One interval."""

    prices_cents: dict[str, dict[str, int]]  # by zone and product
    schedule: Levels
    dispatch: Levels
    reasons: dict[Facility, str] = field(default_factory=dict)
    meter_kw: dict[Facility, int] = field(default_factory=dict)

    def redispatch(self, facility: Facility, energy_kw: int, reason: str) -> None:
        """Send a facility to another level than its market schedule's."""
        self.dispatch[facility] = self.schedule[facility] | {ENERGY: energy_kw}
        if energy_kw == self.schedule[facility][ENERGY]:
            self.reasons.pop(facility, None)
        else:
            self.reasons[facility] = reason
