import json
from base64 import b64decode

import pytest

from gridsettle import topics
from tests.support.market import hour, slot
from tests.support.price_scenes import DAY, price

PRICES = {"type": "prices.calculated", **slot(f"{DAY} 9:1"), "prices": {"Ontario": {"energy": "30"}}}
WHO = {"participant": "Boreal", "facility": "G"}
OFFER = {"type": "offer.submitted", **WHO, **hour(f"{DAY} 9"), "pairs": []}
METER = {"type": "meter.read", "participant": "Boreal", **slot(f"{DAY} 9:1"), "mw": {"G": {"energy": "1"}}}
FACILITY = {"type": "facility.registered", **WHO, "kind": "generator"}
TICK = {"type": "clock.tick", "id": "t", "at": f"{DAY}T08:00:00-05:00"}
OPEN = TICK | {"type": "administration.open", "event": "E", "cause": "system_failure", "first": slot(f"{DAY} 9:1")}


def priced(**prices):
    return PRICES | {"prices": {"Ontario": {name.removeprefix("r"): price for name, price in prices.items()}}}


def written(number):
    """With the price spelt just so."""
    return json.dumps(PRICES).replace('"30"', number).encode()


def steps(count, first_mw=1):
    return [["10", mw] for mw in range(first_mw, first_mw + count)]


MALFORMED = [
    (b"", "empty"),
    (b"\xff\xfe", "not UTF-8"),
    (b'{"type": ', "not JSON"),
    (b"[]", "not a JSON object"),
    (b"[" * 100_000, "nested too deeply"),
    (b" " * (2**20 + 1), "the limit is"),
    ({}, "type: is missing"),
    ({"type": ["meter.read"]}, "type: should be a string"),
    ({"type": "meter.red"}, "is it meter.read?"),
    (PRICES | {"version": 2}, "version 2"),
    (PRICES | {"revison": 1}, "revison: is not a known field"),
    (PRICES | {"revision": -1}, "revision"),
    (written('"30", "energy": "31"'), "'energy' is given twice"),
    *[(PRICES | {"hour": bad}, "hour") for bad in (0, 25, "9", True, None)],
    *[(PRICES | {"interval": bad}, "interval") for bad in (0, 13, 1.5)],
    *[(PRICES | {"date": bad}, "date") for bad in ("2019-02-29", "0219-04-10", "2919-04-10", "10/04/2019")],
    (PRICES | {"date": "1999-12-31"}, "date: should be greater than or equal to 2000-01-01 (got '1999-12-31')"),
    (PRICES | {"date": "2200-01-01"}, "date: should be less than or equal to 2199-12-31"),
    *[(PRICES | {"date": bad}, "should be a date") for bad in (1554854400, "1554854400", f"{DAY}T00:00:00Z")],
    *[(priced(energy=bad), "is outside") for bad in ("2000.01", "-2000.01")],
    *[(priced(energy=bad), "decimal number") for bad in ("NaN", "Infinity", "", "1,000", "1_0", True, [])],
    *[(written(bad), "at most 2 decimals") for bad in ("30.001", "30.000000000000000000001", "1e-400")],
    (written("1e400"), "less than"),
    (written("1e99999999999999999999"), "out of range"),
    (written("NaN"), "not JSON"),
    (priced(r10S="-0.01"), "prices.Ontario.10S"),
    (priced(r20S="1"), "20S"),
    (PRICES | {"prices": {"Quebec  AT": {"energy": "1"}}}, "not in the rulebook"),
    (FACILITY | {"zone": "Ohio"}, "not in the rulebook"),
    (FACILITY | {"kind": "battery"}, "kind"),
    (FACILITY | {"participant": ""}, "participant"),
    (FACILITY | {"facility": "G\n"}, "facility"),
    (FACILITY | {"from": DAY, "until": "2019-04-09"}, "before from"),
    *[(FACILITY | {"until": bad}, "until: should be a date") for bad in (0, "0.0e-00000")],
    (OFFER | {"pairs": [["10", "20"], ["11", "19.999"]]}, "may not fall"),
    (OFFER | {"pairs": [["10", "1"], ["12", "2"], ["11", "3"]]}, "prices may not fall"),
    (OFFER | {"product": "10S", "pairs": [["2", "1"], ["1", "2"]]}, "prices may not fall"),
    (OFFER | {"pairs": [["0", "1"], ["2000.01", "2"]]}, "is outside"),
    (OFFER | {"pairs": [["10"]]}, "pairs.0"),
    (OFFER | {"pairs": steps(21)}, "allows 20"),
    (OFFER | {"pairs": steps(22, first_mw=0)}, "allows 20"),
    (OFFER | {"product": "30R", "pairs": steps(6)}, "allows 5"),
    (METER | {"mw": {"G": {"energy": "-0.001"}}}, "negative"),
    (METER | {"mw": {"G": {"energy": "1.0001"}}}, "at most 3 decimals"),
    (METER | {"mw": {"G": {"10S": "1"}}}, "must give energy"),
    (METER | {"type": "dispatch.issued", "reasons": {"H": "external"}}, "'H' has no dispatch"),
    (TICK | {"at": f"{DAY}T08:00:00"}, "with an offset"),
    (OPEN | {"markets": []}, "markets"),
    (OPEN | {"rectified_at": "8999-12-31T23:59:00-12:00"}, "out of range"),
    (TICK | {"type": "administration.amend", "event": "E"}, "at least one"),
    (TICK | {"type": "administration.decide", "event": "E", "forward": -1}, "forward"),
]


@pytest.mark.parametrize(("bad", "cause"), MALFORMED, ids=[cause for _, cause in MALFORMED])
def test_it_is_a_dead_letter_and_its_neighbours_still_settle(market, bad, cause):
    market.send(PRICES | {"interval": 2}, bad, PRICES | {"interval": 3})
    [letter] = market.published[topics.DEAD_LETTERS]
    assert cause in letter.reason
    assert (letter.origin, b64decode(letter.value_base64)) == ("message 2", market.sent[1])
    assert [row["interval"] for row in market.rows("prices.csv")] == ["2", "3"]
    is_command = isinstance(bad, dict) and "id" in bad
    assert [reply.code for reply in market.published[topics.REPLIES]] == ["invalid"] * is_command


@pytest.mark.parametrize(
    "good",
    [
        priced(energy="2000", r10S="0"),
        priced(energy="-2000", r30R="2000"),
        OFFER | {"pairs": steps(20)},
        OFFER | {"pairs": steps(21, first_mw=0)},
        OFFER | {"product": "30R", "pairs": steps(5)},
        OFFER | {"pairs": [["10", "5"], ["11", "5"]]},
        FACILITY | {"zone": "Quebec B5D.B31L", "from": DAY, "until": DAY},
        FACILITY | {"until": "9999-12-31"},
        OPEN | {"rectified_at": "8998-12-31T23:59:00-05:00"},
    ],
)
def test_just_within_each_limit(market, good):
    market.send(good)
    assert market.published[topics.DEAD_LETTERS] == []


@pytest.mark.parametrize(
    ("number", "read"),
    [
        ("0.07", "0.07"),
        ("1999.99", "1999.99"),
        ("3E+1", "30.00"),
        ("30.1000", "30.10"),
        ("-0.0", "0.00"),
        ("7", "7.00"),
    ],
)
def test_plain_json_numbers_are_read_exactly(market, number, read):
    market.send(written(number))
    assert price(market, f"{DAY} 9:1") == f"{read} market"
