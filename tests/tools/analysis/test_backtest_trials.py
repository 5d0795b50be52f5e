"""A backtest's trial comes to the price that a real event or suspension of that hour is given."""

import random
from contextlib import nullcontext
from contextvars import copy_context

import pytest

from gridsettle.market.market_time import slots_of
from gridsettle.market.revisions import Held
from gridsettle.messages.internal.pricing import Administration, PricingFrom
from gridsettle.rulebook import load_rulebook, parse_rulebook
from gridsettle.runtime.step import LAST
from gridsettle_admin_pricing.price_facts import Calculated, HourFacts, Loaded
from gridsettle_admin_pricing.pricing_rules import HourPricer
from gridsettle_admin_pricing.timeline import Timeline
from gridsettle_analysis.backtest.history import History
from gridsettle_analysis.backtest.trials import TrialPricer, misses, trials_of
from gridsettle_files.progress import show_progress_with

APRIL_2019 = 431_688


def random_history(dice, product):
    """Three weeks of five-minute prices, with some hours missing and some intervals administered."""
    history, facts = History(product, ()), {}
    for hour in (hour for hour in range(APRIL_2019, APRIL_2019 + 21 * 24) if dice.random() < 0.97):
        administered = dice.choice([()] * 100 + [(0,), (11,), range(12)])
        base = dice.randrange(100, 9000)
        prices = {place: Loaded(base + 2 * place - 11, place in administered) for place in range(12)}
        history.intervals[hour], history.hourly[hour] = prices, Loaded(base, bool(administered))
        facts[hour] = HourFacts(
            {
                place: Held(0, Calculated({product: {"Ontario": p.cents}}, (history.market,) * p.administered))
                for place, p in prices.items()
            }
        )
    return history, lambda hour: facts.get(hour) or HourFacts()


def real_administration(trial, hour, market):
    first, last, length = slots_of(hour)[0], slots_of(hour)[-1], trial.hours_away * 12
    if trial.method == "copy_forward":
        return Administration("event", "E", "", (market,), last - length + 1, last, decided_forward=length)
    if trial.method == "copy_back":
        return Administration("event", "E", "", (market,), first, first + length - 1, decided_forward=0)
    return Administration("suspension", "S", "", (market,), first, last, phases=(PricingFrom(first, "average"),))


@pytest.mark.parametrize(
    ("product", "parameters"),
    [
        ("energy", ""),
        ("10N", 'exclusion = "day"\naverage_like_days = 2'),
        ("energy", "copy_limit_intervals = 40\naverage_between_copies_from = 2019-04-10"),
    ],
)
def test_a_trial_is_priced_as_a_real_event_is(product, parameters):
    dice, rulebook = random.Random(parameters), parse_rulebook(parameters)
    history, facts_of = random_history(dice, product)
    hours = dice.sample(sorted(history.hourly), 120)
    for trial in trials_of(rulebook):
        prices = TrialPricer(history, rulebook).prices(trial, hours)
        assert any(prices)
        for hour, cents in zip(hours, prices, strict=True):
            timeline = Timeline([real_administration(trial, hour, history.market)])
            real = HourPricer(hour, facts_of, timeline, LAST, rulebook).price().intervals(history.market)
            assert {(each.method, each.price_cents(product)) for each in real} == {(trial.method, cents)}


def test_a_long_history_is_tried_whole_while_the_bar_moves():
    history, totals, steps = History("energy", ()), [], []
    history.hourly = {APRIL_2019 + n: Loaded(n, False) for n in range(5000)}

    def job():
        show_progress_with(lambda _label, total: totals.append(total) or nullcontext(steps.append))
        return [
            cents
            for each in misses(history, load_rulebook())
            for cents in each.cents
            if each.trial == ("copy_forward", 2)
        ]

    assert copy_context().run(job) == [-2] * 4998
    assert totals == [sum(steps)] == [5000]
    assert len(steps) > 2
