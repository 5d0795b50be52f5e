"""Follows every stage's input and checkpoints from a thread, to tell when the system has caught up.

It also sees which prices are published, how many deliveries fail, and when invoices are ordered and cut.
"""

import json
import threading

from confluent_kafka import Consumer, TopicPartition

from gridsettle import topics
from tests.faults.load import QUICK_TO_RECONNECT


class Lookout:
    def __init__(self, kafka, prefix, places):
        self.ends = dict.fromkeys(places, 0)
        """By topic and partition: the offset after the last committed record."""
        self.priced = set()
        """The date, hour and interval of each price."""
        self.ordered_at, self.cut_at = {}, {}
        """By period, in seconds since 1970."""
        self.failed_deliveries = 0
        self._checkpoints = {}
        self._prefix = prefix
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._follow)
        options = {"group.id": "lookout", "enable.auto.commit": False, "fetch.error.backoff.ms": 100}
        self._consumer = Consumer({"bootstrap.servers": kafka, **options, **QUICK_TO_RECONNECT})
        followed = [*places, *{(topics.CHECKPOINTS.name, partition) for _, partition in places}]
        followed += {(topic.name, 0) for topic in (topics.PRICES, topics.DELIVERIES, topics.INVOICE_RUNS)} - {*places}
        self._consumer.assign([TopicPartition(prefix + topic, partition, 0) for topic, partition in followed])

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self._ending.set()
        self._thread.join()
        self._consumer.close()

    def has_reached(self, place, offset):
        checkpoint = self._checkpoints.get("{}/{}".format(*place))
        return checkpoint is not None and checkpoint["offset"] >= offset

    def _follow(self):
        while not self._ending.is_set():
            for record in self._consumer.consume(1000, 0.03):
                if record.error():
                    continue
                topic = record.topic().removeprefix(self._prefix)
                if topic == topics.CHECKPOINTS.name:
                    self._checkpoints[record.key().decode()] = json.loads(record.value())
                    continue
                self.ends[topic, record.partition()] = record.offset() + 1
                if topic == topics.PRICES.name:
                    price = json.loads(record.value())
                    self.priced.add((price["date"], price["hour"], price.get("interval")))
                elif topic == topics.DELIVERIES.name:
                    self.failed_deliveries += json.loads(record.value())["status"] == "failing"
                elif topic == topics.INVOICE_RUNS.name:
                    step = json.loads(record.value())
                    times = self.cut_at if step["type"] == "invoice.run" else self.ordered_at
                    times[step["period"]] = record.timestamp()[1] / 1000
