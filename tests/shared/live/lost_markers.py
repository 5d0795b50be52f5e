"""Two brokers of Kafka 4.4.0, which loses a transaction's marker if the partition has no leader (KAFKA-20734)."""

import asyncio
import os
import signal
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

from confluent_kafka import Producer
from confluent_kafka.admin import AdminClient, NewTopic

from gridsettle import topics
from gridsettle.live import kafka, provision
from gridsettle_local import kafka_version
from gridsettle_local.kafka_node import new_cluster_id
from gridsettle_local.processes import LOOPBACK, free_port
from tests.support.servers_secure import SecuredKafka
from tests.support.waiting import eventually

FAULTY_RELEASE = "4.4.0"
REPAIRER = "repairer"
PATIENT = {"gridsettle.live.kafka._TRANSACTION_MS": 600_000, "gridsettle.live.kafka_log._PUBLISH_SECONDS": 600}
"""So that no transaction times out while a broker is stopped."""
_send_all = kafka.send_all


class _Node(SecuredKafka):
    """Beside TLS, SCRAM and ACLs it has an open port, for the tests' own clients."""

    def __init__(self, folder, node_id, first=None):
        super().__init__(folder / f"kafka-{node_id}", folder / f"kafka-{node_id}.log", {REPAIRER: "secret"}, acls=True)
        self.node_id, self.first = node_id, first or self
        self.cluster_id = first.cluster_id if first else new_cluster_id()
        self.open_address = f"{LOOPBACK}:{free_port()}"
        for name in ("ca.pem", "server.pem"):
            (self.folder / name).write_bytes((self.first.folder / name).read_bytes())

    def settings(self):
        own, is_first = super().settings(), self.first is self
        listeners = own["listeners"] if is_first else f"CLIENT://{self.bootstrap}"
        return own | {
            "node.id": self.node_id,
            "process.roles": own["process.roles"] if is_first else "broker",
            "controller.quorum.voters": f"1@{LOOPBACK}:{self.first.controller_port}",
            "listeners": f"{listeners},OPEN://{self.open_address}",
            "listener.security.protocol.map": own["listener.security.protocol.map"] + ",OPEN:PLAINTEXT",
            "inter.broker.listener.name": "OPEN",
            "broker.session.timeout.ms": 30_000,  # No partition loses its leader just because the machine is busy.
        }

    def format_arguments(self):
        return [f"--cluster-id={self.cluster_id}", *super().format_arguments()[1:]]


class FaultyKafka:
    """The first broker holds the coordinators, and every partition but those that a test puts on the second."""

    def __init__(self, folder):
        self.first = _Node(folder, 1)
        self.second = _Node(folder, 2, self.first)
        self.kafka = self.first.open_address

    def __enter__(self):
        try:
            with patch.object(kafka_version, "FOR_NEW_FOLDERS", FAULTY_RELEASE):
                self.first.start()
                self.admin = AdminClient({"bootstrap.servers": self.kafka})
                self.take_over("makes-kafkas-own-topics")
                for asked in self.admin.describe_consumer_groups(["makes-kafkas-own-topics"]).values():
                    asked.exception(120)
                eventually(lambda: "__consumer_offsets" in self.admin.list_topics(timeout=60).topics)
                self.second.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self.second.kill()
        self.first.kill()

    def take_over(self, transactional_id):
        """As a service's successor does, which aborts whatever that id has open."""
        Producer({"bootstrap.servers": self.kafka, "transactional.id": transactional_id}).init_transactions(120)

    def provision(self, live, on_the_second):
        settings = live.settings
        new = [
            NewTopic(
                settings.name_of(topic),
                topic.partitions(settings.partitions),
                replica_assignment=[
                    [2 if f"{topic.name}/{partition}" in on_the_second else 1]
                    for partition in range(topic.partitions(settings.partitions))
                ],
                config=provision._configs(topic, 1),
            )
            for topic in topics.TOPICS
        ]
        for created in self.admin.create_topics(new).values():
            created.result(120)
        live.cli("provision", check=True)

    @contextmanager
    def without_the_second(self):
        """Transactions that end meanwhile lose their markers on its partitions."""
        self.second.child.signal(signal.SIGTERM)
        eventually(lambda: 2 not in self._leaders())
        yield
        eventually(lambda: not self.second.alive)
        self.second.start()
        eventually(lambda: -1 not in self._leaders())

    def _leaders(self):
        listed = self.admin.list_topics(timeout=60).topics.values()
        return {partition.leader for topic in listed for partition in topic.partitions.values()}


async def send_all_and_pause(producer, records, *arguments):
    """In a service, it holds the first transaction with a ledger line back from its commit until it is told."""
    spans, gate = await _send_all(producer, records, *arguments), Path(os.environ["GATE"])
    if any(place.topic.endswith(topics.LINES.name) for place in records):
        gate.with_suffix(".reached").touch()
        while not gate.exists():
            await asyncio.sleep(0.05)
    return spans


async def go_on_unguarded(guard, producer, places):
    """As a service does that may not read what it writes."""
