"""A record's own headers come back with its dead letter, its refusal, and the reply to a malformed command."""

import json
from types import SimpleNamespace

import pytest

from gridsettle import topics
from gridsettle.messages.parsing import parse_message
from gridsettle.rulebook import parse_rulebook
from gridsettle.runtime import serialization
from gridsettle.runtime.records import Record
from gridsettle_intake.checks import FactChecker
from tests.services.intake.test_malformed_input import FACILITY, METER, OFFER, PRICES, TICK, WHO, priced

HOUR = {"date": OFFER["date"], "hour": 9}
LOADED = {"type": "hourly_prices.loaded", **HOUR, "prices": {"energy": "1"}}
GUARANTEE = {"type": "guarantee.assessed", **WHO, **HOUR, "amount": "1"}
READINGS = [METER | {"type": kind} for kind in ("schedule.issued", "dispatch.issued", "meter.read")]
TWO_VERSIONS = [
    (PRICES, priced(energy="31")),
    (LOADED, LOADED | {"prices": {"energy": "2"}}),
    (FACILITY, FACILITY | {"kind": "import"}),
    (OFFER, OFFER | {"pairs": [["1", "1"]]}),
    (GUARANTEE, GUARANTEE | {"retracted": True}),
    *((each, each | {"mw": {"G": {"energy": "2"}}}) for each in READINGS),
]
each_fact = pytest.mark.parametrize(("fact", "other"), TWO_VERSIONS, ids=[fact["type"] for fact, _ in TWO_VERSIONS])


def send(market, message, correlation_id=None, sender=None):
    record = Record(json.dumps(message).encode(), "a test", correlation_id=correlation_id, sender=sender)
    market.engine.feed(topics.COMMANDS, [record])


@each_fact
def test_a_refusal_names_the_record_that_it_refuses(market, fact, other):
    send(market, fact | {"revision": 1}, "first", "ems")
    send(market, fact | {"revision": 1}, "a repeat", "ems")
    send(market, fact, "too low", "ems")
    send(market, other | {"revision": 1}, "second")
    send(market, fact)
    refusals = market.published[topics.REFUSED_FACTS]
    assert [(each.code, each.origin, each.correlation_id, each.sender) for each in refusals] == [
        ("outranked", "a test", "too low", "ems"),
        ("conflict", "a test", "second", None),
        ("outranked", "a test", None, None),
    ]
    [(_, _, told)] = market.results.refused
    assert told.endswith(" [correlation id second]")


@each_fact
@pytest.mark.parametrize("headers", [{}, {"sender": "ems"}, {"correlation_id": "é-1"}])
def test_the_headers_pass_between_services_and_take_no_room_where_there_are_none(fact, other, headers):
    origin = Record(None, "a test", **headers).origin_of_fact
    checked = FactChecker(parse_rulebook("")).check(parse_message(json.dumps(fact).encode()), origin)
    inbox = next(topic for topic in topics.INBOXES if type(checked) in topic.carries)
    value = serialization.value_of(checked)
    assert serialization.decode(inbox, SimpleNamespace(value=value)) == checked
    assert (b"correlation_id" in value) == bool(headers)


def test_a_malformed_record_s_dead_letter_and_reply_have_them(market):
    send(market, METER | {"hour": 25}, "m-1", "ems")
    send(market, TICK | {"at": "noon"}, "c-1")
    send(market, TICK)
    letters, replies = market.published[topics.DEAD_LETTERS], market.published[topics.REPLIES]
    assert [(each.correlation_id, each.sender) for each in letters] == [("m-1", "ems"), ("c-1", None)]
    assert [(each.code, each.model_dump().get("correlation_id", "absent")) for each in replies] == [
        ("invalid", "c-1"),
        (None, "absent"),
    ]
    told = [message.rpartition(" [")[2] for _, _, message in market.results.refused]
    assert told == ["sender ems, correlation id m-1]", "correlation id c-1]"]


@pytest.mark.parametrize(
    ("values", "read"),
    [
        ([], None),
        ([None, b""], None),
        (["é 1".encode()], "é 1"),
        ([b"first", b"last", None], "last"),
        ([b"\xff\x00\x10"], "hex:ff0010"),
        ([b"a\nb"], "hex:610a62"),
        (["\U0001f600".encode() * 5000], "\U0001f600" * 200),
        ([b"\xff" * 5000], "hex:" + "ff" * 98),
    ],
    ids=range(8),
)
def test_any_header_gives_short_printable_text(values, read):
    headers = [(name, value) for value in values for name in ("correlation_id", "sender")]
    received = SimpleNamespace(partition=0, offset=0, value=b"", headers=headers)
    record = serialization.as_record(topics.PRICE_FACTS, received, dated=False)
    assert (record.correlation_id, record.sender, record.fault) == (read, read, None)
