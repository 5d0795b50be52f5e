"""Four facilities that lose money by a bad day's administered prices, one for each kind of claim."""

from dataclasses import dataclass

from gridsettle.market.curves import Curve
from gridsettle_simulator.curves import ladder
from gridsettle_simulator.dense import ENERGY_PAIRS
from gridsettle_simulator.fleet import Facility, Fleet
from gridsettle_simulator.incidents import Incidents
from gridsettle_simulator.offers import energy_kw
from gridsettle_simulator.outcome import ENERGY, Offers, Outcome
from gridsettle_simulator.technologies import GAS, HYDRO, MILL, PEAKER


@dataclass(frozen=True)
class Hardship:
    """What a facility offers in some hours, and the level that the operator holds it to."""

    claim_kind: str
    facility: Facility
    hours: range
    curve: Curve
    directed_kw: int
    curve_before: Curve | None = None  # in the hour whose market schedule is copied

    def change_offers(self, hour: int, offers: Offers) -> None:
        if hour in self.hours:
            offers[self.facility][ENERGY] = self.curve
        elif hour + 1 == self.hours.start and self.curve_before:
            offers[self.facility][ENERGY] = self.curve_before

    def change_dispatch(self, hour: int, outcome: Outcome) -> None:
        if hour in self.hours:
            outcome.redispatch(self.facility, self.directed_kw, "other")


def hardships_of(incidents: Incidents, fleet: Fleet) -> list[Hardship]:
    failed, suspended = range(incidents.failed_hour, incidents.failed_hour + 1), incidents.suspended_hours
    hydro, gas, peaker, mill = (fleet.first(technology) for technology in (HYDRO, GAS, PEAKER, MILL))
    return [
        # Its water runs short, so it offers dear and stops, while the copied schedule has it running at a loss.
        Hardship("negative_cmsc", hydro, failed, _curve(hydro, 120, 150), 0, curve_before=_curve(hydro, -40, 0)),
        # Its fuel turns dear, but it is kept running, and paid the copied price.
        Hardship("price_shortfall", gas, failed, _curve(gas, 95, 110), energy_kw(gas), _curve(gas, -20, 0)),
        # It is called on in the suspension, and the average price is below its costs.
        Hardship("generator_cost", peaker, suspended, _curve(peaker, 95, 120), energy_kw(peaker)),
        # It bids to stand down, but is told to keep consuming, and pays the average price.
        Hardship("load_bid", mill, suspended, _curve(mill, 3, 1), energy_kw(mill)),
    ]


def _curve(facility: Facility, first_dollars: int, last_dollars: int) -> Curve:
    return ladder(energy_kw(facility), first_dollars * 100, last_dollars * 100, ENERGY_PAIRS)
