"""A believable day: prices and schedules follow from the offers and the load."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

from gridsettle.market.curves import Curve
from gridsettle.market.vocabulary import ONTARIO
from gridsettle_simulator.conditions import Calendar, Conditions
from gridsettle_simulator.congestion import constraints_of_a_day, weak_spots
from gridsettle_simulator.dice import Dice
from gridsettle_simulator.fleet import Facility, Fleet
from gridsettle_simulator.offers import ordinary_offers, share_kw
from gridsettle_simulator.outcome import ENERGY, RESERVE_CLASSES, Levels, Offers, Outcome

_FULL_INTERTIE_PERCENT = 15  # of an intertie's hours
_METER_NOISE_PER_MILLE = 6


class _Step(NamedTuple):
    ontario_cents: int
    kw: int
    facility: Facility
    direction: int  # Taking a step of a bid lowers the buyer's schedule.


class Auction:
    """Clears one hour's product, cheapest step first. A bid is supply too: at its price, the buyer goes without."""

    def __init__(self, product: str, curves: Mapping[Facility, Curve], zone_premium_cents: Mapping[str, int]) -> None:
        self._steps: list[_Step] = []
        self._start_kw: dict[Facility, int] = {}
        for facility, curve in curves.items():
            bids = product == ENERGY and facility.technology.bids
            self._start_kw[facility] = curve[-1][1] if bids and curve else 0
            below_kw = 0
            for cents, kw in curve:
                ontario_cents = cents - zone_premium_cents.get(facility.zone, 0)
                self._steps.append(_Step(ontario_cents, kw - below_kw, facility, -1 if bids else 1))
                below_kw = kw
        self._steps.sort(key=lambda step: step.ontario_cents)
        self._bid_kw = sum(self._start_kw.values())
        self.offered_kw = sum(step.kw for step in self._steps)

    def clear(self, demand_kw: int) -> tuple[int, dict[Facility, int]]:
        """Ontario's price, which the last step taken sets, and each facility's market schedule."""
        schedule_kw = dict(self._start_kw)
        needed_kw = demand_kw + self._bid_kw
        price_cents = 0
        for cents, step_kw, facility, direction in self._steps:
            taken_kw = min(step_kw, needed_kw)
            schedule_kw[facility] += direction * taken_kw
            needed_kw -= taken_kw
            price_cents = cents
            if not needed_kw:
                break
        return price_cents, schedule_kw


class MeritOrderDay:
    def __init__(self, seed: int, fleet: Fleet, day: date, calendar: Calendar) -> None:
        self._dice = Dice(seed, "trading", day)
        self._conditions = Conditions(seed, day, calendar)
        self._constraints = constraints_of_a_day(fleet, weak_spots(fleet, Dice(seed, "weak spots")), self._dice)
        self._dispatchable = [facility for facility in fleet.facilities if facility.dispatchable]
        self._towns = [facility for facility in fleet.facilities if not facility.dispatchable]
        self._interties = sorted({facility.zone for facility in fleet.facilities} - {ONTARIO})
        # Load is sized to the fleet, so that a market of any size clears at believable prices.
        self._base_kw = sum(share_kw(f.capacity_kw, f.technology.base_percent) for f in self._dispatchable)
        self._swing_kw = sum(share_kw(f.capacity_kw, f.technology.swing_percent) for f in self._dispatchable)

    def offers(self, hour: int) -> Offers:
        return {f: ordinary_offers(f, hour, self._conditions, self._dice) for f in self._dispatchable}

    def intervals(self, hour: int, offers: Offers) -> Iterator[Outcome]:
        premium_cents = {
            zone: self._dice.between(-400, 1200) if self._dice.chance(_FULL_INTERTIE_PERCENT) else 0
            for zone in self._interties
        }
        auctions = {
            product: Auction(product, {f: c[product] for f, c in offers.items() if product in c}, premium_cents)
            for product in (ENERGY, *RESERVE_CLASSES)
        }
        constraints = [constraint for constraint in self._constraints if hour in constraint.hours]
        for interval in range(1, 13):
            outcome = self._clear(auctions, premium_cents, self._conditions.load_per_mille(hour, interval))
            for constraint in constraints:
                facility = constraint.facility
                kw = constraint.dispatch_kw(offers[facility][ENERGY], outcome.prices_cents[facility.zone][ENERGY])
                outcome.redispatch(facility, kw, constraint.reason)
            yield outcome

    def metered_kw(self, dispatch_kw: int) -> int:
        return self._dice.near(dispatch_kw, _METER_NOISE_PER_MILLE)

    def _clear(self, auctions: dict[str, Auction], premium_cents: dict[str, int], load_per_mille: int) -> Outcome:
        load_kw = share_kw(self._dice.near(self._base_kw + self._swing_kw * load_per_mille // 1000, 5), 100)
        reserve_percent = 15 + load_per_mille // 25
        ontario_cents: dict[str, int] = {}
        schedule: Levels = {facility: {} for facility in self._dispatchable}
        for product, auction in auctions.items():
            demand_kw = load_kw if product == ENERGY else share_kw(auction.offered_kw, reserve_percent)
            ontario_cents[product], cleared_kw = auction.clear(demand_kw)
            for facility, kw in cleared_kw.items():
                schedule[facility][product] = kw
        prices_cents = {ONTARIO: ontario_cents}
        for zone, cents in premium_cents.items():
            prices_cents[zone] = {ENERGY: ontario_cents[ENERGY] + cents}
        outcome = Outcome(prices_cents, schedule, dispatch=dict(schedule))
        towns_kw = sum(town.capacity_kw for town in self._towns)
        for town in self._towns:
            outcome.meter_kw[town] = self.metered_kw(load_kw * town.capacity_kw // towns_kw)
        return outcome
