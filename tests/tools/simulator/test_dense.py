"""The benchmarks' setting is no easier than the market on which the speed targets were set."""

import json
import re
import subprocess
import sys
from collections import Counter

import pytest

from gridsettle_simulator import MarketPlan, generate_lines

pytestmark = pytest.mark.slow

PARTICIPANTS, FACILITIES = 100, 300


@pytest.fixture(scope="module")
def lines():
    return list(generate_lines(MarketPlan(dense=True)))


@pytest.fixture(scope="module")
def messages(lines):
    by_type = {}
    for message in map(json.loads, lines):
        by_type.setdefault(message["type"], []).append(message)
    return by_type


def test_every_interval_has_every_message_for_every_facility(messages):
    assert len(messages["prices.calculated"]) == 288
    for kind in ("schedule.issued", "dispatch.issued", "meter.read"):
        assert Counter(len(message["mw"]) for message in messages[kind]) == {3: PARTICIPANTS * 288}
    assert "non_dispatchable_load" not in {facility["kind"] for facility in messages["facility.registered"]}


def test_ten_energy_pairs_every_hour_and_reserve_on_a_third(messages):
    offers = Counter((offer["product"] == "energy", len(offer["pairs"])) for offer in messages["offer.submitted"])
    assert offers == {(True, 10): FACILITIES * 24, (False, 4): FACILITIES // 3 * 24}
    with_reserve = sum(len(levels) == 2 for m in messages["schedule.issued"] for levels in m["mw"].values())
    assert with_reserve == FACILITIES // 3 * 288


def test_a_fifth_is_constrained_and_a_quarter_of_that_by_transmission_even_without_the_suspended_hours(messages):
    resume = messages["suspension.end"][0]["resume"]["hour"]
    reasons = Counter(
        dispatch["reasons"][facility]
        for schedule, dispatch in zip(messages["schedule.issued"], messages["dispatch.issued"], strict=True)
        for facility, levels in dispatch["mw"].items()
        if levels["energy"] != schedule["mw"][facility]["energy"] and dispatch["hour"] not in (resume - 2, resume - 1)
    )
    assert reasons.total() >= FACILITIES * 288 / 5
    assert reasons["transmission"] >= reasons.total() / 4


def test_meters_have_three_decimals(messages):
    readings = (levels["energy"] for message in messages["meter.read"] for levels in message["mw"].values())
    assert all(re.fullmatch(r"\d+\.\d{3}", reading) for reading in readings)


def test_no_fewer_lines_bytes_or_distinct_numbers_than_the_reference_market(shared_folder, lines, tmp_path):
    subprocess.run([sys.executable, shared_folder / "make-market", tmp_path / "reference.jsonl"], check=True)
    reference = (tmp_path / "reference.jsonl").read_bytes().splitlines()
    for kind in (b"offer.submitted", b"schedule.issued", b"dispatch.issued", b"meter.read"):
        ours, theirs = ([line for line in market if kind in line] for market in (lines, reference))
        assert len(ours) >= len(theirs)
        assert sum(map(len, ours)) >= sum(map(len, theirs))
        our_numbers, their_numbers = (set(re.findall(rb'"-?\d+\.\d+"', b"".join(part))) for part in (ours, theirs))
        assert len(our_numbers) >= len(their_numbers)
