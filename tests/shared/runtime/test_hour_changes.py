"""An hour in progress travels as its changes, and its reader sees every version of it whole."""

import json
from collections import Counter
from copy import deepcopy
from dataclasses import fields

import pytest

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.messages.internal.settled import (
    FacilityHour,
    HourChanges,
    HourInProgress,
    ProductHour,
    ProductInterval,
    SettledHour,
)
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime import hour_changes, serialization
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.hour_changes import ReceivedHours, SentHours
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import Record
from gridsettle.runtime.store import MemoryBacking, Store
from gridsettle_analysis.services import all_stages
from tests.shared.runtime.fakes import Stored
from tests.support.generated import short_and_whole_day
from tests.support.market import Market
from tests.support.random_market import random_market
from tests.support.sampling import few_and_the_rest

HOUR = 430_000


class Wire:
    """The reader is made afresh for each record, so that it can rely only on what it stored."""

    def __init__(self):
        self.sender, self.stored = SentHours(), MemoryBacking()
        self.kinds, self.bytes_sent, self.bytes_whole = Counter(), 0, 0

    def carry(self, settled):
        expected = deepcopy(settled)
        (outgoing,) = self.sender.shortened([Outgoing(topics.TO_CLAIMS, settled.participant, settled)])
        value = serialization.value_of(outgoing.message)
        store = Store(self.stored)
        arrived = ReceivedHours(store).made_whole(serialization.decode(topics.TO_CLAIMS, Stored(0, 0, None, value, [])))
        self.stored.apply(store.take_changes())
        assert serialization.value_of(arrived) == serialization.value_of(expected)
        self.kinds[type(outgoing.message)] += 1
        self.bytes_sent += len(value)
        self.bytes_whole += len(serialization.value_of(expected))
        return type(outgoing.message)

    def follow(self, lines, rulebook):
        def listen(outgoing):
            if isinstance(outgoing.message, SettledHour):
                self.carry(outgoing.message)

        engine = Engine(all_stages(), rulebook, [topics.TO_CLAIMS], listen)
        for line in lines:
            engine.feed(topics.COMMANDS, [Record(line, "test")])


def hour_with(known, hour=HOUR, rate=5):
    def twelve(value):
        return [value] * known + [None] * (12 - known)

    energy = ProductHour(twelve(1000), twelve(900), twelve(901), twelve(5000), twelve(rate))
    return SettledHour("Boreal", hour, {"G1": FacilityHour(None, {}, None, [None] * 12, {"energy": energy})})


@short_and_whole_day
def test_a_live_day_arrives_whole_in_a_fraction_of_the_bytes(day):
    wire = Wire()
    wire.follow(day(), load_rulebook())
    assert wire.kinds[HourChanges] > 5 * wire.kinds[HourInProgress] > 0
    assert wire.bytes_sent < wire.bytes_whole / 3


@pytest.mark.parametrize("seeds", few_and_the_rest(range(20), quick=3))
def test_late_corrected_and_conflicting_facts_arrive_whole(seeds):
    kinds = Counter()
    for seed in seeds:
        market, wire = random_market(seed), Wire()
        lines = [json.dumps(message).encode() for message in market.messages]
        wire.follow(lines, Market(market.rulebook, market.rules_as_of).rulebook)
        kinds += wire.kinds
    assert set(kinds) == {SettledHour, HourInProgress, HourChanges}


def test_a_complete_hour_leaves_nothing_stored_and_its_correction_is_sent_whole():
    wire = Wire()
    assert [wire.carry(hour_with(known)) for known in (1, 2, 12)] == [HourInProgress, HourChanges, HourChanges]
    assert not wire.stored
    assert wire.carry(hour_with(12, rate=6)) is SettledHour


def test_a_new_owner_sends_the_hour_whole():
    wire = Wire()
    wire.carry(hour_with(1))
    wire.sender = SentHours()
    assert [wire.carry(hour_with(known)) for known in (2, 3)] == [HourInProgress, HourChanges]


def test_the_sender_forgets_the_hour_that_has_rested_longest(monkeypatch):
    monkeypatch.setattr(hour_changes, "MOST_HOURS_REMEMBERED", 2)
    wire = Wire()
    for known, hour in ((1, HOUR), (1, HOUR + 1), (2, HOUR), (1, HOUR + 2)):
        wire.carry(hour_with(known, hour))
    assert [wire.carry(hour_with(3, hour)) for hour in (HOUR, HOUR + 1)] == [HourChanges, HourInProgress]


def test_changes_with_nothing_to_change_stop_the_reader():
    wire = Wire()
    wire.carry(hour_with(1))
    wire.stored.clear()
    with pytest.raises(CannotRun, match=r"credits of Boreal for .* the record that they change is missing"):
        wire.carry(hour_with(2))


def test_a_field_that_is_added_to_an_hour_must_be_added_to_its_changes():
    assert [each.name for each in fields(SettledHour)] == ["participant", "hour", "facilities", "type"]
    assert [each.name for each in fields(FacilityHour)] == [
        "details",
        "offers",
        "guarantee_cents",
        "reasons",
        "products",
    ]
    assert len(fields(ProductHour)) == len(set(ProductInterval._fields) - {"interval", "reason"})
