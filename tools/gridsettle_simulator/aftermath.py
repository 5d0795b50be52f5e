"""The facilities that lose money by a bad day's administered prices, their claims, and the close of each period."""

from calendar import monthrange
from dataclasses import dataclass, replace
from datetime import date

from gridsettle.market.curves import Curve
from gridsettle_simulator.dense import ENERGY_PAIRS
from gridsettle_simulator.fleet import Facility, Fleet
from gridsettle_simulator.incidents import Incidents
from gridsettle_simulator.messages import Command, Message, dollars, moment, slot
from gridsettle_simulator.offers import energy_kw, ladder
from gridsettle_simulator.outcome import ENERGY, Offers, Outcome
from gridsettle_simulator.technologies import GAS, HYDRO, MILL, PEAKER

_VARIABLE_COST_PERCENT = 8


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
    """One for each kind of claim."""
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


def claims(day: date, hardships: list[Hardship]) -> list[Command]:
    """Filed and approved in the day's last minutes: so they are timely, and recovered in that day's period."""
    # Costs are compensated only where prices were averaged, and this facility's were copied. Nobody approves it.
    ineligible = [replace(h, claim_kind="generator_cost") for h in hardships if h.claim_kind == "price_shortfall"]
    submissions = [_submission(day, hardship) for hardship in hardships + ineligible]
    return submissions + [_approval(day, hardship) for hardship in hardships]


def period_close(day: date) -> Command:
    """For the month that `day` is in, as soon as it is over."""
    period = f"{day:%Y-%m}"
    return Command(moment(month_end(day), 24, 60), "period.close", period, {"period": period})


def month_end(day: date) -> date:
    return day.replace(day=monthrange(day.year, day.month)[1])


def _claim_name(day: date, hardship: Hardship) -> str:
    return f"{hardship.claim_kind.replace('_', '-')}-{day}-h{hardship.hours.start}"


def _submission(day: date, hardship: Hardship) -> Command:
    name = _claim_name(day, hardship)
    fields: Message = {
        "claim": name,
        "participant": hardship.facility.participant,
        "facility": hardship.facility.name,
        "kind": hardship.claim_kind,
        "first": slot(day, hardship.hours[0], 1),
        "last": slot(day, hardship.hours[-1], 12),
    }
    if hardship.claim_kind == "generator_cost":
        fields["costs"] = _costs(hardship)
    return Command(moment(day, 24, 56), "claim.submit", name, fields)


def _costs(hardship: Hardship) -> dict[str, str]:
    """What it produced, at the mean price of its offer."""
    cents_per_mwh = sum(cents for cents, _ in hardship.curve) // len(hardship.curve)
    total_cents = cents_per_mwh * hardship.directed_kw * len(hardship.hours) // 1000
    variable_cents = total_cents * _VARIABLE_COST_PERCENT // 100
    return {"fuel": dollars(total_cents - variable_cents), "variable": dollars(variable_cents)}


def _approval(day: date, hardship: Hardship) -> Command:
    name = _claim_name(day, hardship)
    fields: Message = {"claim": name, "approve": True, "reason": "The loss arose from the administered prices alone."}
    return Command(moment(day, 24, 58), "claim.decide", name, fields)
