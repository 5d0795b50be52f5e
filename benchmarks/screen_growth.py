"""What a day's screening costs on day 400, against day 100. It times the screen's step alone, in processor time.

Two copies are given their history, and then take turns, so that whatever else the machine does falls on both alike.
"""

import argparse
import datetime as dt
import gc
from random import Random
from statistics import median
from time import process_time

from gridsettle import topics
from gridsettle.market.market_time import HOURS_PER_DAY, INTERVALS_PER_HOUR, hour_number
from gridsettle.market.revisions import Held
from gridsettle.market.vocabulary import DispatchReason
from gridsettle.messages.internal.checked import Facility
from gridsettle.messages.internal.settled import FacilityHour, ProductHour, SettledHour
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle_market_power.handlers import STAGES

_FIRST_HOUR = hour_number(dt.date(2018, 1, 1), 1)
_GENERATOR = Facility("generator", "Ontario", False, None, None, None, None)
_EARLY_DAY, _LATE_DAY = 100, 400
_DAYS_TIMED = 32
_CONSTRAINED_SHARE = 0.05

Day = list[list[FacilityHour]]


def facility_hour(dice: Random, never_free: bool) -> FacilityHour:
    def twelve(low: int, high: int) -> list[int | None]:
        return [dice.randint(low, high) for _ in range(INTERVALS_PER_HOUR)]

    prices = sorted(dice.randint(-2000, 15_000) for _ in range(10))
    curve = tuple((cents, 30_000 * step) for step, cents in enumerate(prices, 1))
    reasons: list[DispatchReason | None] = [
        "transmission" if dice.random() < _CONSTRAINED_SHARE or (never_free and place == 0) else None
        for place in range(INTERVALS_PER_HOUR)
    ]
    dispatch = twelve(0, 300_000)
    energy = ProductHour(twelve(0, 300_000), dispatch, dispatch, twelve(0, 9000), twelve(-(10**8), 10**8))
    return FacilityHour(_GENERATOR, {"energy": Held(0, curve)}, None, reasons, {"energy": energy})


class Screen:
    """Every day has the same hours, so that only the length of the history differs."""

    def __init__(self, hours: Day, days_of_history: int) -> None:
        self._hours = hours
        self._next_hour = _FIRST_HOUR
        self._engine = Engine(STAGES, load_rulebook(), [topics.SCREENS], lambda _sent: None, cached_per_table=100)
        for _ in range(days_of_history):
            self.screen_a_day()

    def screen_a_day(self) -> float:
        started = process_time()
        for facilities in self._hours:
            settled = SettledHour("Boreal", self._next_hour, {f"G{n}": hour for n, hour in enumerate(facilities)})
            self._engine.feed(topics.TO_MARKET_POWER, [settled])
            self._next_hour += 1
        return process_time() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--facilities", type=int, default=10, help="The first is constrained in every hour.")
    facilities = parser.parse_args().facilities
    dice = Random(1)
    hours = [[facility_hour(dice, never_free=n == 0) for n in range(facilities)] for _ in range(HOURS_PER_DAY)]
    gc.disable()
    early, late = Screen(hours, _EARLY_DAY - 1), Screen(hours, _LATE_DAY - 1)
    turns = [(early.screen_a_day(), late.screen_a_day()) for _ in range(_DAYS_TIMED)]
    print(f"Screening {facilities} facilities an hour at a time, the median of {_DAYS_TIMED} days:")
    for day, seconds in zip((_EARLY_DAY, _LATE_DAY), zip(*turns, strict=True), strict=True):
        print(f"  from day {day}: {median(seconds) * 1000:.1f} ms a day")
    print(f"  ratio: {median(late_seconds / early_seconds for early_seconds, late_seconds in turns):.2f}")


if __name__ == "__main__":
    main()
