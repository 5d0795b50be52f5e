"""A step that fails stops only its own unit, and the record can be set aside and taken back, through any crash."""

import json
import os
import random
from base64 import b64encode
from contextlib import closing

import pytest

from gridsettle import topics
from gridsettle.messages.published import Reply
from gridsettle.runtime import serialization
from gridsettle.runtime.serialization import Encoded
from gridsettle.runtime.unit import PLAIN, REBUILD_REQUEST
from gridsettle_files.results.collector import Results
from tests.shared.live.helpers import REGISTRATION, constrained_off, price, tick
from tests.shared.runtime import checker
from tests.shared.runtime.databases import MemoryDatabase
from tests.shared.runtime.faulty_release import AT_ONCE, IN_ITS_LAST_WORK, FaultyRelease
from tests.shared.runtime.test_crashes import ABOUT, day_with_claims_and_a_close, replayed, unruly_market
from tests.support.market import slot
from tests.support.sampling import each_of

SEEDS = int(os.environ.get("SIMULATION_SEEDS", 30))
CMSC, ADMIN, INTAKE = "internal.cmsc/0", "internal.admin-pricing/0", "operator.commands/0"
SUSPENSION = "internal.suspension/0"
AT = "2019-04-10T08:06:00-05:00"


def encoded(*messages):
    return [json.dumps(message).encode() for message in messages]


def event(id, name):
    about = {"event": name, "cause": "system_failure", "first": slot("2019-04-10 9:1")}
    return {"type": "administration.open", "id": id, "at": AT, **about}


def holding(text):
    return lambda record: text.encode() in record.value


def last_verdicts(replies):
    return {reply["id"]: reply["code"] for reply in replies if not reply["repeat"] and reply["field"] != "id"}


def require_the_same_results(simulation, expected):
    seen = simulation.published
    assert checker.final_amounts(seen(topics.LINES)) == checker.final_amounts(expected[topics.LINES])
    for topic, about in ABOUT.items():
        assert checker.final_messages(seen(topic), about) == checker.final_messages(expected[topic], about)
    assert checker.final_pending(seen(topics.PENDING)) == checker.final_pending(expected[topics.PENDING])


def require_a_rebuild_to_agree(simulation):
    before = simulation.all_output()
    simulation.lose_all_state()
    simulation.run()
    assert simulation.all_output() == before


def stop_some_unit(simulation, values, dice):
    """Holds one unit back until its input has come, and then lets it meet a bug at one of those records."""
    # A command that intake reads late is another history, and has its own test.
    busy = [name for name in simulation.places if name != INTAKE and len(simulation.records_of(name)) > 5]
    simulation.crash(unit := dice.choice(busy))
    simulation.paused_at[unit] = "stopped"
    simulation.run(values, faults=5)
    # Where it has no new record, the bug is met in a rebuild.
    read, records = simulation.broker.checkpoints[unit].offset, simulation.records_of(unit)
    stage, unread = simulation.places[unit][0], [record for record in records if record.offset >= read]
    del simulation.paused_at[unit]
    if not (unread or stage.can_take_back):
        return stop_some_unit(simulation, [], dice)
    if stage.can_take_back and not (unread and dice.random() < 0.75):
        unread = records
        simulation.cache.hashes[unit].fields |= {REBUILD_REQUEST: PLAIN}
    record = dice.choice(unread)
    simulation.bugs[unit] = (
        lambda each: each is record,
        dice.choice([AT_ONCE, IN_ITS_LAST_WORK][: 1 + stage.can_take_back]),
    )
    simulation.run(faults=10)
    return unit, record


@pytest.fixture
def simulation():
    with closing(FaultyRelease(0, partitions=1, database=MemoryDatabase())) as simulation:
        yield simulation


@pytest.mark.parametrize("seed", each_of(range(SEEDS), quick=2))
def test_any_record_can_stop_its_unit_be_set_aside_and_be_taken_back(seed):
    values, rulebook, expected = unruly_market(seed % 10)
    dice, database = random.Random(seed), MemoryDatabase() if seed % 2 else None
    with closing(FaultyRelease(seed, rulebook=rulebook, database=database)) as simulation:
        simulation.run(values[: len(values) // 2], faults=5)
        unit, record = stop_some_unit(simulation, values[len(values) // 2 :], dice)
        assert simulation.stops() == {unit: record.offset}
        assert (
            f"set-aside {unit}@{record.offset}`" in simulation.said(topics.NOTICES, kind="unit_stopped")[-1]["message"]
        )

        simulation.decide(unit, record, "set_aside")
        simulation.run(faults=5)
        assert simulation.stops() == {}
        assert any(
            f"{unit}@" in lacks for lacks in checker.final_pending(simulation.published(topics.PENDING)).values()
        )
        require_a_rebuild_to_agree(simulation)

        simulation.bugs.clear()
        simulation.decide(unit, record, "taken_back")
        simulation.run(faults=5)
        require_the_same_results(simulation, expected)
        replies = [json.loads(value) for _, value in expected[topics.REPLIES]]
        assert last_verdicts(simulation.said(topics.REPLIES)) == last_verdicts(replies)
        alarms = [each for each in simulation.published(topics.NOTICES) if b"unit_stopped" in each[1]]
        assert checker.final_messages(alarms, ["reference"]) == {}
        require_a_rebuild_to_agree(simulation)


@pytest.mark.parametrize("kind", each_of(["administration.open", "suspension.declare", "load_bid"], quick=1))
def test_a_command_that_was_carried_out_and_is_then_set_aside_leaves_nothing_behind(kind):
    values, rulebook, with_it = day_with_claims_and_a_close()
    place = max(number for number, value in enumerate(values) if f'"{kind}"'.encode() in value)
    command = json.loads(values[place])
    *_, without_it = replayed([*values[:place], *encoded(tick(command["id"], command["at"])), *values[place + 1 :]])
    assert checker.final_amounts(with_it[topics.LINES]) != checker.final_amounts(without_it[topics.LINES])
    with closing(FaultyRelease(1, rulebook=rulebook, database=MemoryDatabase())) as simulation:
        simulation.run(values)
        for unit in filter(lambda name: name.startswith("internal."), simulation.places):
            for record in filter(holding(f'"id":"{command["id"]}"'), simulation.records_of(unit)):
                simulation.decide(unit, record, "set_aside_for_good")
        simulation.run()

        require_the_same_results(simulation, without_it)
        verdicts = last_verdicts(json.loads(value) for _, value in without_it[topics.REPLIES])
        assert last_verdicts(simulation.said(topics.REPLIES)) == verdicts | {command["id"]: "set_aside"}


def test_all_before_the_record_is_settled_and_other_units_go_on(simulation):
    simulation.bugs[CMSC] = (holding('"hour":431913,"product"'), AT_ONCE)
    simulation.run(encoded(REGISTRATION, *constrained_off(9)))
    simulation.run(encoded(*constrained_off(10), *constrained_off(11)))

    assert list(simulation.stops()) == [CMSC]
    assert [line["hour"] for line in simulation.said(topics.LINES)] == [9]
    assert {price["hour"] for price in simulation.said(topics.PRICES)} == {9, 10, 11}
    [alarm] = simulation.said(topics.NOTICES, kind="unit_stopped")
    assert (alarm["audience"], alarm["message"].endswith("ZeroDivisionError: a bug")) == ("operator", True)


def test_a_record_that_is_taken_back_too_soon_stops_its_unit_again(simulation):
    simulation.bugs[ADMIN] = (holding('"id":"a"'), AT_ONCE)
    simulation.run(encoded(event("a", "A"), event("b", "B")))
    [record] = filter(holding('"id":"a"'), simulation.records_of(ADMIN))
    for handling, stops in [("set_aside", {}), ("taken_back", {ADMIN: record.offset}), ("set_aside", {})]:
        simulation.decide(ADMIN, record, handling)
        simulation.run()
        assert simulation.stops() == stops
    assert [(reply["id"], reply["code"]) for reply in simulation.said(topics.REPLIES)] == [
        ("a", "set_aside"),
        ("b", None),
    ]


def test_a_verdict_that_taking_back_changes_gets_a_new_reply(simulation):
    simulation.bugs[ADMIN] = (holding('"id":"a"'), AT_ONCE)
    simulation.run(encoded(event("a", "A"), event("b", "B"), event("c", "C")))
    [record] = filter(holding('"id":"a"'), simulation.records_of(ADMIN))
    simulation.decide(ADMIN, record, "set_aside")
    simulation.run()
    simulation.bugs.clear()

    simulation.decide(ADMIN, record, "taken_back")
    simulation.run()

    changed = simulation.said(topics.REPLIES, judged_again=True)
    assert [(reply["id"], reply["code"]) for reply in changed] == [("a", None), ("b", "overlaps")]
    exported = Results()
    for reply in simulation.said(topics.REPLIES):
        exported.add(topics.REPLIES, None, Reply(**reply))
    assert ([row[:2] for row in exported.refused], exported.refused_commands) == (
        [("c", "overlaps"), ("b", "overlaps")],
        2,
    )


def test_a_period_is_not_complete_while_a_record_about_it_is_set_aside(simulation):
    def lacks():
        return [item["kind"] for item in simulation.said(topics.PERIODS)[-1]["pending"]]

    close = {"type": "period.close", "id": "close", "at": "2019-05-02T00:00:00-05:00", "period": "2019-04"}
    prices = [price(9, interval) for interval in range(2, 13)]
    simulation.run(encoded(REGISTRATION, *constrained_off(9, offered_at="50.00"), *prices, close))
    assert lacks() == []
    record = simulation.records_of(CMSC)[0]
    for handling, day, kinds in [
        ("set_aside", "2019-04-30", ["records"]),
        ("taken_back", "2019-04-30", []),
        ("set_aside", "2019-05-01", []),
        ("set_aside_for_good", "2019-04-30", []),
    ]:
        simulation.decide(CMSC, record, handling, day)
        simulation.run()
        assert [kind for kind in lacks() if kind != "cmsc"] == kinds


def test_a_tick_that_is_taken_back_reaches_the_later_services(simulation):
    simulation.bugs[SUSPENSION] = (holding("clock"), AT_ONCE)
    simulation.run(encoded(tick("t", AT)))
    [record] = simulation.records_of(SUSPENSION)
    for handling, ticks in [("set_aside", 0), ("taken_back", 1)]:
        simulation.decide(SUSPENSION, record, handling)
        simulation.run()
        simulation.bugs.clear()
        assert len(simulation.records_of(ADMIN)) == ticks


def test_intake_reads_a_command_late_and_a_rebuild_reads_it_at_the_same_place(simulation):
    def adopt(id, limit):
        return {"type": "rulebook.adopt", "id": id, "at": AT, "rulebook": f'price_limit = "{limit}"'}

    simulation.bugs[INTAKE] = (holding('"first"'), AT_ONCE)
    simulation.run(encoded(adopt("first", "3000.00"), adopt("second", "4000.00")))
    record = simulation.records_of(INTAKE)[0]
    simulation.decide(INTAKE, record, "set_aside")
    simulation.run()
    simulation.bugs.clear()
    for handling in ("taken_back", "taken_back", "set_aside", "taken_back"):
        simulation.decide(INTAKE, record, handling)
        simulation.run()
    simulation.lose_all_state()

    simulation.run(encoded(adopt("third", "3000.00")))

    replies = simulation.said(topics.REPLIES)
    assert [reply["id"] for reply in replies] == ["second", "first", "third"]
    assert replies[-1]["message"].endswith("Changed: nothing.")


def test_a_decision_does_not_touch_another_record_at_the_same_offset(simulation):
    simulation.send(*encoded(tick("lost")))
    simulation.decide(INTAKE, simulation.records_of(INTAKE)[0], "set_aside_for_good")
    simulation.broker.partitions[topics.COMMANDS.name, 0].clear()
    simulation.run(encoded(tick("new")))
    assert [reply["id"] for reply in simulation.said(topics.REPLIES)] == ["new"]


@pytest.mark.parametrize("value", [b'{"type": "novelty"}', b"\xff"])
def test_a_record_that_cannot_be_read(simulation, value):
    simulation.broker.append(topics.TO_CMSC.name, 0, None, value)
    simulation.run(encoded(REGISTRATION, *constrained_off(9)))
    assert simulation.stops() == {CMSC: 0}

    simulation.decide(CMSC, simulation.records_of(CMSC)[0], "set_aside_for_good")
    simulation.run()

    assert [line["amount"] for line in simulation.said(topics.LINES)][-1] == "30.00"
    assert simulation.said(topics.PENDING, kind="set_aside") == []


def test_a_result_that_outgrows_a_kafka_record_names_the_record_behind_it(simulation, monkeypatch):
    monkeypatch.setattr(serialization, "_ROOM_FOR_A_VALUE", 4000)
    dice = random.Random(0)
    wide = [
        {"type": "meter.read", "participant": "Wide", **slot("2019-04-10 9:1"), "mw": {name: {"energy": "1"}}}
        for name in (b64encode(dice.randbytes(150)).decode() for _ in range(40))
    ]
    simulation.run(encoded(*wide))
    [(unit, offset)] = simulation.stops().items()
    assert (unit, simulation.broker.checkpoints[unit].offset) == (CMSC, offset)
    assert "too large for a Kafka record" in simulation.broker.checkpoints[unit].stop.cause


def test_a_stored_batch_that_kafka_would_never_take_is_dropped_and_worked_out_again(simulation):
    simulation.run(encoded(REGISTRATION))
    for value in encoded(*constrained_off(9)):
        simulation.send(value)
    simulation.run(stop_when=lambda name: name == CMSC and simulation.paused_at[name] == "stored")
    simulation.crash(CMSC)
    too_large = random.Random(0).randbytes(serialization.MOST_OUTPUT_BYTES)
    simulation.cache.hashes[CMSC].batch.append(Encoded(topics.LINES.name, 0, None, too_large))

    simulation.run()

    assert list(checker.final_amounts(simulation.published(topics.LINES)).values()) == [30]


@pytest.mark.parametrize(("rules_version", "codes", "stops"), [(2, ["invalid"], {}), (3, [], {ADMIN: 0})])
def test_a_time_that_an_earlier_intake_let_in_is_refused_by_its_owner(simulation, rules_version, codes, stops):
    cease = {
        "type": "administration.cease",
        "id": "x",
        "at": AT,
        "event": "E",
        "rectified_at": "1900-12-31T19:00-05:00",
    }
    dated = {"type": "command.dated", "command": cease, "dated": AT, "rules_version": rules_version}
    simulation.broker.append(topics.TO_ADMIN_PRICING.name, 0, None, *encoded(dated))
    simulation.run()
    assert ([reply["code"] for reply in simulation.said(topics.REPLIES)], simulation.stops()) == (codes, stops)
