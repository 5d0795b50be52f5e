"""Pretends that one real hour was administered, and has the administrative pricing service's own rules price it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from gridsettle.market.business_days import Calendar
from gridsettle.market.exact import mean_cents
from gridsettle.market.market_time import INTERVALS_PER_HOUR, hour_parts
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.vocabulary import Method
from gridsettle.rulebook import Rulebook
from gridsettle_admin_pricing.copy_source import copy_source
from gridsettle_admin_pricing.like_hours import like_hours
from gridsettle_admin_pricing.timeline import NO_ADMINISTRATION
from gridsettle_analysis.backtest.history import History
from gridsettle_files.progress import progress

_HOURS_AT_ONCE = 2000


class Trial(NamedTuple):
    method: Method
    hours_away: int = 0
    """For a copy: whether the hour is the first from its source, or a later one."""

    @property
    def label(self) -> str:
        return f"{self.method}, hour {self.hours_away}" if self.hours_away else self.method


class Misses(NamedTuple):
    """One trial's, in one hour of the day on some days of one class."""

    trial: Trial
    on_business_days: bool
    hour: int
    cents: list[int]
    """The administered price, less the real hourly price."""
    five_minute_cents: list[int]
    """The same for each interval, where the real price and the price copied are both five-minute ones."""


class TrialPricer:
    """A rule looks only outside the trial's own event, so the rules are asked from its edge, with no event at all."""

    def __init__(self, history: History, rulebook: Rulebook) -> None:
        self._history = history
        self._rulebook = rulebook
        # The first and the last hour of a copy have the same source.
        self._copy_from_before = cache(partial(self._find_copy, True))
        self._copy_from_after = cache(partial(self._find_copy, False))

    def prices(self, trial: Trial, hours: Sequence[HourNumber]) -> list[int | None]:
        """In cents. None where the price would be pending, for want of history."""
        if trial.method == "average":
            return [*map(self._average, hours)]
        return [cents for _, cents in self._copies(trial, hours)]

    def is_exact(self, trial: Trial, hour: HourNumber) -> bool:
        """False where an hourly price stands in for the five-minute price that is copied."""
        if trial.method == "average":
            return True
        [(source, _)] = self._copies(trial, [hour])
        return self._history.has_five_minute_price(source)

    def _copies(self, trial: Trial, hours: Sequence[HourNumber]) -> list[tuple[SlotNumber, int | None]]:
        """Each hour's source, and the price there."""
        away = trial.hours_away
        if trial.method == "copy_forward":
            return [self._copy_from_before((hour - away + 1) * INTERVALS_PER_HOUR - 1) for hour in hours]
        return [self._copy_from_after((hour + away) * INTERVALS_PER_HOUR) for hour in hours]

    def _find_copy(self, backward: bool, beside_the_event: SlotNumber) -> tuple[SlotNumber, int | None]:
        history = self._history
        source = copy_source(
            history.market, beside_the_event, backward, NO_ADMINISTRATION, history.is_interval_administered
        )
        assert isinstance(source, int)
        price = history.price_in(source)
        return source, price.cents if price else None

    def _average(self, hour: HourNumber) -> int | None:
        history = self._history
        hours = like_hours(history.product, hour, NO_ADMINISTRATION, history.is_hour_administered, self._rulebook)
        known = [price.cents for price in map(history.hourly.get, hours) if price]
        return mean_cents(known) if len(known) == len(hours) else None


def trials_of(rulebook: Rulebook) -> list[Trial]:
    """The average, and each copy in the first and the last whole hour that the rule lets it reach."""
    reach = rulebook.copy_limit_intervals // INTERVALS_PER_HOUR
    copies: tuple[Method, ...] = ("copy_forward", "copy_back")
    return [Trial("average"), *(Trial(method, hours) for method in copies for hours in sorted({1, reach}) if reach)]


def misses(history: History, rulebook: Rulebook) -> Iterator[Misses]:
    """A trial whose price would be pending, for want of history, gives nothing."""
    trials = trials_of(rulebook)
    real = sorted(hour for hour, price in history.hourly.items() if not price.administered)
    with progress("Trying each method", len(real)) as advance:
        for start in range(0, len(real), _HOURS_AT_ONCE):
            some, pricer = real[start : start + _HOURS_AT_ONCE], TrialPricer(history, rulebook)
            for (on_business_days, hour_of_day), hours in _alike(some, rulebook.calendar).items():
                for trial in trials:
                    yield Misses(trial, on_business_days, hour_of_day, *_missed_by(trial, hours, pricer, history))
            advance(len(some))


def _missed_by(
    trial: Trial, hours: Sequence[HourNumber], pricer: TrialPricer, history: History
) -> tuple[list[int], list[int]]:
    prices = pricer.prices(trial, hours)
    hourly = [
        cents - history.hourly[hour].cents for hour, cents in zip(hours, prices, strict=True) if cents is not None
    ]
    five_minute = [
        cents - real
        for hour, cents in (zip(hours, prices, strict=True) if history.intervals else ())
        if hour in history.intervals and cents is not None and pricer.is_exact(trial, hour)
        for real in history.five_minute_cents(hour).values()
    ]
    return hourly, five_minute


def _alike(hours: Sequence[HourNumber], calendar: Calendar) -> dict[tuple[bool, int], list[HourNumber]]:
    """By whether theirs is a business day, and by hour of the day."""
    is_business_day = cache(calendar.is_business_day)
    groups: defaultdict[tuple[bool, int], list[HourNumber]] = defaultdict(list)
    for hour in hours:
        day, hour_of_day = hour_parts(hour)
        groups[is_business_day(day), hour_of_day].append(hour)
    return groups
