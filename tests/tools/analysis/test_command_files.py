"""Every command can be typed in YAML or TOML, and means what its JSON means."""

import json
import re
from pathlib import Path

import pytest
import yaml

from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.parsing import parse_message
from gridsettle_files.readers import read_inputs

SLOT = {"date": "2019-04-16", "hour": 9, "interval": 1}
SPAN = {"claim": "007", "participant": "no", "facility": "1.10", "first": SLOT, "last": SLOT}
REBATE = {"rebate": "2019", "principal": "10000000.10", "first_period": "2018-05", "last_period": "2019-04"}
ROWS = [[1, "1.5", "0.7"], [13, "1.25", "0.75"]]
FACTORS = {"consecutive": ROWS, "cumulative": ROWS}
EXAMPLES = [
    ("claim.submit", {**SPAN, "kind": "generator_cost", "costs": {"fuel": "9000.10", "variable": "0"}}),
    ("claim.submit", {**SPAN, "kind": "generator_cost", "costs": {"opportunity": "12.50"}}),
    ("claim.submit", {**SPAN, "kind": "negative_cmsc", "product": "10S"}),
    ("claim.amend", {"claim": "007", "costs": {"fuel": "9000.10", "variable": "0"}}),
    ("claim.amend", {"claim": "007", "evidence": [{"date": "2019-04-15", "hour": 9, "pairs": [["200", "10.5"]]}]}),
    (
        "claim.submit",
        {**SPAN, "kind": "load_bid", "evidence": [{"date": "2019-04-15", "hour": 9, "pairs": [["200", "10.5"]]}]},
    ),
    (
        "claim.decide",
        {"claim": "007", "approve": True, "override": ["timely"], "reason": "Yes: late", "markup_covered": False},
    ),
    ("claim.decide", {"claim": "007", "approve": True, "verified_costs": {"fuel": "1.10", "variable": "2"}}),
    ("administration.amend", {"event": "E", "markets": ["reserve"], "first": SLOT}),
    ("period.close", {"period": "2019-04"}),
    ("rebate.distribute", {**REBATE, "licence": {"by": "shares", "shares": {"no": "0.25", "3": "1"}}}),
    ("rebate.distribute", {**REBATE, "licence": {"by": "withdrawals", "participants": ["no", "3"]}}),
    (
        "screen.publish_factors",
        {"from": "2019-04-01", "market": FACTORS, "historical": FACTORS, "alternative": FACTORS},
    ),
    (
        "screen.publish_reference",
        {
            "participant": "P",
            "facility": "F",
            "from": "2019-04-01",
            "period": "other",
            "increments": [["0", "10.5", "-3.10"]],
        },
    ),
    ("suspension.end", {"suspension": "S", "resume": {"date": "2019-04-16", "hour": 12}}),
    ("suspension.decide_compensation", {"measure": "M", "approve": False}),
    ("rulebook.adopt", {"rulebook": 'materiality = 60.00\nexclusion = "day"\n'}),
]


def bare(text):
    """Numbers, dates and times without their quotation marks, as a person would type them."""
    value = r"-?(?:0|[1-9][0-9]*)(?:\.[0-9]+)?|\d{4}-\d\d-\d\d(?:T[-:0-9]+)?"
    return re.sub(rf"""(["'])({value})\1(?! =)""", r"\2", text)


def toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{json.dumps(key)} = {toml(entry)}" for key, entry in value.items()) + "}"
    return f"[{', '.join(map(toml, value))}]" if isinstance(value, list) else json.dumps(value)


def spellings(command):
    yield bare(yaml.safe_dump([command]))
    yield yaml.safe_dump({"commands": [command]}, default_flow_style=None)
    yield bare("[[commands]]\n" + "".join(f"{key} = {toml(value)}\n" for key, value in command.items()))


def assert_read_alike(kind, fields):
    command = {"type": kind, "id": "c1", "at": "2019-05-01T09:00:00-05:00", **fields}
    for text in spellings(command):
        Path("commands").write_text(text)
        [(_, message)] = read_inputs([Path("commands")])
        assert parse_message(message) == parse_message(json.dumps(command).encode()), text


@pytest.mark.parametrize(("kind", "fields"), EXAMPLES)
def test_nested_fields(kind, fields):
    assert_read_alike(kind, fields)


def example(name, schema, definitions):
    schema = definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    if schema.get("type") == "object":
        return {key: example(key, schema["properties"][key], definitions) for key in schema.get("required", ())}
    by_format = {"date": "2019-04-16", "date-time": f"2019-04-{18 if 'end' in name else 17}T09:00:00-05:00"}
    if "enum" in schema or "format" in schema:
        return schema["enum"][0] if "enum" in schema else by_format[schema["format"]]
    if "examples" in schema:
        return schema["examples"][0]
    if schema["type"] == "array":
        return [example(name, schema["items"], definitions)]
    return {"boolean": True, "integer": 3}.get(str(schema["type"]), "12.50")


@pytest.mark.parametrize("kind", sorted(set(COMMAND_TYPES) - {kind for kind, _ in EXAMPLES}))
def test_every_other_command(kind):
    schema = COMMAND_TYPES[kind].model_json_schema()
    fields = {
        name: value for name, value in example("", schema, schema.get("$defs")).items() if name not in ("id", "at")
    }
    assert_read_alike(kind, fields)
