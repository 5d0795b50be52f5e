"""Hourly prices from before the plan, for the averages of its first suspensions."""

from collections.abc import Iterator
from datetime import date

from gridsettle_simulator.conditions import Calendar, Conditions
from gridsettle_simulator.dice import Dice
from gridsettle_simulator.messages import Message, in_dollars
from gridsettle_simulator.outcome import ENERGY
from gridsettle_simulator.plan import MarketPlan

_LIKE_DAYS = 4
# Each product's price at the lightest load and at the heaviest: about what the merit order gives.
_PRICE_RANGE_CENTS = {ENERGY: (-200, 3_100), "10S": (30, 800), "10N": (30, 600), "30R": (20, 300)}


def price_history(plan: MarketPlan, calendar: Calendar) -> Iterator[Message]:
    """A date's prices depend on the seed alone, so plans that follow one another repeat them without conflict."""
    for day in calendar.days_before(plan.first_day, of_each_class=_LIKE_DAYS):
        yield from hourly_prices(plan.seed, day, calendar)


def hourly_prices(seed: int, day: date, calendar: Calendar) -> Iterator[Message]:
    conditions, dice = Conditions(seed, day, calendar), Dice(seed, "history", day)
    for hour in range(1, 25):
        load_per_mille = conditions.load_per_mille(hour, 6)
        cents = {
            product: dice.near(low + (high - low) * load_per_mille // 1000, 180)
            for product, (low, high) in _PRICE_RANGE_CENTS.items()
        }
        yield {"type": "hourly_prices.loaded", "date": day.isoformat(), "hour": hour, "prices": in_dollars(cents)}
