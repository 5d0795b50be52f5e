"""A reading far above its facility's registered capacity is pending, and counts nowhere."""

import json
from contextlib import closing
from itertools import permutations

import pytest

from gridsettle import topics
from gridsettle.rulebook import load_rulebook, parse_rulebook, restore_rulebook
from tests.services.billing.cases import DAY, close, consumer, cost_claim, credit, shares, statuses, summary, waiting
from tests.shared.runtime.databases import MemoryDatabase
from tests.shared.runtime.simulation import Simulation
from tests.support.market import Market, slot

HOUR, ENERGY = f"{DAY} 9", "settle_energy = true"
PLACEHOLDER = 999_999


def reading(mw, revision=0, facility="G", participant="Boreal", when=f"{HOUR}:3", **fields):
    about = {"type": "meter.read", "participant": participant, **slot(when), "revision": revision}
    return about | {"mw": {facility: mw if isinstance(mw, dict) else {"energy": mw}}, **fields}


def capacity(mw, revision=1):
    about = {"type": "facility.registered", "participant": "Boreal", "facility": "G", "kind": "generator"}
    return about | {"capacity_mw": mw, "revision": revision}


def constrained_on(*facts, rulebook=ENERGY):
    """Held at 60 MW, 12 above its schedule, on an offer 10.00 above the price. Interval 3 has no reading yet."""
    market = Market(rulebook)
    market.register("G")
    market.prices(HOUR, "30")
    market.offer("G", HOUR, [["40", "100"]])
    market.quantities("G", HOUR, 48, 60)
    market.send(*(reading(60, when=f"{HOUR}:{interval}") for interval in range(1, 13) if interval != 3))
    for fact in facts:
        market.send(fact)
    return market


def lines(market):
    return [(row["charge"], row["amount"], row["status"]) for row in market.rows("ledger.csv")]


SETTLED = [("cmsc_energy", "120.00", "settled"), ("energy", "1800.00", "settled")]
STOOD_IN = [(charge, amount, "provisional") for charge, amount, _ in SETTLED]


@pytest.mark.parametrize("facts", list(permutations([capacity(100), reading(PLACEHOLDER)])))
def test_it_is_pending_with_its_reason_whichever_arrives_first(facts):
    market = constrained_on(*facts)
    assert lines(market) == []
    assert waiting(market, "above_capacity") == [
        "a corrected meter reading or capacity for interval 3 (08:10): the reading of 999,999 MW is far above the "
        "registered capacity of 100 MW, and does not count"
    ]
    assert waiting(market, "cmsc") == ["the meter reading (far above the capacity) for interval 3 (08:10)"]
    assert waiting(market, "energy")


@pytest.mark.parametrize(("correction", "energy"), [(reading(60, 1), "1800.00"), (capacity(400, 2), "3150.00")])
def test_a_corrected_reading_or_capacity_settles_it(correction, energy):
    market = constrained_on(capacity(100), reading(600), correction)
    assert (lines(market), market.pending()) == ([SETTLED[0], ("energy", energy, "settled")], [])


@pytest.mark.parametrize(
    ("capacity_mw", "mw", "is_pending"),
    [
        *((100, "200", False), (100, "200.001", True), (None, PLACEHOLDER, False)),
        *(("0.5", "10.5", False), ("0.5", "10.501", True), (100, {"energy": 60, "30R": 201}, True)),
    ],
)
def test_the_margin_is_the_larger_of_the_capacity_and_ten_mw(capacity_mw, mw, is_pending):
    market = Market()
    market.send(capacity(capacity_mw), reading(mw))
    assert bool(waiting(market, "above_capacity")) == is_pending


@pytest.mark.parametrize(
    ("versions", "expected"),
    [
        ([reading(60), reading(PLACEHOLDER, 1)], STOOD_IN),
        ([reading(50), reading(60, 1), reading(500, 2), reading(PLACEHOLDER, 3)], STOOD_IN),
        ([reading(50), reading(PLACEHOLDER, 1), reading(60, 2)], SETTLED),
        ([reading(60), reading(60, 1, retracted=True), reading(PLACEHOLDER, 2)], []),
        ([reading(60), reading(61), reading(PLACEHOLDER, 1)], []),
    ],
    ids=["a bad correction", "the latest good one", "corrected", "after a retraction", "after a conflict"],
)
def test_the_revision_that_it_was_to_correct_stands_in_whatever_the_order(versions, expected):
    found = set()
    for facts in permutations(versions):
        market = constrained_on(*facts, capacity(100))
        assert lines(market) == expected
        found.add(tuple(market.pending()))
    [pending] = found
    assert any("an earlier revision stands in" in each for each in pending) == (expected is STOOD_IN)
    assert bool(pending) == (expected is not SETTLED)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("bad", "expected"), [(7, STOOD_IN), (8, [])])
def test_only_the_eight_highest_revisions_are_kept(step, bad, expected):
    versions = [reading(60), *(reading(PLACEHOLDER, revision) for revision in range(1, bad + 1))]
    assert lines(constrained_on(capacity(100), *versions[::step])) == expected


def test_a_revision_that_has_left_redis_still_stands_in():
    market = constrained_on(reading(60), reading(PLACEHOLDER, 1))
    simulation = Simulation(0, partitions=1, rulebook=market.rulebook, database=MemoryDatabase())
    simulation.copy_chance, simulation.groups_kept = 1, 0
    with closing(simulation):
        simulation.run(market.sent)
        simulation.crash("internal.cmsc/0")
        assert not any("corrected-readings:" in name for name in simulation.cache.hashes["internal.cmsc/0"].fields)
        simulation.run([json.dumps(capacity(100)).encode()])
    latest = {line["charge"]: line for line in (json.loads(value) for _, value in simulation.published(topics.LINES))}
    assert [(charge, line["amount"], line["status"]) for charge, line in sorted(latest.items())] == STOOD_IN


@pytest.mark.parametrize(("first_mw", "town", "kiln"), [(None, "-55.00", "-60.00"), (10, "-57.50", "-57.50")])
def test_it_is_no_withdrawal_and_the_shares_are_provisional(first_mw, town, kiln):
    market = Market()
    credit(market, "115")
    consumer(market, "Kiln", {9: 10})
    consumer(market, "Town", {9: None})
    market.register("L", "non_dispatchable_load", "Town", capacity_mw=30, revision=1, **{"from": DAY, "until": DAY})
    readings = dict.fromkeys(range(1, 13), 10) | {3: first_mw}
    market.send(*(reading(mw, 0, "L", "Town", f"{HOUR}:{n}") for n, mw in readings.items() if mw))
    market.send(reading(PLACEHOLDER, 1, "L", "Town"))
    close(market)
    rebate = {"rebate": "R", "principal": "1", "first_period": "2019-04", "last_period": "2019-04"}
    market.accept("rebate.distribute", "2019-06-06 09:00", licence={"by": "withdrawals"}, **rebate)
    assert shares(market, "cmsc_uplift") == {"Town": town, "Kiln": kiln}
    assert statuses(market, "cmsc_uplift") == statuses(market, "rebate") == {"provisional"}
    assert waiting(market, "withdrawals") and waiting(market, "rebate") and not summary(market).complete
    market.send(reading(10, 2, "L", "Town"))
    assert statuses(market, "cmsc_uplift") == statuses(market, "rebate") == {"settled"} and summary(market).complete


def test_a_claim_waits_for_it():
    market = Market()
    cost_claim(market, metered=False)
    market.send(capacity(100), *(reading(PLACEHOLDER, when=f"{DAY} 11:{interval}") for interval in range(1, 13)))
    assert [row["status"] for row in market.rows("claims.csv")] == ["pending"]
    market.quantities("G", f"{DAY} 11", a=10, revision=1)
    assert [(row["status"], row["amount"]) for row in market.rows("claims.csv")] == [("eligible", "700.00")]


def test_a_rulebook_recorded_without_the_margin_has_it_off_until_another_is_adopted():
    recorded = json.loads(load_rulebook().model_dump_json())
    restored = restore_rulebook(json.dumps({name: recorded[name] for name in recorded if "margin" not in name}))
    assert (restored.highest_reading_kw(30_000), load_rulebook().highest_reading_kw(30_000)) == (None, 60_000)
    market = constrained_on(capacity(100), reading(60), reading(600, 1), rulebook='capacity_margin_percent = "off"')
    assert (lines(market), market.pending()) == (SETTLED[:1], [])
    market.accept("rulebook.adopt", f"{DAY} 12:00", rulebook=ENERGY)
    assert lines(market) == STOOD_IN and market.latest(topics.PENDING)


@pytest.mark.parametrize("value", ["-1", "1.5", "false", "1000000", '"on"'])
def test_a_margin_that_is_no_percentage_is_refused(value):
    with pytest.raises(
        ValueError, match='capacity_margin_percent: should be a whole number from 0 to 999,999, or "off"'
    ):
        parse_rulebook(f"capacity_margin_percent = {value}")
