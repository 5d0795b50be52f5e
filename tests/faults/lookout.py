"""Follows every stage's input and checkpoints from a thread, to tell when the system has caught up."""

import json
import threading

from confluent_kafka import Consumer, TopicPartition

from gridsettle import topics
from tests.faults.load import QUICK_TO_RECONNECT


class Lookout:
    def __init__(self, kafka, prefix, places):
        self.ends = dict.fromkeys(places, 0)
        """By topic and partition: the offset after the last committed record."""
        self._checkpoints = {}
        self._prefix = prefix
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._follow)
        options = {"group.id": "lookout", "enable.auto.commit": False, "fetch.error.backoff.ms": 100}
        self._consumer = Consumer({"bootstrap.servers": kafka, **options, **QUICK_TO_RECONNECT})
        followed = [*places, *{(topics.CHECKPOINTS.name, partition) for _, partition in places}]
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
                else:
                    self.ends[topic, record.partition()] = record.offset() + 1
