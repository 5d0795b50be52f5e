"""A mistake with its undo, or a fact with its retraction, leaves all that would stand had it never been made."""

import json
import os
import random
from functools import cache
from typing import NamedTuple

import pytest

from gridsettle import topics
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.disagreements import AdjustmentRecord, DisagreementRecord
from gridsettle.runtime import serialization
from gridsettle.runtime.unit import PLAIN, REBUILD_REQUEST
from tests.properties.running import differences
from tests.properties.test_retractions import what_stands
from tests.shared.runtime import checker
from tests.shared.runtime.databases import MemoryDatabase
from tests.shared.runtime.simulation import Simulation
from tests.support.market import OUTPUTS, Market
from tests.support.random_market import RandomMarket, is_command
from tests.support.random_mistakes import UNDOABLE, market_with_mistakes
from tests.support.sampling import each_of
from tests.support.stray_facts import with_strays

TELLING_SEEDS = [1, 104]
"""Between them, an undo of each type changes what stands, and a clawback, a tie and a closed rebate are undone."""
SEEDS = [*TELLING_SEEDS, *range(200, 200 + int(os.environ.get("GRIDSETTLE_TEST_MARKETS", 20)))]
_TELLS_OF_THE_MISTAKE = ("event_withdrawn", "event_restored")


@pytest.fixture(autouse=True)
def _an_endless_event_is_priced_for_a_day(monkeypatch):
    monkeypatch.setattr("gridsettle_admin_pricing.timeline.MOST_DAYS_PRICED", 1)


class Case(NamedTuple):
    market: RandomMarket
    mistaken: list[dict]
    verdicts: dict[str, str | None]
    expected: dict
    """What stands where each mistake, each undo and each refused command only moves the clock."""


def results(published):
    """The records of the mistakes themselves stay, so they are left out."""
    return what_stands(
        (topic, key, _as_if_never_undone(message))
        for topic, key, message in published
        if topic is not topics.UNDOABLE and not (topic is topics.NOTICES and message.kind in _TELLS_OF_THE_MISTAKE)
    )


def _as_if_never_undone(message):
    """A notice's days and its place in the ledger also depend on where batches ended."""
    if type(message) is DisagreementRecord:
        return DisagreementRecord(**message.model_dump(include={"participant", "disagreement", "stage"}))
    if type(message) is AdjustmentRecord and message.stage == "undone":
        return message.model_copy(update={"status": "withdrawn"})
    return message.model_copy(update={"history": []}) if type(message) is ClaimAssessment else message


def run(market, messages, batch=10**6):
    ran = Market(market.rulebook, cached_per_table=50)
    for start in range(0, len(messages), batch):
        ran.send(*messages[start : start + batch])
    assert not ran.published[topics.DEAD_LETTERS]
    return ran


def settled(market, messages, batch=10**6):
    return results(sent[:3] for sent in run(market, messages, batch).outgoing)


def replies_to(market, messages):
    return run(market, list(filter(is_command, messages))).published[topics.REPLIES]


def as_ticks(messages, ids):
    return [{"type": "clock.tick", "id": m["id"], "at": m["at"]} if m.get("id") in ids else m for m in messages]


@cache
def case(seed):
    """A command that only a mistake let in keeps its verdict, so no market without the mistake can match it."""
    market = market_with_mistakes(seed)
    mistaken = market.messages
    while True:
        replies = replies_to(market, mistaken)
        idle = {id for reply in replies if reply.undoes or not reply.accepted for id in (reply.id, reply.undoes) if id}
        clean = as_ticks(mistaken, idle)
        if not (let_in := {reply.id for reply in replies_to(market, clean) if not reply.accepted} - idle):
            return Case(market, mistaken, {reply.id: reply.code for reply in replies}, settled(market, clean))
        mistaken = as_ticks(mistaken, let_in)


@pytest.mark.parametrize("seed", each_of(SEEDS, quick=len(TELLING_SEEDS)))
def test_mistakes_and_their_undos_change_nothing_that_stands(seed):
    market, mistaken, _, expected = case(seed)
    assert not differences(settled(market, mistaken, random.Random(seed).choice([3, 20, 200])), expected)


@pytest.mark.parametrize("type", UNDOABLE)
def test_without_the_undos_of_any_one_type_something_else_would_stand(type):
    def differs(seed):
        market, mistaken, _, expected = case(seed)
        undos = {message["id"] for message in mistaken if message.get("command", "").startswith(type)}
        return differences(settled(market, as_ticks(mistaken, undos)), expected)

    assert any(map(differs, TELLING_SEEDS))


def published_in(simulation):
    for topic in OUTPUTS:
        for partition in range(topic.partitions(simulation.deployment.partitions)):
            for record in simulation.broker.committed(topic.name, partition):
                yield topic, record.key and record.key.decode(), serialization.decode(topic, record)


@pytest.mark.parametrize("seed", each_of(range(1, 13), quick=1))
def test_so_too_with_retractions_and_through_crashes_and_rebuilds(seed):
    market, mistaken, verdicts, expected = case(seed)
    rulebook, database = run(market, []).rulebook, MemoryDatabase() if seed % 2 else None
    simulation = Simulation(seed, rulebook=rulebook, database=database)
    simulation.recomputed_per_batch *= 30  # A close has two months of hours to go through.
    simulation.run([json.dumps(each).encode() for each in with_strays(mistaken, random.Random(seed))], faults=60)
    published = list(published_in(simulation))
    for name in simulation.places:
        simulation.crash(name)
        simulation.cache.hashes[name].fields |= {REBUILD_REQUEST: PLAIN}
    simulation.run()
    simulation.close()

    assert list(published_in(simulation)) == published, "a rebuild has nothing to correct"
    assert not differences(results(published), expected)
    assert checker.final_amounts(simulation.published(topics.LINES))
    assert checker.verdicts(simulation.published(topics.REPLIES)) == {(*each, False): 1 for each in verdicts.items()}
