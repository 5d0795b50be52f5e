"""The input schemas against intake: they accept all that it does, and more only where a schema cannot tell."""

import datetime as dt
import json
import re
from collections import Counter
from functools import cache
from random import Random

import pytest
from jsonschema import Draft7Validator
from pydantic import TypeAdapter, ValidationError

from deploy.generate.schemas import schema_of
from gridsettle import schemas
from gridsettle.messages import billing, facts, fields
from gridsettle.messages.catalog import COMMAND_TYPES, FACT_TYPES
from gridsettle.messages.parsing import Malformed, parse_message
from gridsettle.rulebook import parse_rulebook
from gridsettle_intake.checks import FactChecker
from tests.support.odd_values import variants
from tests.support.ordinary_values import ordinary
from tests.support.sampling import each_of

MODELS = FACT_TYPES | COMMAND_TYPES
_USUAL_TIME = r"\d{4}-\d\d-\d\dT([01]\d|2[0-35-9]|[3-9]\d):\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:[0-5]\d)"
ONLY_INTAKE_CAN_CHECK = {
    "the rulebook's limits": r"is outside -2000.00 to|: [^-]\S* is outside 0.00|not in the rulebook|allows \d+$",
    "one value against another": (
        r"before (from|first)|after starts_at|spans? at most|lies in one hour|may not (fall|rise)|has no dispatch"
        r"|two different bids|end above its start|MW overlaps"
    ),
    "the decimals of a JSON number": r"at most \d decimals \(got [^']",
    "a whole number written with a point": r"valid integer \(got -?\d+\.0\)",
    "the size of a number with an exponent": r"(in size|decimals|decimal number) \(got '[^']*[\d.][eE][+-]?\d",
    "a number that a float rounds to its limit": r"in size \(got -?10{13}\)",
    "a time in a rare spelling": rf"ISO 8601 time.*\(got (?!'{_USUAL_TIME}'\))(?=.*\d\d.*(Z|[+-]\d\d))",
    "a time's year once it is converted": r"year (1900|8999) is out of range(?= in market|.*W)",
}
"""By what intake says of each. The bytes of a record, and a rulebook's TOML, are beyond a schema too."""


@cache
def validators(kind):
    """Some validators check `format`, and some do not."""
    schema = schema_of(MODELS[kind])
    return Draft7Validator(schema), Draft7Validator(schema, format_checker=Draft7Validator.FORMAT_CHECKER)


@cache
def _checker():
    return FactChecker(parse_rulebook(""))


def fault_at_intake(message):
    try:
        parsed = parse_message(json.dumps(message).encode())
        if isinstance(parsed, facts.Fact):
            _checker().check(parsed, "a test")
        else:
            _checker().check_command(parsed)
    except Malformed as malformed:
        return malformed.cause
    return None


def why_only_intake_knows(fault):
    return next((name for name, said in ONLY_INTAKE_CAN_CHECK.items() if re.search(said, fault, re.DOTALL)), None)


def compared(message):
    """What became of it. It fails if the two differ for no reason on the list."""
    lenient, with_formats = validators(message["type"])
    if not (fault := fault_at_intake(message)):
        assert with_formats.is_valid(message), f"intake accepts {message}"
        return "accepted"
    if not lenient.is_valid(message):
        return "refused"
    reasons = [why_only_intake_knows(each) for each in re.split(r"; (?=\w[\w.]*: )", fault)]
    assert all(reasons), f"the schema accepts {message}, and intake says {fault}"
    return reasons[0]


@pytest.mark.parametrize("seed", each_of(range(2), quick=1))
@pytest.mark.parametrize("kind", MODELS)
def test_the_schema_and_intake_agree(kind, seed):
    dice = Random(f"{kind} {seed}")
    messages = [ordinary(MODELS[kind], dice) | {"type": kind} for _ in range(150)]
    accepted = [message for message in messages if not fault_at_intake(message)]
    changed = [each for message in dice.sample(accepted, min(3, len(accepted))) for each in variants(message)]
    outcomes = Counter(map(compared, messages + dice.sample(changed, 1500 if seed else 150, counts=[5] * len(changed))))
    assert outcomes["accepted"] and outcomes["refused"]


_SPELLINGS = {
    fields.Mw: ["12.345", "999999.999", "-0.00", "1e3", ".5"],
    fields.Price: ["-12.34", "999999.99", "+0.10"],
    fields.Dollars: ["9999999999999.99", "0.010"],
    fields.Ratio: ["-9999999999999.999999", "1.5E-3"],
    fields.AnyDay: ["0001-01-01", "2000-02-29", "0.0e-00000"],
    fields.Day: ["1900-02-28", "8999-10-31"],
    facts.TradingDay: ["2000-02-29", "2199-11-30"],
    billing.Period: ["1800-01", "9099-12"],
    fields.Instant: [
        "2019-04-13T08:05:00-05:00",
        "1901-02-28 23:59:59.1234567Z",
        "89980413T0805+0530",
        "2019-W15-6T08Z",
    ],
    fields.Name: ["G"],
    fields.Words: [" ", "\u2028\x85"],
}


@pytest.mark.parametrize("seed", each_of(range(5), quick=1))
@pytest.mark.parametrize("shape", _SPELLINGS, ids=[usual[0] for usual in _SPELLINGS.values()])
def test_they_agree_on_text_with_slips_in_it(shape, seed):
    dice, adapter, outcomes = Random(seed), TypeAdapter(shape), set()
    schema = Draft7Validator(adapter.json_schema())
    for _ in range(2000):
        text = dice.choice(_SPELLINGS[shape])
        for _ in range(dice.randint(1, 3)):
            place, slip = dice.randint(0, len(text)), dice.choice(["", *"00123456789+-.,:eEZTW_ \n\x00\x1c\xa0\ufeff"])
            text = text[:place] + slip + text[place + dice.randint(0, 1) :]
        try:
            adapter.validate_python(text)
        except ValidationError as error:
            assert not schema.is_valid(text) or why_only_intake_knows(fields.describe_errors(error)), repr(text)
            outcomes.add("refused")
        else:
            assert schema.is_valid(text), repr(text)
            outcomes.add("accepted")
    assert outcomes == {"accepted", "refused"}


def test_no_input_has_the_format_date_time_which_is_narrower_than_iso_8601():
    assert [kind for kind, model in MODELS.items() if '"date-time"' in json.dumps(schema_of(model))] == []


def test_the_pattern_of_a_date_knows_the_calendar():
    pattern = re.compile(TypeAdapter(fields.AnyDay).json_schema()["pattern"])
    days = [(year, 2, 29) for year in range(10_000)] + [(2019, month, day) for month in range(14) for day in range(33)]
    for year, month, day in days:
        try:
            exists = bool(dt.date(year, month, day))
        except ValueError:
            exists = False
        assert bool(pattern.search(f"{year:04}-{month:02}-{day:02}")) == exists, (year, month, day)


@pytest.mark.parametrize(
    ("mw", "is_valid"),
    [*((bad, False) for bad in ("abc", "-5", -5, "", "1.0001", 10**6)), *((mw, True) for mw in ("5", 0.07, "1.2500"))],
)
def test_mw_in_the_schema_that_is_shipped(mw, is_valid):
    slot = {"date": "2019-04-13", "hour": 9, "interval": 1}
    reading = {"type": "meter.read", "participant": "P", **slot, "mw": {"G": {"energy": mw}}}
    assert Draft7Validator(schemas.schema_for("meter.read")).is_valid(reading) == is_valid
    assert (fault_at_intake(reading) is None) == is_valid


def test_every_input_has_a_shipped_schema_and_nothing_else_can_be_read():
    assert set(schemas.message_types()) > set(MODELS)
    for name in ("meter.red", "../schemas/meter.read"):
        with pytest.raises(KeyError, match="No message has the type"):
            schemas.schema_for(name)
