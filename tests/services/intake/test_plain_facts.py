"""The quick decoder against Pydantic: what it takes, Pydantic takes too, and with the same value."""

import json
from collections import Counter
from random import Random
from typing import get_args

import pytest

from gridsettle.messages.catalog import FACT_TYPES
from gridsettle.messages.parsing import MOST_BYTES, Malformed, parse_message
from gridsettle.rulebook import parse_rulebook
from gridsettle_intake import plain_facts
from gridsettle_intake.checks import FactChecker
from tests.support.odd_values import variants
from tests.support.sampling import each_of

CHECKER = FactChecker(parse_rulebook(""))
WHEN = {"participant": "Éole", "date": "2019-04-13", "hour": 9}
MW = {"G:1": {"energy": "100.5", "10S": "3"}, "G2": {"30R": "0.125", "10N": "999999", "energy": "0"}}
PLAIN = {
    "offer.submitted": WHEN | {"facility": "G", "pairs": [["-5.5", "10"], ["20.00", "30.125"]]},
    "schedule.issued": WHEN | {"interval": 1, "mw": MW},
    "dispatch.issued": WHEN | {"interval": 12, "mw": MW, "reasons": {"G2": "transmission"}},
    "meter.read": WHEN | {"interval": 5, "mw": MW},
}
SLIPS = [b"", *(bytes([byte]) for byte in b'0019-+.eE:,"{}[] \t\n\\\x00\x1f\x7f\xff'), b"\\u003a", b"\\n", b"null"]


def spellings(kind):
    """With its defaults left out, spelt out, and changed."""
    offer = kind == "offer.submitted"
    plain = {"type": kind} | PLAIN[kind]
    spelt_out = {"version": 1, "revision": 0, "retracted": False} | ({"product": "energy"} if offer else {})
    changed = {"revision": 7, "retracted": True} | ({"product": "10S", "pairs": [["1", "2"]]} if offer else {})
    return [plain, spelt_out | plain, plain | changed]


def written(message):
    return [json.dumps(message, ensure_ascii=False, separators=each).encode() for each in ((",", ":"), (", ", ": "))]


def compared(value):
    quick = CHECKER.check_if_plain(value, "here")
    try:
        slow = CHECKER.check(parse_message(value), "here")
    except Malformed as malformed:
        assert quick is None, f"{value} is {malformed.reason}"
        return "refused"
    assert quick is None or repr(quick) == repr(slow), value
    return "left to Pydantic" if quick is None else "taken"


@pytest.mark.parametrize("struct", get_args(plain_facts.PlainFact))
def test_each_struct_has_the_fields_of_its_model(struct):
    assert {"type", *struct.__struct_fields__} == set(FACT_TYPES[struct.__struct_config__.tag].model_fields)


@pytest.mark.parametrize("kind", PLAIN)
def test_ordinary_spellings_are_taken(kind):
    assert {compared(value) for message in spellings(kind) for value in written(message)} == {"taken"}


@pytest.mark.parametrize("kind", PLAIN)
def test_they_agree_with_an_odd_value_in_each_place(kind):
    outcomes = Counter(compared(written(each)[0]) for message in spellings(kind)[1:] for each in variants(message))
    assert set(outcomes) == {"taken", "refused", "left to Pydantic"}


@pytest.mark.parametrize("seed", each_of(range(4), quick=1))
@pytest.mark.parametrize("kind", PLAIN)
def test_they_agree_on_bytes_with_slips_in_them(kind, seed):
    dice, outcomes = Random(f"{kind} {seed}"), Counter()
    values = [value for message in spellings(kind) for value in written(message)]
    for _ in range(30_000 if seed else 3000):
        value = dice.choice(values)
        for _ in range(dice.randint(1, 2)):
            place = dice.randrange(len(value))
            value = value[:place] + dice.choice(SLIPS) + value[place + dice.randint(0, 2) :]
        outcomes[compared(value)] += 1
    assert outcomes["taken"] and outcomes["refused"]


@pytest.mark.parametrize("kind", PLAIN)
def test_a_key_that_is_given_twice_is_refused_wherever_it_stands(kind):
    for value in (value for message in spellings(kind) for value in written(message)):
        pieces = value.split(b",")
        for place, piece in enumerate(pieces):
            if b'":' in piece and not set(piece) & set(b"{[]"):
                again = b",".join([*pieces[:place], piece.rstrip(b"}"), *pieces[place:]])
                assert compared(again) == "refused", again


def test_the_limits_on_size_hold():
    schedule, _, _ = spellings("schedule.issued")
    wide = [schedule | {"mw": {f"G{n}": {} for n in range(count)}} for count in (2000, 2001)]
    assert [compared(written(each)[0]) for each in wide] == ["taken", "refused"]
    assert compared(written(schedule)[0].ljust(MOST_BYTES + 1)) == "refused"


def test_numbers_are_kept_within_a_bound(monkeypatch):
    monkeypatch.setattr(plain_facts, "_MOST_NUMBERS_KEPT", 3)
    plain_facts.KW.clear()
    assert [plain_facts.KW[f"{n}.5"] for n in range(10)] == [1000 * n + 500 for n in range(10)]
    assert len(plain_facts.KW) <= 3
