"""Clearing one product in merit order."""

from collections.abc import Mapping

from gridsettle.market.curves import Curve
from gridsettle_simulator.fleet import Facility
from gridsettle_simulator.outcome import ENERGY


class Auction:
    """One hour's steps, cheapest first. A bid's step is supply too: at its price, the buyer does without."""

    def __init__(self, product: str, curves: Mapping[Facility, Curve], zone_premium_cents: Mapping[str, int]) -> None:
        self._steps: list[tuple[int, int, Facility, int]] = []
        self._start_kw: dict[Facility, int] = {}
        for facility, curve in curves.items():
            bids = product == ENERGY and facility.technology.bids
            self._start_kw[facility] = curve[-1][1] if bids and curve else 0
            below_kw = 0
            for cents, kw in curve:
                ontario_cents = cents - zone_premium_cents.get(facility.zone, 0)
                self._steps.append((ontario_cents, kw - below_kw, facility, -1 if bids else 1))
                below_kw = kw
        self._steps.sort(key=lambda step: step[0])
        self._bid_kw = sum(self._start_kw.values())
        self.offered_kw = sum(step[1] for step in self._steps)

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
