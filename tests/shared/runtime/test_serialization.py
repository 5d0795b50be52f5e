"""What one service writes, the next reads back the same."""

import json
import re
from itertools import cycle, islice

import pytest
from pydantic import TypeAdapter

from gridsettle import topics
from gridsettle.errors import Unreadable
from gridsettle.messages.internal.checked import Levels, MarkedOrigin, Readings
from gridsettle.rulebook import load_rulebook
from gridsettle.runtime import serialization
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.hour_changes import SentHours
from gridsettle.runtime.records import Record
from gridsettle.runtime.step import Stage, Step
from gridsettle_analysis.services import all_stages
from tests.shared.runtime.fakes import Stored
from tests.shared.runtime.simulation import Simulation
from tests.support.generated import short_day
from tests.support.market import OUTPUTS


def test_every_message_of_a_day_is_written_as_its_schema_writes_it_and_read_back_equal():
    sent = []
    engine = Engine(all_stages(), load_rulebook(), topics.TOPICS, sent.append)
    day = iter(short_day(settle_energy=True))
    sizes = cycle([50, 50, 300])  # So that some hours are sent in progress, and some whole.
    while lines := list(islice(day, next(sizes))):
        engine.feed(topics.COMMANDS, [Record(line, "é") for line in lines])
    sent = SentHours().shortened(sent)
    schemas = {kind: TypeAdapter(kind) for kind in {type(outgoing.message) for outgoing in sent}}

    records = serialization.encode(sent, Stage("any", topics.COMMANDS, Step, topics.TOPICS), 0, 1)

    assert set(serialization.NUMEROUS) < set(schemas)
    for outgoing, record in zip(sent, records, strict=True):
        if outgoing.message is not None:
            assert record.value == schemas[type(outgoing.message)].dump_json(outgoing.message)
        read_back = serialization.decode(outgoing.topic, Stored(0, 0, record.key, record.value, []))
        assert read_back == outgoing.message
        if outgoing.topic.role == "internal" and type(read_back) in serialization.NUMEROUS:
            # A plain tuple would be equal to a named one.
            assert repr(read_back) == repr(schemas[type(read_back)].validate_json(record.value))


def read(value, topic=topics.TO_CMSC):
    return serialization.decode(topic, Stored(0, 7, None, value, []))


READINGS = Readings("meter", 'P,"1', 5, {"G": Levels(10**20, None, None, None, None)}, 0, MarkedOrigin("a", "b"))


def test_a_numerous_message_is_read_without_pydantic_unless_it_is_written_in_another_way(monkeypatch):
    value = serialization.value_of(READINGS)
    assert read(json.dumps(json.loads(value), sort_keys=True).encode()) == READINGS
    assert read(value.replace(b'"slot":5', b'"slot":"5"')) == READINGS
    monkeypatch.setattr(serialization, "_reader", None)
    assert read(value) == READINGS


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [(b'"meter"', b'"other"', "series"), (b"null]", b"null,1]", "levels"), (b'"G"', b'"\xff"', "JSON")],
)
def test_a_numerous_message_that_is_wrong_stops_its_reader_and_says_where(old, new, named):
    with pytest.raises(Unreadable, match=f"internal.cmsc/0@7 cannot be read.*{named}"):
        read(serialization.value_of(READINGS).replace(old, new))


def test_a_numerous_message_is_not_read_on_a_topic_that_does_not_carry_it():
    with pytest.raises(Unreadable):
        read(serialization.value_of(READINGS), topics.TO_MARKET_POWER)


def test_times_are_published_in_market_time_even_from_stored_state():
    simulation = Simulation(0, partitions=1)
    simulation.run(short_day())
    for name in simulation.places:
        simulation.crash(name)
    adoption = {"type": "rulebook.adopt", "id": "a", "at": "2019-04-01T00:00Z", "rulebook": "materiality = 9999"}
    simulation.run([json.dumps(adoption).encode()])
    simulation.close()
    published = b" ".join(value or b"" for topic in OUTPUTS for _, value in simulation.published(topic))
    assert set(re.findall(rb'T\d\d:\d\d:\d\d([^"]*)"', published)) == {b"-05:00"}
