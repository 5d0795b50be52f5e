"""A replay keeps plain history out of the steps, and must publish just what the steps would have."""

import datetime as dt
import json
import random
from collections import defaultdict
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial

import pytest

from gridsettle import topics
from gridsettle.rulebook import load_rulebook, parse_rulebook
from gridsettle.runtime.records import Record, in_batches
from gridsettle_admin_pricing.handlers import AdminPricingStep
from gridsettle_analysis.replay import Sink, replay
from gridsettle_files.progress import progress, show_progress_with
from tests.support.random_market import is_command, random_market
from tests.support.sampling import each_of

OUTPUTS = [topic for topic in topics.TOPICS if topic.role == "output"]
PRICE_FACTS = ("hourly_prices.loaded", "prices.calculated")
TICK = {"type": "clock.tick", "id": "tick", "at": "2019-04-20T00:00:00-05:00"}


def loaded(day, hour, price, **more):
    return {"type": "hourly_prices.loaded", "date": str(day), "hour": hour, "prices": {"energy": price}, **more}


def published(messages, batch, listen_to=OUTPUTS, rulebook=None):
    """Every revision of every result, in its order."""
    found = defaultdict(list)

    def receive(sent):
        if sent.topic.role == "output":
            about = sent.message.identity() if hasattr(sent.message, "identity") else sent.key
            found[sent.topic.name, about].append(sent.message and sent.message.model_dump_json())

    records = [Record(json.dumps(message).encode(), f"line {n}") for n, message in enumerate(messages)]
    replay(in_batches(records, batch), rulebook or load_rulebook(), Sink(listen_to, receive))
    return found


def history_before(last_day, dice):
    """Eight days, with gaps, reserve prices, administered hours, corrections, conflicts, repeats and retractions."""
    history = []
    for day in (last_day - dt.timedelta(days=back) for back in range(8)):
        for hour in dice.sample(range(1, 25), 23):
            for _ in range(dice.choice([1] * 8 + [2, 3])):
                more = {"revision": dice.choice([0, 0, 1]), "administered": dice.random() < 0.1}
                history.append(loaded(day, hour, dice.choice(["-1.50", "20", "31.07"]), **more))
                history[-1]["prices"] |= dict.fromkeys(dice.sample(["10S", "10N", "30R"], dice.choice([0, 1, 3])), "4")
                history[-1]["retracted"] = dice.random() < 0.05
    return dice.sample(history, len(history))


@pytest.mark.parametrize("seed", each_of(range(20), quick=4))
def test_every_revision_is_the_one_that_the_steps_would_publish(seed):
    market, dice = random_market(seed), random.Random(seed)
    prices = [message for message in market.messages if message["type"] in PRICE_FACTS]
    others = [message for message in market.messages if message["type"] not in PRICE_FACTS]
    others.sort(key=is_command, reverse=dice.random() < 0.5)
    last_day = dt.date.fromisoformat(max(message["date"] for message in prices))
    messages = [*history_before(last_day, dice), *prices, *others]
    run = partial(published, messages, dice.choice([40, 150]), rulebook=parse_rulebook(market.rulebook))
    # To a listener of an internal topic, every hour must come through the steps.
    assert run(OUTPUTS) == run([*OUTPUTS, topics.TO_PUBLICATION])


@pytest.fixture
def hours_told(monkeypatch):
    """The hours of the day of the loaded prices that administrative pricing's step was given."""
    told, keep = [], AdminPricingStep._keep_loaded
    monkeypatch.setattr(
        AdminPricingStep, "_keep_loaded", lambda step, fact: (told.append(fact.hour % 24 + 1), keep(step, fact))
    )
    return told


DAY = [loaded("2019-04-01", hour, "20") for hour in range(1, 25)]


def test_the_steps_get_only_the_hours_that_something_else_touches(hours_told):
    found = published([*DAY, loaded("2019-04-01", 7, "25", revision=1)], batch=12)
    assert hours_told == [7, 7]
    assert len(found) == 24
    seventh = map(json.loads, found["market.prices", ("price.hourly", dt.date(2019, 4, 1), 7, "energy")])
    assert [(price["revision"], price["price"]) for price in seventh] == [(1, "20.00"), (2, "25.00")]


@pytest.mark.parametrize(("later", "listen_to"), [([TICK], OUTPUTS), ([], [topics.PRICES, topics.TO_PUBLICATION])])
def test_a_command_or_an_internal_listener_gives_the_steps_every_hour(hours_told, later, listen_to):
    published([*DAY, *later], batch=12, listen_to=listen_to)
    assert hours_told == [*range(1, 25)]


def test_taking_in_the_history_has_a_bar_that_stands_in_for_the_replay_s():
    seen = []

    @contextmanager
    def bar(label, total):
        seen.append((label, total))
        yield seen.append
        seen.append("gone")

    def job():
        show_progress_with(bar)
        with progress("Settling", 10) as advance:
            advance(7)
            published([*DAY, TICK], batch=12)
            advance(3)

    copy_context().run(job)
    settling = ("Settling", 10)
    assert seen == [settling, 7, "gone", ("Taking in the history", 24), 24, "gone", settling, 7, 3, "gone"]
