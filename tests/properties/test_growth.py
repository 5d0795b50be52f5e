"""Commands find what they need by indexes. So their work does not grow with what is stored, and no index goes stale."""

import cProfile
import json
from collections import defaultdict
from dataclasses import replace

import pytest

from benchmarks.growth import KINDS, settling
from gridsettle import topics
from gridsettle.rulebook import parse_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.records import Record, in_batches
from gridsettle.runtime.store import MemoryBacking, Store
from gridsettle_analysis.services import all_stages
from tests.support.random_history import random_history
from tests.support.sampling import each_of

WITH_INDEXES = (topics.TO_SUSPENSION, topics.TO_ADMIN_PRICING, topics.TO_RELEASE, topics.TO_CLAIMS, topics.TO_BILLING)


def calls_in(batches):
    """By function of ours."""
    with cProfile.Profile() as profile:
        list(batches)
    ours = [each for each in profile.getstats() if "gridsettle" in getattr(each.code, "co_filename", "")]
    return {f"{each.code.co_qualname}, line {each.code.co_firstlineno}": each.callcount for each in ours}


@pytest.mark.parametrize("name", KINDS)
def test_four_times_as_many_commands_call_no_function_much_more_than_four_times_as_often(name):
    count = 3 if name == "closes" else 20
    fewer, more = (calls_in(settling(KINDS[name], count * times)) for times in (1, 4))

    assert len(fewer) > 100
    assert {each: calls for each, calls in more.items() if calls > 5.5 * fewer.get(each, 0) + 4 * count} == {}


@pytest.mark.parametrize("name", ["events", "suspensions"])
def test_a_batch_does_not_go_over_those_that_ended_long_ago(name):
    watched = ("Unpriced.stretches", "Event.amend_by", "Suspension.resumed_by", "is_overlong", "Administration.covers")
    fewer, more = (calls_in(settling(KINDS[name], count, per_batch=4)) for count in (10, 30))

    growth = {each: more[each] / fewer[each] for each in fewer if each.startswith(watched)}
    assert len(growth) >= 4
    assert max(growth.values()) < 4, growth


def forgetful(step, backing_of):
    """The step, made anew from what it has stored between taking in each batch and settling it."""

    class Forgetful(step):
        def settle(self, most_messages):
            super().settle(0)
            context, before = self.context, self.out
            backing = backing_of(context.topic, context.partition)
            backing.apply(context.store.take_changes())
            context.store = Store(backing)
            context.out = Outbox(context.store)
            context.out.messages, context.out.views = before.messages, before.views
            self.__init__(context)
            super().settle(most_messages)

    return Forgetful


def published(messages, per_batch, forgetting):
    backings, sent = defaultdict(MemoryBacking), []

    def backing_of(*unit):
        return backings[unit]

    stages = [
        replace(stage, step=forgetful(stage.step, backing_of)) if stage.reads in forgetting else stage
        for stage in all_stages()
    ]
    written = {topic for stage in stages for topic in stage.writes}
    engine = Engine(stages, parse_rulebook("copy_limit_intervals = 3"), written, sent.append, backing_of=backing_of)
    for batch in in_batches([Record(json.dumps(message).encode(), "made up") for message in messages], per_batch):
        engine.feed(topics.COMMANDS, batch)
        sent.extend(dict(engine.step(topic).out.views) for topic in WITH_INDEXES)
    return sent


def command(kind, name, at, **fields):
    return {"type": kind, "id": name, "at": f"{at}-05:00", **fields}


@pytest.mark.parametrize("seed", each_of(range(12), quick=2))
def test_steps_that_keep_their_indexes_publish_what_new_steps_would(seed):
    messages, per_batch = random_history(seed, 60), [3, 20][seed % 2]
    assert published(messages, per_batch, WITH_INDEXES) == published(messages, per_batch, ())


def test_a_new_step_takes_back_the_pending_rest_of_an_event_that_was_ceased_just_before(monkeypatch):
    monkeypatch.setattr("gridsettle_admin_pricing.timeline.MOST_DAYS_PRICED", 1)
    first = {"date": "2019-04-10", "hour": 9, "interval": 1}
    messages = [
        command("administration.open", "a", "2019-04-10T08:00", event="E", cause="system_failure", first=first),
        command("clock.tick", "b", "2019-04-11T10:00"),
        command("administration.cease", "c", "2019-04-11T10:00", event="E", rectified_at="2019-04-10T09:00-05:00"),
    ]
    for forgetting in ((), WITH_INDEXES):
        sent = [getattr(each, "message", None) for each in published(messages, 1, forgetting)]
        assert [each.pending for each in sent if getattr(each, "subject", "") == "period/event/E"] == [True, False]
