"""Pretends that one real hour was administered, and has the administrative pricing service's own rules price it."""

from collections.abc import Iterator
from typing import NamedTuple

from gridsettle.market_time import INTERVALS_PER_HOUR, hour_and_index, slots_of
from gridsettle.messages.internal.pricing import Administration, IntervalPricing, PricingFrom
from gridsettle.numbering import HourNumber, SlotNumber
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.step import LAST
from gridsettle.vocabulary import Market, Method
from gridsettle_admin_pricing.pricing_rules import HourPricer
from gridsettle_admin_pricing.timeline import Timeline
from gridsettle_analysis.backtest.history import History


class Trial(NamedTuple):
    method: Method
    hours_away: int = 0
    """For a copy: whether the hour is the first from its source, or a later one."""

    @property
    def label(self) -> str:
        return f"{self.method}, hour {self.hours_away}" if self.hours_away else self.method


class Miss(NamedTuple):
    trial: Trial
    hour: HourNumber
    cents: int
    """The administered price, less the real hourly price."""
    five_minute_cents: list[int]
    """The same for each interval, where the real price and the price copied are both five-minute ones."""


class _Pricer(HourPricer):
    def whole_hour(self, market: Market) -> IntervalPricing:
        """A trial prices an hour's twelve intervals alike, so one stands for all."""
        return self._interval(market, slots_of(self._hour)[0])


def trials_of(rulebook: Rulebook) -> list[Trial]:
    """The average, and each copy in the first and the last whole hour that the rule lets it reach."""
    reach = rulebook.copy_limit_intervals // INTERVALS_PER_HOUR
    copies: tuple[Method, ...] = ("copy_forward", "copy_back")
    return [Trial("average"), *(Trial(method, hours) for method in copies for hours in sorted({1, reach}) if reach)]


def misses(history: History, rulebook: Rulebook) -> Iterator[Miss]:
    """A trial whose price would be pending, for want of history, gives nothing."""
    trials = trials_of(rulebook)
    for hour, real in sorted(history.hourly.items()):
        for trial in () if real.administered else trials:
            facts_of = history.facts_for_copies if trial.hours_away else history.facts_for_averages
            timeline = Timeline([_administration(trial, hour, history.market)])
            pricing = _Pricer(hour, facts_of, timeline, SlotNumber(LAST), rulebook).whole_hour(history.market)
            if (cents := pricing.price_cents(history.product)) is not None:
                known = history.five_minute_cents(hour).values() if _is_exact(pricing, history) else ()
                yield Miss(trial, hour, cents - real.cents, [cents - each for each in known])


def _administration(trial: Trial, hour: HourNumber, market: Market) -> Administration:
    first, last = slots_of(hour)[0], slots_of(hour)[-1]
    length = trial.hours_away * INTERVALS_PER_HOUR
    if trial.method == "copy_forward":
        return Administration("event", "trial", "", (market,), last - length + 1, last, decided_forward=length)
    if trial.method == "copy_back":
        return Administration("event", "trial", "", (market,), first, first + length - 1, decided_forward=0)
    return Administration("suspension", "trial", "", (market,), first, last, phases=(PricingFrom(first, "average"),))


def _is_exact(pricing: IntervalPricing, history: History) -> bool:
    if pricing.source is None:
        return True
    hour, place = hour_and_index(pricing.source)
    return place in history.five_minute_cents(hour)
