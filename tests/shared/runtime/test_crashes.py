"""Nothing lost and nothing paid twice, wherever the commit routine is cut short."""

import json
import math
import os
from collections import Counter
from contextlib import closing, suppress
from functools import cache

import pytest

from gridsettle import topics
from gridsettle.errors import RecordsLost
from gridsettle.runtime import batches
from gridsettle.runtime.outbox import Outbox
from gridsettle.runtime.unit import PLAIN, REBUILD_REQUEST
from tests.shared.runtime import checker
from tests.shared.runtime.databases import MemoryDatabase, RealDatabase
from tests.shared.runtime.simulation import DATABASE_FAULTS, Simulation
from tests.support.generated import short_day, whole_day
from tests.support.market import Market
from tests.support.random_market import random_market
from tests.support.sampling import each_of, few_and_the_rest

SEEDS = int(os.environ.get("SIMULATION_SEEDS", 300))
MARKETS = max(30, SEEDS // 10)
TELLING_SEEDS = [4, 17, 21]
"""Between them, these meet every fault and crash at every point."""
OTHER_SEEDS = [seed for seed in range(SEEDS) if seed not in TELLING_SEEDS]
MALFORMED = [b"{not json", b'{"type": "meter.read"}']
STEPS = ["between batches", "stepped", "stored", "in the transaction", "published"]
TAKING = ["before fencing", "fenced", "claimed", "checkpoint read", "before clearing", "rebuilding"]
COPYING = ["before a copy", "copy begun", "in the database's transaction", "written to the database", "copied"]
TO_BE_MET = [
    *(f"crash: {point}" for point in STEPS + TAKING + COPYING),
    *("level", "one batch ahead", "rebuilt", "zombie stopped", "read from the database"),
    *DATABASE_FAULTS,
]
ABOUT = {
    topics.PRICES: ("date", "hour", "interval", "market", "product"),
    topics.ENERGY: ("participant", "date", "hour"),
    topics.UNSCREENED: ("participant", "facility", "date", "hour"),
    topics.INTERVALS: ("participant", "date", "hour", "interval"),
}


def replayed(values, rulebook="", rules_as_of=None):
    market = Market(rulebook, rules_as_of, partitions=1, cached_per_table=10_000)
    market.send(*values)
    records = {
        topic: [(getattr(m, "item", "").encode(), m.model_dump_json()) for m in market.published[topic] if m]
        for topic in (*ABOUT, topics.LINES, topics.REPLIES, topics.PENDING)
    }
    return values, market.rulebook, records


@cache
def unruly_market(number):
    market = random_market(number)
    values = [json.dumps(message).encode() for message in market.messages]
    values[5:5] = MALFORMED
    return replayed(values, market.rulebook, market.rules_as_of)


@cache
def day_with_claims_and_a_close(day=short_day):
    return replayed([*MALFORMED, *day(settle_energy=True)])


def require_the_promise(simulation, values, expected):
    seen = simulation.published
    assert checker.final_amounts(seen(topics.LINES)) == checker.final_amounts(expected[topics.LINES])
    for topic, about in ABOUT.items():
        assert checker.final_messages(seen(topic), about) == checker.final_messages(expected[topic], about)
    assert checker.final_pending(seen(topics.PENDING)) == checker.final_pending(expected[topics.PENDING])
    assert checker.verdicts(seen(topics.REPLIES)) == checker.verdicts(expected[topics.REPLIES])
    checker.require_one_answer_each(values, MALFORMED, seen(topics.REPLIES), seen(topics.DEAD_LETTERS))


def simulate(seed, values, rulebook, expected, faults=40, database=None):
    simulation = Simulation(seed, rulebook=rulebook, database=database)
    try:
        simulation.run(values, faults)
        require_the_promise(simulation, values, expected)
    except Exception as error:
        error.add_note(f"The simulation failed with seed {seed}.")
        raise
    finally:
        simulation.close()
    return simulation.seen


def crash_cmsc_and_recover(simulation, values, settled_first, point, redis_emptied):
    """Gives what was seen after the crash."""
    cmsc = "internal.cmsc/0"
    simulation.run(values[:settled_first])
    for value in values[settled_first:]:
        simulation.send(value)
    simulation.run(stop_when=lambda name: name == cmsc and simulation.paused_at[name] == point)
    simulation.crash(cmsc)
    if redis_emptied:
        del simulation.cache.hashes[cmsc]
    before = Counter(simulation.seen)

    simulation.run()

    simulation.close()
    assert before[f"crash: {point}"] == 1
    return simulation.seen - before


def simulate_a_market(seed):
    """Every other seed has a database."""
    return simulate(seed, *unruly_market(seed // 2 % MARKETS), database=MemoryDatabase() if seed % 2 else None)


def test_a_few_seeds_meet_every_fault():
    """A change to the runtime may shift what each seed meets. Further seeds then make up for that."""
    unmet = set(TO_BE_MET)
    for seed in [*TELLING_SEEDS, *OTHER_SEEDS[:60]]:
        unmet -= simulate_a_market(seed).keys()
        if not unmet:
            break
    assert unmet == set()


@pytest.mark.slow
def test_hundreds_of_seeds():
    seen = sum(map(simulate_a_market, OTHER_SEEDS), Counter())
    assert [what for what in TO_BE_MET if seen[what] < math.ceil(SEEDS / 30)] == []


@pytest.mark.parametrize("seeds", few_and_the_rest(range(SEEDS // 100 or 1), quick=1))
def test_seeds_on_a_real_database(database, seeds):
    reads = []
    for seed in seeds:
        with closing(RealDatabase(database.url)) as real:
            real.restore({})
            reads.append(simulate(seed, *unruly_market(seed), database=real)["read from the database"])
    assert reads.count(0) <= len(reads) // 10, "a few seeds may never need the database, but most must"


@pytest.mark.parametrize("case", each_of([(short_day, 0), *((whole_day, seed) for seed in range(3))], quick=1))
def test_a_day_with_claims_and_a_period_close(case):
    day, seed = case
    values, rulebook, expected = day_with_claims_and_a_close(day)
    charges = {json.loads(value)["charge"] for _, value in expected[topics.LINES]}
    assert {"cmsc_uplift", "generator_cost", "energy", "energy_uplift", "reserve_uplift"} <= charges
    simulate(seed, values, rulebook, expected, faults=60, database=None if seed % 2 else MemoryDatabase())


@pytest.mark.parametrize("redis_emptied", [False, True])
@pytest.mark.parametrize(
    ("point", "found"),
    [
        ("between batches", "level"),
        ("stepped", "level"),
        ("stored", "one batch ahead"),
        ("in the transaction", "one batch ahead"),
        ("published", "level"),
    ],
)
def test_a_crash_at_each_step(point, found, redis_emptied):
    values, rulebook, expected = unruly_market(0)
    simulation = Simulation(0, partitions=1, rulebook=rulebook)
    seen_after = crash_cmsc_and_recover(simulation, values, len(values) * 3 // 4, point, redis_emptied)
    assert seen_after == {"rebuilt" if redis_emptied else found: 1}
    require_the_promise(simulation, values, expected)


@pytest.mark.parametrize("redis_emptied", [False, True])
@pytest.mark.parametrize("point", COPYING)
def test_a_crash_at_each_step_of_a_copy(point, redis_emptied):
    values, rulebook, expected = unruly_market(0)
    simulation = Simulation(0, partitions=1, rulebook=rulebook, database=MemoryDatabase())
    simulation.copy_chance, simulation.groups_kept = 1, 0
    seen_after = crash_cmsc_and_recover(simulation, values, len(values) // 2, point, redis_emptied)
    assert seen_after["rebuilt" if redis_emptied else "level"] == 1
    require_the_promise(simulation, values, expected)


def test_a_rebuild_after_an_upgrade_revises_what_the_upgrade_corrects(monkeypatch):
    values, rulebook, _ = day_with_claims_and_a_close()
    simulation = Simulation(0, rulebook=rulebook, database=MemoryDatabase())
    with monkeypatch.context() as faulty_release:
        faulty_release.setattr("gridsettle_cmsc.rules.lost_profit", lambda *_: 12_000)
        simulation.run(values)
    wrong = checker.final_amounts(simulation.published(topics.LINES))
    for name in simulation.places:
        simulation.crash(name)
        simulation.cache.hashes[name].fields |= {REBUILD_REQUEST: PLAIN}

    simulation.run()

    simulation.close()
    assert wrong != checker.final_amounts(simulation.published(topics.LINES))
    require_the_promise(simulation, values, day_with_claims_and_a_close()[2])


@pytest.mark.parametrize(
    ("name", "broken"),
    [
        ("uuid4", lambda: type("SameId", (), {"hex": "always the same"})),
        ("RebuildOutbox", type("Forgetful", (batches.RebuildOutbox,), {"restore": lambda *_: None})),
        ("RebuildOutbox", type("Talkative", (batches.RebuildOutbox,), {"send": Outbox.send})),
    ],
)
def test_the_simulation_catches_a_broken_runtime(monkeypatch, name, broken):
    monkeypatch.setattr(batches, name, broken)
    with pytest.raises(AssertionError):
        for seed in range(30):
            with suppress(RecordsLost):  # The runtime's own guard came first, and it is the checker that is on trial.
                simulate(seed, *unruly_market(seed % 3))
