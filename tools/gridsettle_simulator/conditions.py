"""Load, wind and sun through a day, and the hourly prices that they gave on the days before a plan."""

from collections.abc import Iterator
from datetime import date, timedelta

from gridsettle.rulebook import Rulebook, load_rulebook
from gridsettle_simulator.dice import Dice
from gridsettle_simulator.messages import Message, in_dollars
from gridsettle_simulator.outcome import ENERGY
from gridsettle_simulator.plan import MarketPlan

# Load at each o'clock, in thousandths of the way from the lightest to the heaviest.
_LOAD = (
    *(150, 70, 30, 20, 60, 220, 480, 680, 720, 700, 680, 670),
    *(660, 650, 660, 710, 800, 880, 910, 940, 870, 690, 460, 270, 150),
)
_SUN_PERCENT = (0, 0, 0, 0, 0, 2, 12, 32, 55, 74, 88, 95, 95, 88, 74, 55, 32, 12, 2, 0, 0, 0, 0, 0)
_DAY_OFF_PERCENT = 72

_LIKE_DAYS = 4
# Each product's price at the lightest load and at the heaviest: about what the merit order gives.
_PRICE_RANGE_CENTS = {ENERGY: (-200, 3_100), "10S": (30, 800), "10N": (30, 600), "30R": (20, 300)}


class Calendar:
    """The business days of a rulebook, by default the shipped one."""

    def __init__(self, rulebook: Rulebook | None = None) -> None:
        self.is_business_day = (rulebook or load_rulebook()).calendar.is_business_day

    def days_before(self, day: date, of_each_class: int) -> list[date]:
        """The shortest run of days up to `day` with so many business days and so many others, earliest first."""
        days: list[date] = []
        found = {True: 0, False: 0}
        while min(found.values()) < of_each_class:
            days.append(day - timedelta(days=len(days) + 1))
            found[self.is_business_day(days[-1])] += 1
        return days[::-1]


class Conditions:
    """One day's weather, which depends on the seed and the date alone."""

    def __init__(self, seed: int, day: date, calendar: Calendar) -> None:
        dice = Dice(seed, "weather", day)
        self._load_percent = dice.between(88, 104) * (100 if calendar.is_business_day(day) else _DAY_OFF_PERCENT) // 100
        self._clear_sky_percent = dice.between(35, 100)
        self._wind_percent = [dice.between(15, 55)]
        for _ in range(23):
            self._wind_percent.append(min(70, max(8, self._wind_percent[-1] + dice.between(-5, 5))))

    def load_per_mille(self, hour: int, interval: int) -> int:
        start, end = _LOAD[hour - 1], _LOAD[hour]
        return (start + (end - start) * interval // 12) * self._load_percent // 100

    def wind_percent(self, hour: int) -> int:
        return self._wind_percent[hour - 1]

    def sun_percent(self, hour: int) -> int:
        return _SUN_PERCENT[hour - 1] * self._clear_sky_percent // 100


def price_history(plan: MarketPlan, calendar: Calendar) -> Iterator[Message]:
    """For the first suspension's averages. They depend on the seed and date alone, so two plans never conflict."""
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
