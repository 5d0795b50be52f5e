"""The JSON Schemas, against real input and the bytes that the services really publish."""

import json
from functools import cache

import pytest
from jsonschema import Draft7Validator

from deploy.generate.schemas import PUBLIC_TOPICS, all_schemas
from gridsettle import topics
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.rulebook import parse_rulebook
from gridsettle.runtime import serialization
from gridsettle.runtime.records import Record, in_batches
from gridsettle_analysis.replay import Sink, replay
from gridsettle_analysis.services import all_stages
from tests.support import billed_market
from tests.support.generated import short_and_whole_day
from tests.support.random_market import random_market

# No step writes the deliveries. The notifier's own tests check those against their schemas.
OUTPUTS = [topic for topic in PUBLIC_TOPICS if topic.role == "output" and topic is not topics.DELIVERIES]
OFFER = {"type": "offer.submitted", "participant": "P", "facility": "G", "date": "2019-04-15", "hour": 9, "pairs": []}


@cache
def validators():
    schemas = all_schemas().values()
    return {s["title"]: Draft7Validator(s, format_checker=Draft7Validator.FORMAT_CHECKER) for s in schemas}


def validate(message):
    validators()[message["type"]].validate(message)


def test_each_schema_is_of_draft_7_and_has_only_its_keywords():
    meta = Draft7Validator.META_SCHEMA
    known = {**meta, "properties": meta["properties"] | {"writeOnly": True}, "additionalProperties": False}
    del known["$id"]  # So that its references lead to this stricter copy.
    for schema in all_schemas().values():
        Draft7Validator(known).validate(schema)


@short_and_whole_day
def test_real_input_is_valid(day):
    messages = [json.loads(line) for line in day(participants=4)] + random_market(1).messages
    for message in messages:
        validate(message)
    assert len({message["type"] for message in messages}) >= 14


@pytest.mark.parametrize(
    "fault", [{"hour": 25}, {"date": "15/04/2019"}, {"pairs": [["20"]]}, {"pairs": [[None, "1"]]}, {"prodcut": "10S"}]
)
def test_the_schema_refuses_what_intake_refuses(fault):
    validate(OFFER)
    assert not validators()["offer.submitted"].is_valid(OFFER | fault)
    with pytest.raises(Malformed):
        parse_message(json.dumps(OFFER | fault).encode())


@short_and_whole_day
def test_what_is_published_on_every_topic_is_valid(day):
    conflicting = [json.dumps(OFFER | {"pairs": [[price, "1"]]}).encode() for price in ("1", "2")]
    values = [*day(participants=4), *conflicting, b"not JSON"]
    published = []
    source = in_batches([Record(value, "the test") for value in values], len(values) // 2)
    replay(source, parse_rulebook("settle_energy = true"), Sink(OUTPUTS, published.append))
    billed = ([Record(value, "the test") for value in step] for step in billed_market.steps())
    replay(billed, parse_rulebook(""), Sink(OUTPUTS, published.append))
    assert {sent.topic for sent in published} == set(OUTPUTS)
    assert None in [sent.message for sent in published], "the second batch clears what the first left pending"
    writers = {topic: stage for stage in all_stages() for topic in stage.writes}
    for sent in published:
        (record,) = serialization.encode([sent], writers[sent.topic], 0, 1)
        if record.value is None:
            assert sent.topic is topics.PENDING
        else:
            validate(message := json.loads(record.value))
            assert record.key == (message[sent.topic.key].encode() if sent.topic.key else None)
