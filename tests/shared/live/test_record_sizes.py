"""At the limit on a participant's facilities, every record fits the smallest topic that a service accepts."""

import json
import random

import pytest
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from gridsettle import topics
from gridsettle.live import kafka, provision
from gridsettle.market.vocabulary import PRODUCTS
from gridsettle.messages.facts import MOST_FACILITIES
from gridsettle.rulebook import parse_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.records import Record
from gridsettle.runtime.serialization import value_of
from gridsettle_analysis.services import all_stages

ZSTD = 4
HOUR = {"date": "2019-04-29", "hour": 1}
GROWING = (topics.TO_CLAIMS, topics.TO_ENERGY, topics.SCHEDULES, topics.INTERVALS, topics.ENERGY)


def widest_hour(dice):
    """Names of 200 four-byte characters, the longest curves, all products, and no number that repeats."""

    def mw(low, high):
        return f"{dice.randrange(low, high)}.{dice.randrange(1000):03}"

    def price():
        return f"{dice.randrange(1999)}.{dice.randrange(100):02}"

    def rising(make, count):
        return sorted((make() for _ in range(count)), key=float)

    names = ["".join(chr(dice.randrange(0x10000, 0x110000)) for _ in range(200)) for _ in range(MOST_FACILITIES)]
    for name in names:
        yield {"type": "facility.registered", "participant": "P", "facility": name, "kind": "generator"}
        for product, count in zip(PRODUCTS, (20, 5, 5, 5), strict=True):
            pairs = [*zip(rising(price, count), rising(lambda: mw(1, 999_999), count), strict=True)]
            about = {"participant": "P", "facility": name, "product": product}
            yield {"type": "offer.submitted", **about, **HOUR, "pairs": pairs}
    ranges = {"schedule.issued": (500_000, 999_999), "dispatch.issued": (0, 500_000), "meter.read": (0, 500_000)}
    for interval in range(1, 13):
        when = HOUR | {"interval": interval}
        yield {"type": "prices.calculated", **when, "prices": {"Ontario": {each: price() for each in PRODUCTS}}}
        for type, (low, high) in ranges.items():
            for start in range(0, len(names), 500):
                levels = {name: {each: mw(low, high) for each in PRODUCTS} for name in names[start : start + 500]}
                yield {"type": type, "participant": "P", **when, "mw": levels}


def bytes_for_the_broker(value):
    builder = DefaultRecordBatchBuilder(2, ZSTD, 0, -1, -1, -1, kafka.MOST_RECORD_BYTES)
    assert builder.append(0, 0, b"P", value, [])
    return len(builder.build())


@pytest.mark.slow
def test_the_widest_hour_fits():
    largest = dict.fromkeys(GROWING, b"")

    def receive(sent):
        largest[sent.topic] = max(largest[sent.topic], value_of(sent.message), key=len)

    engine = Engine(all_stages(), parse_rulebook("settle_energy = true"), GROWING, receive)
    facts = (json.dumps(fact, ensure_ascii=False).encode() for fact in widest_hour(random.Random(1)))
    engine.feed(topics.COMMANDS, [Record(fact, "the test") for fact in facts])
    for topic, value in largest.items():
        assert 1 << 20 < bytes_for_the_broker(value) < provision._LEAST_OUTPUT_BYTES, topic.name
