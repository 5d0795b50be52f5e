"""Sends traffic in pulses from a thread, with a second client, and keeps a file of its facts for `replay`."""

import threading
import time
from contextlib import contextmanager

from confluent_kafka import Producer

QUICK_TO_RECONNECT = {
    "reconnect.backoff.max.ms": 300,
    "topic.metadata.refresh.interval.ms": 2000,
    "log_level": 0,
}
PULSE_SECONDS = 0.4
_PULSES_PER_SHARE = 4
_TRICKLE_SECONDS = 3
"""Between the pulses that follow a share, so that a slow recovery is not made slower by the load that it lets in."""


class Load:
    def __init__(self, kafka, prefix, traffic, file):
        self.file = file
        self.sent = 0
        self.command_ids, self.malformed_origins = [], []
        self.stored_up_to = {}
        """By topic and partition: the offset after the last record that Kafka has acknowledged."""
        self.stored = 0
        self._pulsed = threading.Event()
        self._pulses_wanted = 0
        self.traffic = traffic
        self._prefix = prefix
        self._turn = threading.RLock()
        self._allowed = self._per_pulse = 0
        self._failures = []
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._pulse)
        options = {"enable.idempotence": True, "message.timeout.ms": 0, "partitioner": "murmur2_random"}
        self._producer = Producer({"bootstrap.servers": kafka, **options, **QUICK_TO_RECONNECT})

    def __enter__(self):
        self._copy = self.file.open("wb")
        self.send(self.traffic.opening)
        self._thread.start()
        return self

    def __exit__(self, *exception):
        self._ending.set()
        self._thread.join()
        self._copy.close()
        self._producer.purge()

    def allow_share(self, shares_left):
        """Lets the next part of the day go, so that the day is spread over all the faults."""
        self._allowed = -(-len(self.traffic.day) // max(shares_left, 1))
        self._per_pulse = -(-self._allowed // _PULSES_PER_SHARE)
        self._pulses_wanted = _PULSES_PER_SHARE

    def wait_for_a_pulse(self):
        self._pulsed.clear()
        while not self._pulsed.is_set():
            assert self._thread.is_alive(), "the load has stopped"
            self._pulses_wanted = max(self._pulses_wanted, 1)
            self._pulsed.wait(PULSE_SECONDS)

    def send(self, make):
        """Between two pulses, so that inputs go in the order in which they were made."""
        with self._turn:
            self._send(inputs := make())
            return inputs

    @contextmanager
    def held(self):
        """No pulse is sent meanwhile."""
        with self._turn:
            yield

    def finish(self):
        self._ending.set()
        self._thread.join()
        self._send(self.traffic.ending())
        self._copy.flush()
        assert self._producer.flush(120) == 0, "Kafka did not take all of the load"
        assert not self._failures, self._failures

    def _pulse(self):
        due_at = 0
        while not self._ending.is_set():
            if (self._pulses_wanted > 0 or time.monotonic() > due_at) and self._turn.acquire(blocking=False):
                self._pulses_wanted, due_at = self._pulses_wanted - 1, time.monotonic() + _TRICKLE_SECONDS
                try:
                    count = min(self._allowed, self._per_pulse)
                    self._allowed -= count
                    self._send(self.traffic.next_of_the_day(count) + self.traffic.disturbances())
                finally:
                    self._turn.release()
                self._pulsed.set()
            for _ in range(8):
                self._ending.wait(PULSE_SECONDS / 8)
                self._producer.poll(0)

    def _send(self, inputs):
        for topic, key, value, command_id, malformed in inputs:
            self.sent += 1
            origin = f"{self.file}:{self.sent}"
            # The consoles' commands come between these, so only Kafka knows the order of commands.
            self._copy.write(b"\n" if command_id and not malformed else value + b"\n")
            self.command_ids += [command_id] if command_id else []
            self.malformed_origins += [origin] if malformed else []
            headers = {"gridsettle-origin": origin}
            self._producer.produce(self._prefix + topic, value, key, headers=headers, on_delivery=self._acknowledged)

    def _acknowledged(self, error, record):
        if error:
            self._failures.append(error)
            return
        if record.offset() is not None:  # A batch that was sent twice may be acknowledged without one.
            self.stored_up_to[record.topic().removeprefix(self._prefix), record.partition()] = record.offset() + 1
        self.stored += 1
