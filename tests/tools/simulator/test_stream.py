"""The stream as a whole: the same every time, well formed, and in order."""

import hashlib
import json
import os
import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta
from itertools import islice

import pytest
from pydantic import TypeAdapter

from gridsettle.market.market_time import slot_at, start_of
from gridsettle.messages import administration, commands, facts, suspension
from gridsettle_simulator import MarketPlan, generate, generate_lines
from tests.tools.simulator.reading import at, read, slot_of

SMALL = MarketPlan(participants=4)


def digest(plan):
    return hashlib.sha256(b"".join(generate_lines(plan))).hexdigest()


@pytest.mark.parametrize("hash_seed", ["1", "2"])
def test_another_process_writes_the_same_bytes(hash_seed):
    code = (
        "import hashlib; from gridsettle_simulator import *;"
        "print(hashlib.sha256(b''.join(generate_lines(MarketPlan(participants=4)))).hexdigest())"
    )
    env = os.environ | {"PYTHONHASHSEED": hash_seed}
    assert subprocess.check_output([sys.executable, "-c", code], env=env, text=True).strip() == digest(SMALL)


def test_this_machine_writes_the_recorded_bytes():
    """Record the new digest when the generator is changed on purpose."""
    assert digest(SMALL).startswith("523d2de647acebf6")


def test_another_seed_is_another_market():
    assert digest(replace(SMALL, seed=2)) != digest(SMALL)


def test_lines_are_the_messages_as_compact_json():
    assert list(generate_lines(SMALL)) == [json.dumps(m, separators=(",", ":")).encode() for m in generate(SMALL)]


def test_it_streams():
    start = list(islice(generate(MarketPlan(participants=1000, days=3650, incidents=False)), 3001))
    assert len({m["participant"] for m in start[:3000]}) == 1000
    assert len({m["facility"] for m in start[:3000]}) == 3000
    assert start[3000]["type"] == "offer.submitted"


@pytest.mark.parametrize("dense", [False, True])
def test_every_message_fits_its_schema(dense):
    schemas = (*facts.PRICE_FACTS, *facts.PARTICIPANT_FACTS, *commands.COMMANDS)
    schemas += (*administration.COMMANDS, *suspension.COMMANDS)
    adapters = {schema.model_fields["type"].default: TypeAdapter(schema) for schema in schemas}
    for line in generate_lines(MarketPlan(participants=9, aftermath=False, dense=dense)):
        adapters[json.loads(line)["type"]].validate_json(line)


def test_time_only_moves_on_with_a_tick_after_each_interval():
    market = read(replace(SMALL, days=2))
    times = [at(m) for m in market.messages if "at" in m]
    assert times == sorted(times)
    slot = first = slot_of({"date": "2019-04-30", "hour": 1})
    for message in market.messages:
        if "interval" in message:
            assert slot_of(message) == slot
        elif message["type"] == "clock.tick":
            slot += 1
            assert slot_at(at(message)) == slot
    assert slot == first + 2 * 288


def test_plans_with_other_first_days_share_no_command_id_and_agree_on_history():
    markets = [read(replace(SMALL, days=2, first_day=date(2019, 4, day))) for day in (15, 16)]
    ids = [m["id"] for market in markets for m in market.messages if "id" in m]
    assert len(ids) == len(set(ids))
    shared = markets[0].loaded.keys() & markets[1].loaded.keys()
    assert shared
    assert all(markets[0].loaded[hour] == markets[1].loaded[hour] for hour in shared)


def test_just_the_administered_intervals_lack_prices_and_schedules():
    market = read(SMALL)
    metered = {slot_of(m) for m in market.of["meter.read"]}
    assert metered == {slot_of(m) for m in market.of["dispatch.issued"]}
    assert market.prices.keys() == {slot_of(m) for m in market.of["schedule.issued"]}
    assert metered - market.prices.keys() == market.source.keys() | market.suspended
    assert len(market.source) == len(market.suspended) == 24


@pytest.mark.slow
def test_a_month_has_lawfully_ended_incidents_about_weekly():
    market = read(MarketPlan(participants=3, days=31))
    assert len(market.of["administration.open"]) == len(market.of["suspension.end"]) == 5
    for ending in market.of["suspension.end"]:
        assert start_of(slot_of(ending["resume"])) - at(ending) >= timedelta(minutes=60)


def test_without_incidents_and_aftermath_the_only_commands_are_ticks():
    market = read(replace(SMALL, incidents=False, aftermath=False))
    assert {m["type"] for m in market.messages if "id" in m} == {"clock.tick"}
    assert len(market.prices) == 288


@pytest.mark.parametrize(
    ("fault", "words"),
    [({"participants": 2}, "participants"), ({"days": 0}, "days"), ({"first_day": date(2005, 12, 6)}, "first day")],
)
def test_an_impossible_plan_says_what_is_wrong(fault, words):
    with pytest.raises(ValueError, match=f"{words} must be from"):
        MarketPlan(**fault)
