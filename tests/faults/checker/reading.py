"""Reads Kafka with a client that the product does not use."""

import json
import time
from collections import namedtuple
from decimal import Decimal

from confluent_kafka import Consumer, KafkaError, KafkaException, TopicPartition

_TOPICS = {
    "lines": "settlement.lines",
    "commands": "operator.commands",
    "replies": "operator.replies",
    "dead_letters": "dead-letters",
    "invoices": "settlement.invoices",
    "invoice_runs": "settlement.invoice-runs",
    "uninvoiced": "settlement.uninvoiced",
    "adjustments": "settlement.adjustments",
    "notices": "market.notices",
    "deliveries": "operator.deliveries",
}


class Published(namedtuple("Published", _TOPICS, defaults=[()] * len(_TOPICS))):
    def verdicts(self):
        """The replies that say what became of a command, and do not only repeat it."""
        return [reply for reply in self.replies if not reply["repeat"]]


def read_published(kafka, prefix):
    return Published(
        *(read_committed(kafka, prefix + topic, placed=name == "lines") for name, topic in _TOPICS.items())
    )


def read_committed(kafka, topic, seconds=120, placed=False):
    """Every committed message of a topic, each partition's in order. If `placed`, each is given its `place`."""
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
                message = json.loads(record.value(), parse_float=Decimal)
                messages.append(message | {"place": (record.partition(), record.offset())} if placed else message)
            elif record.error().code() == KafkaError._PARTITION_EOF:
                unread.discard(record.partition())
            else:
                raise KafkaException(record.error())
        return messages
    finally:
        consumer.close()
