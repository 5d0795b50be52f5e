"""In a message, a null counts as not given."""

import json
from random import Random

import pytest
from jsonschema import Draft7Validator

from gridsettle import topics
from gridsettle.messages.catalog import COMMAND_TYPES, FACT_TYPES
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.schemas import schema_for
from tests.support.market import Market, instant, slot
from tests.support.ordinary_values import ordinary

MODELS = FACT_TYPES | COMMAND_TYPES
SLOT = slot("2019-04-16 9:1")
PRICES = {"type": "prices.calculated", **SLOT, "prices": {"Ontario": {"energy": "30.25"}}}
READING = {"type": "meter.read", "participant": "P", **SLOT, "mw": {"G": {"energy": 5}}}


def parsed(message):
    try:
        return parse_message(json.dumps(message).encode())
    except Malformed as malformed:
        return malformed.cause


@pytest.mark.parametrize("kind", MODELS)
def test_any_field_that_is_null_is_as_if_left_out(kind):
    dice, schema = Random(kind), Draft7Validator(schema_for(kind))
    messages = (ordinary(MODELS[kind], dice) | {"type": kind} for _ in range(500))
    message = next(each for each in messages if not isinstance(parsed(each), str))
    names = {field.alias or name for name, field in MODELS[kind].model_fields.items()} - {"type"}
    for name in (*names, "a_column_of_another_type"):
        without, with_null = {key: message[key] for key in message if key != name}, message | {name: None}
        assert parsed(with_null) == parsed(without)
        assert schema.is_valid(with_null) == schema.is_valid(without)


@pytest.mark.parametrize(
    ("message", "with_nulls"),
    [
        (PRICES, {"prices": {"Ontario": {"energy": "30.25", "10S": None}, "Michigan": {"energy": None}, "Ohio": None}}),
        (READING, {"mw": {"G": {"energy": 5, "30R": None}, "H": None}, "revision": None, "retracted": None}),
        (READING | {"type": "dispatch.issued"}, {"reasons": {"G": None}}),
    ],
)
def test_a_fact_with_nulls_is_a_repeat_of_the_one_without(message, with_nulls):
    alone, market = Market(), Market()
    alone.send(message)
    market.send(message | with_nulls, message)
    assert market.results.refused == [] and Draft7Validator(schema_for(message["type"])).is_valid(message | with_nulls)
    assert [market.rows(file) for file in ("prices.csv", "pending.csv")] == [
        alone.rows(file) for file in ("prices.csv", "pending.csv")
    ]


def test_a_command_with_nulls_is_a_repeat_of_the_one_without():
    market = Market()
    opened = {"type": "administration.open", "id": "1", "at": instant("2019-04-16 08:02"), "event": "E"}
    opened |= {"cause": "system_failure", "first": SLOT}
    market.send(opened | {"markets": None, "first": SLOT | {"minute": None}}, opened)
    assert [(each.accepted, each.repeat) for each in market.published[topics.REPLIES]] == [(True, False), (True, True)]


@pytest.mark.parametrize(
    ("message", "why"),
    [
        (READING | {"hour": None}, "hour: is missing"),
        (READING | {"mw": {"G": {"energy": None, "10S": 1}}}, "mw.G.energy: is null"),
        (PRICES | {"prices": {"Ontario": {"energy": "x", "10S": None}}}, "prices.Ontario.energy: should be a decimal"),
        (PRICES | {"administered": [None]}, "administered.0: should be 'energy' or 'reserve'"),
    ],
)
def test_a_value_that_is_needed_may_not_be_null(message, why):
    (market := Market()).send(message)
    [(_, code, said)] = market.results.refused
    assert code == "invalid" and why in said and ";" not in said
    assert not Draft7Validator(schema_for(message["type"])).is_valid(message)


@pytest.mark.parametrize("kind", ["schedule.issued", "dispatch.issued"])
def test_energy_that_is_null_is_never_zero(kind):
    assert "mw.G.energy: is null: give 0" in parsed(READING | {"type": kind, "mw": {"G": {"energy": None, "10S": 1}}})


def test_the_consoles_api_reads_nulls_alike(system):
    tick = {"type": "clock.tick", "id": "t", "at": instant("2019-04-16 08:02")}
    replies = [system.operator.post("/api/v1/commands", json=each) for each in (tick | {"version": None}, tick)]
    assert [(each.status_code, each.json()["reply"]["repeat"]) for each in replies] == [(200, False), (200, True)]
