"""A day for benchmarks: long curves, much congestion, and numbers that seldom repeat, so that no cache helps."""

from collections.abc import Iterator
from datetime import date
from itertools import accumulate

from gridsettle.market.curves import Curve
from gridsettle.market.vocabulary import ONTARIO
from gridsettle_simulator.dice import Dice
from gridsettle_simulator.fleet import Facility, Fleet
from gridsettle_simulator.offers import energy_kw, reserve_kw
from gridsettle_simulator.outcome import ENERGY, RESERVE_CLASSES, Offers, Outcome

ENERGY_PAIRS = 10
_RESERVE_PAIRS = 4
# The benchmark wants a fifth of intervals constrained, and a quarter of those by transmission. These lie a little
# higher, so that this holds in a small market too, and without the hours that have no CMSC.
_CONSTRAINED_PERCENT = 24
_TRANSMISSION_PERCENT = 30
_METER_NOISE_KW = 3_000


class DenseDay:
    def __init__(self, seed: int, fleet: Fleet, day: date) -> None:
        self._dice = Dice(seed, "dense trading", day)
        self._facilities = fleet.facilities

    def offers(self, hour: int) -> Offers:
        return {facility: self._curves(facility) for facility in self._facilities}

    def intervals(self, hour: int, offers: Offers) -> Iterator[Outcome]:
        dice = self._dice
        for _ in range(12):
            cents = {ENERGY: dice.between(0, 9_000)} | {product: dice.between(0, 2_000) for product in RESERVE_CLASSES}
            outcome = Outcome({ONTARIO: cents}, schedule={}, dispatch={})
            for facility, curves in offers.items():
                outcome.schedule[facility] = outcome.dispatch[facility] = self._levels(curves)
                if dice.chance(_CONSTRAINED_PERCENT):
                    outcome.dispatch[facility] = self._levels(curves)
                    outcome.reasons[facility] = "transmission" if dice.chance(_TRANSMISSION_PERCENT) else "other"
            yield outcome

    def metered_kw(self, dispatch_kw: int) -> int:
        return abs(dispatch_kw + self._dice.between(-_METER_NOISE_KW, _METER_NOISE_KW))

    def _levels(self, curves: dict[str, Curve]) -> dict[str, int]:
        return {product: self._dice.between(1, curve[-1][1] // 100) * 100 for product, curve in curves.items()}

    def _curves(self, facility: Facility) -> dict[str, Curve]:
        curves = {ENERGY: self._curve(energy_kw(facility), ENERGY_PAIRS, -3_000, 17_000, bids=facility.technology.bids)}
        if facility.reserve:
            curves[facility.reserve] = self._curve(reserve_kw(facility), _RESERVE_PAIRS, 0, 2_500, bids=False)
        return curves

    def _curve(self, most_kw: int, pairs: int, low_cents: int, high_cents: int, *, bids: bool) -> Curve:
        widest = most_kw // pairs // 100
        prices_cents = sorted((self._dice.between(low_cents, high_cents) for _ in range(pairs)), reverse=bids)
        widths_kw = [self._dice.between(widest * 9 // 10, widest) * 100 for _ in range(pairs)]
        return tuple(zip(prices_cents, accumulate(widths_kw), strict=True))
