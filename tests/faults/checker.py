"""Checks the promise from outside, as billing would. It uses none of the product's code."""

import csv
import json
import time
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition

ABOUT = ("participant", "facility", "date", "hour", "charge", "reference")


@dataclass
class Published:
    lines: list[dict]
    replies: list[dict]
    dead_letters: list[dict]


@dataclass
class Expected:
    amounts: dict[tuple, Decimal]
    command_ids: list[str]
    """One for each command sent, repeats included."""
    malformed_origins: list[str]


def read_committed(kafka, topic, seconds=120):
    """Every committed message of a topic, each partition's in order."""
    options = {"isolation.level": "read_committed", "enable.partition.eof": True, "enable.auto.commit": False}
    consumer = Consumer({"bootstrap.servers": kafka, "group.id": "checker", "fetch.wait.max.ms": 10, **options})
    try:
        unread = set(consumer.list_topics(topic, timeout=seconds).topics[topic].partitions)
        assert unread, f"{topic} does not exist"
        consumer.assign([TopicPartition(topic, partition, 0) for partition in unread])
        messages, deadline = [], time.monotonic() + seconds
        while unread:
            assert time.monotonic() < deadline, f"{topic} could not be read to its end"
            if (record := consumer.poll(0.1)) is None:
                continue
            if not record.error():
                messages.append(json.loads(record.value(), parse_float=Decimal))
            elif record.error().code() == KafkaError._PARTITION_EOF:
                unread.discard(record.partition())
            else:
                raise KafkaException(record.error())
        return messages
    finally:
        consumer.close()


def read_published(kafka, prefix):
    names = ("settlement.lines", "operator.replies", "dead-letters")
    return Published(*(read_committed(kafka, prefix + name) for name in names))


def ledger_amounts(ledger_csv):
    with ledger_csv.open(newline="", encoding="utf-8-sig") as file:
        return {tuple(row[name] for name in ABOUT): Decimal(row["amount"]) for row in csv.DictReader(file)}


def breaches(published, expected):
    """Each way in which the promise is broken, as a sentence."""
    return [
        *_ledger_breaches(published.lines, expected.amounts),
        *_miscounts("replies to", [reply["id"] for reply in published.replies], expected.command_ids),
        *_miscounts(
            "dead letters for", [dead["origin"] for dead in published.dead_letters], expected.malformed_origins
        ),
    ]


def totals(published):
    return Counter(
        {
            "ledger lines": len({line["line"] for line in published.lines}),
            "revisions": len(published.lines),
            "replies": len(published.replies),
            "dead letters": len(published.dead_letters),
        }
    )


def _ledger_breaches(lines, expected_amounts):
    revisions, sums, final = Counter(), Counter(), {}
    for line in lines:
        name, amount = line["line"], Decimal(line["amount"])
        if line["revision"] != revisions[name] + 1:
            yield f"{name}: revision {line['revision']} follows revision {revisions[name]}"
        revisions[name] = line["revision"]
        sums[name] += Decimal(line["delta"])
        if sums[name] != amount:
            yield f"{name}: the deltas add up to {sums[name]}, and revision {line['revision']} says {amount}"
        final[name] = tuple("" if line[field] is None else str(line[field]) for field in ABOUT), amount
    amounts = Counter()
    for about, amount in final.values():
        amounts[about] += amount
    for about in sorted(amounts.keys() | expected_amounts.keys()):
        if amounts[about] != expected_amounts.get(about, 0):
            yield f"{'/'.join(about)}: ends at {amounts[about]}, and replay gives {expected_amounts.get(about, 0)}"


def _miscounts(what, found, expected):
    found, expected = Counter(found), Counter(expected)
    for name in sorted(found.keys() | expected.keys()):
        if found[name] != expected[name]:
            yield f"{found[name]} {what} {name}, and {expected[name]} expected"
