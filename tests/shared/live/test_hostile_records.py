"""Records that are hostile by accident. Each is followed, on its partition, by a good one that must be settled."""

import datetime as dt
import json
from base64 import b64decode
from itertools import count

import pytest
from aiokafka.producer import message_accumulator
from aiokafka.record.default_records import _DefaultRecordBatchBuilderPy

from gridsettle.catalog.services import SERVICES
from gridsettle.live import kafka
from gridsettle.messages.facts import MOST_FACILITIES
from gridsettle.messages.parsing import MOST_BYTES
from gridsettle.runtime.partitions import partition_of
from tests.shared.live.helpers import (
    COMMANDS,
    OTHER_FACTS,
    PRICES,
    REGISTRATION,
    constrained_off,
    credits,
    price,
    put,
    quantity,
    read,
    started,
    tick,
)
from tests.support.live import Live
from tests.support.waiting import eventually

DAYS = (str(dt.date(2019, 6, 1) + dt.timedelta(days=n)) for n in count())


@pytest.fixture(scope="module")
def live(servers, tmp_path_factory):
    """Nothing restarts the services here, so one that a record ends fails the tests."""
    live = Live(servers, tmp_path_factory.mktemp("logs"))
    with started(live.process(*SERVICES, name="all")):
        put(live, REGISTRATION, tick("first"))
        yield live


def settle_a_good_one(live, send_the_meter=put):
    """Its records pass through all three input topics."""
    day = next(DAYS)
    *others, meter = constrained_off(9, day=day)
    put(live, *others, tick(day))
    send_the_meter(live, meter)
    eventually(lambda: credits(live).get((day, 9)) == "30.00")
    eventually(lambda: any(reply["id"] == day for reply in read(live, "operator.replies")))


def letters_for(live, place):
    return [letter for letter in read(live, "dead-letters") if letter["record"] == place]


def padded(message, size):
    return json.dumps(message).encode().ljust(size)


def with_mw(text):
    return json.dumps(quantity("meter.read", 1, "MW")).replace('"MW"', text).encode()


def with_facilities(meter, how_many):
    return meter | {"mw": {f"F{n}": {"energy": "1"} for n in range(how_many - 1)} | meter["mw"]}


MALFORMED = {
    "not JSON": (b"date,hour,price", "not JSON"),
    "not UTF-8": ('{"type": "facility.registered", "participant": "Québec"}'.encode("latin-1"), "not UTF-8"),
    "binary": (bytes(range(256)), "not UTF-8"),
    "null value": (None, "empty"),
    "empty value": (b"", "empty"),
    "not an object": (b"[1]", "not a JSON object"),
    "unknown type": (b'{"type": "meter.reed"}', "is it meter.read?"),
    "newer version": (json.dumps(price(1) | {"version": 2}).encode(), "of version 2"),
    "NaN": (with_mw("NaN"), "not JSON"),
    "NaN as text": (with_mw('"NaN"'), "energy"),
    "1e400": (with_mw("1e400"), "energy"),
    "1e999999999": (with_mw("1e999999999"), "energy"),
    "half a surrogate pair": (with_mw('"\\ud800"'), "not JSON"),
    "arrays 10,000 deep": (with_mw("[" * 10_000 + "]" * 10_000), "nested too deeply"),
    "objects 10,000 deep": (with_mw('{"a":' * 10_000 + "1" + "}" * 10_000), "nested too deeply"),
    "a byte over the size limit": (padded(price(1), MOST_BYTES + 1), f"the limit is {MOST_BYTES:,}"),
    "three times the size limit": (padded(price(1), 3 * MOST_BYTES), f"the limit is {MOST_BYTES:,}"),
    "a facility too many": (
        json.dumps(with_facilities(quantity("meter.read", 1, "1"), MOST_FACILITIES + 1)).encode(),
        f"{MOST_FACILITIES}",
    ),
}


@pytest.mark.parametrize("name", MALFORMED)
def test_a_malformed_record_gets_one_dead_letter_on_any_topic(live, name):
    value, reason = MALFORMED[name]
    places = [place for topic in (PRICES, OTHER_FACTS, COMMANDS) for place in put(live, value, topic=topic)]
    settle_a_good_one(live)
    for place in places:
        [letter] = eventually(lambda place=place: letters_for(live, place))
        assert reason in letter["reason"]
        assert (None if letter["value_base64"] is None else b64decode(letter["value_base64"])) == value


ODD_BUT_GOOD = {
    "null header": {"headers": [("trace", None), ("gridsettle-origin", None)]},
    "binary header": {"headers": [("content-type", b"\xff\x00\xfe"), ("gridsettle-origin", b"\xff")]},
    "another's key": {"key": "Somebody-Else"},
    "binary key": {"key": b"\xff\xfe"},
    "no key": {"key": None},
    "wrong partition": {"partition": (partition_of("Boreal", 3) + 1) % 3},
    "stamped in 1970": {"timestamp": 1},
}


@pytest.mark.parametrize("name", ODD_BUT_GOOD)
def test_a_good_message_in_an_odd_record_is_settled(live, name):
    settle_a_good_one(live, lambda live, meter: put(live, meter, **ODD_BUT_GOOD[name]))


def test_a_reply_to_header_makes_nothing_be_published_there(live):
    headers = {"reply_to": live.settings.prefix + "market.notices", "correlation_id": "1"}
    before = read(live, "market.notices")
    settle_a_good_one(live, lambda live, meter: put(live, meter, headers=headers))
    assert read(live, "market.notices") == before


@pytest.mark.parametrize("codec", ["gzip", "snappy", "lz4", "zstd"])
def test_every_codec_is_read(live, codec):
    # Padded, since librdkafka sends a batch as it is unless compressing makes it smaller.
    [place] = put(live, b"?" * 5000, topic=OTHER_FACTS, codec=codec)
    settle_a_good_one(live, lambda live, meter: put(live, padded(meter, 5000), topic=OTHER_FACTS, codec=codec))
    assert len(letters_for(live, place)) == 1


def test_a_message_of_exactly_the_size_limit_is_settled(live):
    settle_a_good_one(live, lambda live, meter: put(live, padded(meter, MOST_BYTES), topic=OTHER_FACTS))


def test_large_records_on_every_partition_at_once_are_all_read(live):
    places = put(live, *[b"?" * MOST_BYTES] * 9, topic=OTHER_FACTS, key=None)
    places += [place for n in range(3) for place in put(live, b"?" * MOST_BYTES, topic=OTHER_FACTS, partition=n)]
    eventually(lambda: set(places) <= {letter["record"] for letter in read(live, "dead-letters")})


def test_a_year_mistyped_as_2901_stalls_nothing(live):
    put(live, *constrained_off(9, day="2901-04-10"), tick("mistyped", "2901-04-10T00:00:00-05:00"))
    settle_a_good_one(live)
    [reply] = [reply for reply in read(live, "operator.replies") if reply["id"] == "mistyped"]
    assert (reply["accepted"], reply["code"]) == (False, "future")


def test_a_command_on_a_topic_of_facts_is_answered(live):
    [place] = put(live, tick("astray"), topic=PRICES)
    settle_a_good_one(live)
    assert f"belongs on {COMMANDS}" in letters_for(live, place)[0]["reason"]
    assert [reply["code"] for reply in read(live, "operator.replies") if reply["id"] == "astray"] == ["invalid"]


def test_an_outsiders_record_on_an_internal_topic_gets_a_dead_letter(live):
    [place] = put(live, price(1), topic="internal.cmsc")
    settle_a_good_one(live)
    assert ["only services" in letter["reason"] for letter in letters_for(live, place)] == [True]


def test_a_message_with_the_most_facilities_allowed_is_settled(live):
    settle_a_good_one(live, lambda live, meter: put(live, with_facilities(meter, MOST_FACILITIES)))


class Latin1(str):
    def encode(self, *_):
        return super().encode("latin-1")


async def test_a_header_whose_name_is_not_utf8_loses_nothing_around_it(live, monkeypatch):
    """C and Go clients can send one. No Python client will, unless it is made to."""
    monkeypatch.setattr(message_accumulator, "DefaultRecordBatchBuilder", _DefaultRecordBatchBuilderPy)
    day = next(DAYS)
    payloads = [
        (None, json.dumps(fact).encode(), [(Latin1("numéro"), b"1")] if fact["type"] == "dispatch.issued" else [])
        for fact in constrained_off(9, day=day)
    ]
    async with kafka.running(kafka.new_producer(live.settings), live.settings) as producer:
        await kafka.send_all(producer, {kafka.TopicPartition(live.settings.prefix + OTHER_FACTS, 0): payloads})
    eventually(lambda: credits(live).get((day, 9)) == "30.00")
