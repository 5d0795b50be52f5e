"""Take anything away from a complete market: either no amount changes, or the period says that it is not complete.

GRIDSETTLE_TEST_REMOVALS=100000 takes away every fact of each market in turn, where by default some of each sort are.
"""

import json
import os
import random
from collections import defaultdict
from decimal import Decimal
from typing import NamedTuple

import pytest

from gridsettle import topics
from gridsettle.rulebook import parse_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.records import Record
from gridsettle_analysis.services import all_stages
from tests.properties.complete_market import HOURS, complete_market
from tests.support.random_market import rearranged
from tests.support.sampling import each_of

REMOVALS_OF_EACH_SORT = int(os.environ.get("GRIDSETTLE_TEST_REMOVALS", 1))
ENERGY = "settle_energy = true"


class Settled(NamedTuple):
    amounts: dict
    pending: set
    summary: object


def settle(messages, rulebook, batch=10**6, partitions=1):
    latest = defaultdict(dict)

    def receive(sent):
        latest[sent.topic][sent.message.line if sent.topic is topics.LINES else sent.key] = sent.message

    published = [topics.LINES, topics.PENDING, topics.PERIODS]
    engine = Engine(all_stages(), parse_rulebook(rulebook), published, receive, partitions=partitions)
    records = [Record(json.dumps(message).encode(), "complete market") for message in messages]
    for start in range(0, len(records), batch):
        engine.feed(topics.COMMANDS, records[start : start + batch])
    return Settled(
        {name: line.amount for name, line in latest[topics.LINES].items() if line.amount},
        {item for item, pending in latest[topics.PENDING].items() if pending},
        latest[topics.PERIODS]["2019-04"],
    )


def owner(fact):
    return fact.get("facility") or next(iter(fact.get("mw", [None])))


def traded_hour(fact):
    return fact["hour"] if fact.get("hour") in HOURS else None


def single_facts(facts, dice):
    sorts = defaultdict(list)
    for fact in facts:
        sorts[fact["type"], fact.get("product"), owner(fact), traded_hour(fact)].append(fact)
    for alike in sorts.values():
        yield from ([fact] for fact in dice.sample(alike, min(REMOVALS_OF_EACH_SORT, len(alike))))


def whole_hours(facts):
    """Each facility's hour of dispatch and readings, and that with its market schedule too."""
    for types in (("dispatch.issued", "meter.read"), ("schedule.issued", "dispatch.issued", "meter.read")):
        hours = defaultdict(list)
        for fact in facts:
            if fact["type"] in types and (traded_hour(fact) or fact["hour"] == 1):
                hours[owner(fact), fact["hour"]].append(fact)
        yield from hours.values()


@pytest.mark.parametrize(("seed", "rulebook"), [(1, ""), (2, ENERGY)])
@pytest.mark.parametrize(("sampled", "least_noticed"), [(True, 4), pytest.param(False, 97, marks=pytest.mark.slow)])
def test_nothing_goes_missing_in_silence(seed, rulebook, sampled, least_noticed):
    """Every twentieth removal is the sample."""
    facts, commands = complete_market(seed)
    whole = settle([*facts, *commands], rulebook)
    assert (whole.summary.complete, whole.pending) == (True, set())
    noticed = 0
    removals = [*single_facts(facts, random.Random(seed)), *whole_hours(facts)]
    for taken in (taken for place, taken in enumerate(removals) if (place % 20 == 0) == sampled):
        gone = set(map(id, taken))
        left = settle([*(fact for fact in facts if id(fact) not in gone), *commands], rulebook)
        if left.amounts != whole.amounts:
            assert left.pending and not left.summary.complete, taken[0]
            noticed += 1
    assert noticed >= least_noticed


@pytest.mark.parametrize("seed", each_of(range(12), quick=1))
def test_a_closed_and_complete_period_with_energy_adds_up_to_zero(seed):
    (facts, commands), dice = complete_market(seed), random.Random(seed)
    settled = settle(rearranged([*facts, *commands], dice, repeats=0.05), ENERGY, dice.choice([97, 500]), 3)
    by_charge = defaultdict(Decimal)
    for line, amount in settled.amounts.items():
        by_charge[line.partition("/")[0]] += amount
    assert all(by_charge[charge] for charge in ("energy", "energy_uplift", "reserve_10S", "generator_cost"))
    assert (settled.summary.complete, settled.summary.balanced) == (True, True)
    assert by_charge.pop("rebate") == Decimal("1000.01")
    assert sum(by_charge.values()) == 0
    assert by_charge["energy"] + by_charge["energy_uplift"] == 0
    assert settled.amounts == settle([*facts, *commands], ENERGY).amounts
