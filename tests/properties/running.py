"""Runs the pricing and CMSC services on a list of messages, and reads what they published as the reference gives it."""

import json
from collections import defaultdict
from fractions import Fraction

from gridsettle import topics
from gridsettle.rulebook import parse_rulebook
from gridsettle.runtime.engine import Engine
from gridsettle.runtime.records import Record
from gridsettle_analysis.services import stages_of
from tests.properties.reference_time import start_of

SERVICES = ["intake", "suspension", "admin-pricing", "price-publication", "cmsc"]
REVISED = [topics.PRICES, topics.LINES, topics.INTERVALS, topics.PENDING, topics.ADMINISTRATION]


class Run:
    def __init__(self, market, messages=None, batch=1, partitions=1, cached=4000, rulebook=None, services=SERVICES):
        self.published = defaultdict(list)
        self._engine = Engine(
            [stage for service in services for stage in stages_of(service)],
            parse_rulebook(market.rulebook if rulebook is None else rulebook, market.rules_as_of),
            [*REVISED, topics.CLAIMS, topics.REPLIES, topics.DEAD_LETTERS],
            self._receive,
            partitions=partitions,
            cached_per_table=cached,
        )
        self.feed(market.messages if messages is None else messages, batch)

    def feed(self, messages, batch=1):
        records = [Record(json.dumps(message).encode(), "random market") for message in messages]
        for start in range(0, len(records), batch):
            self._engine.feed(topics.COMMANDS, records[start : start + batch])
        assert not self.published[topics.DEAD_LETTERS]

    def _receive(self, outgoing):
        self.published[outgoing.topic].append(outgoing)

    def latest(self, topic, type=None):
        if topic.compacted:
            latest = {outgoing.key: outgoing.message for outgoing in self.published[topic]}
        else:
            latest = {outgoing.message.identity(): outgoing.message for outgoing in self.published[topic]}
        return [m for m in latest.values() if m and m.status != "withdrawn" and type in (None, m.type)]

    def final(self):
        """All that stands at the end, without what depends on the way there."""
        return {
            message.identity(): message.model_dump_json(exclude={"revision", "delta", "ledger_revisions"})
            for topic in REVISED
            for message in self.latest(topic)
        }

    def replies(self):
        """Sorted, since different services answer and may overtake one another."""
        return sorted(((o.message.id, o.message.code) for o in self.published[topics.REPLIES]), key=str)

    def prices(self):
        return {
            (start_of(vars(message)), zone, product): (Fraction(price), message.method)
            for message in self.latest(topics.PRICES, "price.interval")
            for zone, by_product in message.prices.items()
            for product, price in by_product.items()
        }

    def hourly_prices(self):
        return {
            (start_of(vars(message)), message.product): (Fraction(message.price), message.administered)
            for message in self.latest(topics.PRICES, "price.hourly")
        }

    def lines(self):
        return {
            (line.participant, line.facility, start_of(vars(line)), line.charge): Fraction(line.amount)
            for line in self.latest(topics.LINES)
            if line.amount
        }


def differences(ours, theirs):
    """The first few, since a comparison of whole markets is too long to read."""
    keys = sorted((key for key in ours.keys() | theirs.keys() if ours.get(key) != theirs.get(key)), key=str)
    return [(key, ours.get(key), theirs.get(key)) for key in keys[:3]]
