"""One Apache Kafka node, broker and KRaft controller together, on loopback."""

import base64
import os
import struct
import uuid
from collections.abc import Mapping
from pathlib import Path

from gridsettle_local import programs
from gridsettle_local.disk import MIB
from gridsettle_local.jars import kafka_classpath
from gridsettle_local.kafka_version import is_formatted, record_version, version_of
from gridsettle_local.processes import LOOPBACK, Child, free_port
from gridsettle_local.server import START_TIMEOUT_S, Server

USUAL_KAFKA_PORT = 9092

# The broker and its Java are tuned to be small, to start quickly, and to keep every record.
BROKER: dict[str, object] = {
    "auto.create.topics.enable": "false",
    "message.max.bytes": 16 * MIB,
    "replica.fetch.max.bytes": 16 * MIB,
    "log.retention.ms": -1,
    # With no replica to recover from, reach the disk every second.
    "log.flush.interval.ms": 1000,
    "log.flush.scheduler.interval.ms": 1000,
    # One node, and few partitions for Kafka's own topics.
    "offsets.topic.replication.factor": 1,
    "offsets.topic.num.partitions": 2,
    "transaction.state.log.replication.factor": 1,
    "transaction.state.log.min.isr": 1,
    "transaction.state.log.num.partitions": 2,
    # Get over a dead client, or this broker's own killed predecessor, in seconds.
    "group.initial.rebalance.delay.ms": 0,
    "group.min.session.timeout.ms": 2000,
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": 1000,
    "broker.heartbeat.interval.ms": 500,
    "broker.session.timeout.ms": 4000,
    # An idle controller would otherwise write an empty record to disk twice a second.
    "metadata.max.idle.interval.ms": 10_000,
    # The defaults take 128 MiB of heap for the cleaner, and 20 MiB of index files for each partition.
    "log.cleaner.dedupe.buffer.size": 16 * MIB,
    "log.index.size.max.bytes": MIB // 8,
    "num.network.threads": 2,
    "num.io.threads": 4,
}

JAVA_OPTIONS = (
    "-Xms128m",
    "-Xmx512m",
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-XX:-UsePerfData",
    "-XX:+ExitOnOutOfMemoryError",
    "--enable-native-access=ALL-UNNAMED",
    "--sun-misc-unsafe-memory-access=allow",
    "-Djava.net.preferIPv4Stack=true",
    "-Dlog4j2.configurationFile=log4j2.properties",
)

LOG4J: dict[str, object] = {
    "appender.out.type": "Console",
    "appender.out.name": "out",
    "appender.out.layout.type": "PatternLayout",
    "appender.out.layout.pattern": "%d %p %c{1}: %m%n",
    "rootLogger.level": "WARN",
    "rootLogger.appenderRef.out.ref": "out",
    # This one says when the broker is ready.
    "logger.server.name": "kafka.server.KafkaRaftServer",
    "logger.server.level": "INFO",
}


def new_cluster_id() -> str:
    return base64.urlsafe_b64encode(uuid.uuid4().bytes).decode().rstrip("=")


class KafkaNode(Server):
    """A variant (secured, or one of a cluster) extends `settings` and `format_arguments`."""

    name = "Kafka"
    ready_line = "Kafka Server started"
    greeting = struct.pack(">ihhih", 10, 18, 0, 0, -1)  # Its length, ApiVersions, version 0, an id, no client name.

    @property
    def bootstrap(self) -> str:
        return f"{LOOPBACK}:{self.port}"

    def choose_ports(self, usual_port: int | None = None) -> None:
        super().choose_ports(usual_port)
        self.controller_port = free_port()

    def settings(self) -> dict[str, object]:
        controller = f"{LOOPBACK}:{self.controller_port}"
        return {
            **BROKER,
            "process.roles": "broker,controller",
            "node.id": 1,
            # A static quorum is not stored with the data, so the node can come back on other ports.
            "controller.quorum.voters": f"1@{controller}",
            "controller.listener.names": "CONTROLLER",
            "inter.broker.listener.name": "CLIENT",
            "listeners": f"CLIENT://{self.bootstrap},CONTROLLER://{controller}",
            "listener.security.protocol.map": "CLIENT:PLAINTEXT,CONTROLLER:PLAINTEXT",
            # Relative, so that no character in the folder's name can be misread.
            "log.dirs": "data",
        }

    def format_arguments(self) -> list[str]:
        return [f"--cluster-id={new_cluster_id()}"]

    def prepare(self) -> Child:
        version = version_of(self.folder)
        classpath = os.pathsep.join(map(str, kafka_classpath(version=version)))
        _write_properties(self.folder / "server.properties", self.settings())
        _write_properties(self.folder / "log4j2.properties", LOG4J)
        if not is_formatted(self.folder):
            record_version(self.folder, version)
            self._format(classpath)
        return self._java(classpath, "kafka.Kafka", "server.properties")

    def _format(self, classpath: str) -> None:
        arguments = ["format", "--config=server.properties", *self.format_arguments()]
        self.child = self._java(classpath, "kafka.tools.StorageTool", *arguments)
        self.child.start()
        if not self.child.wait(START_TIMEOUT_S) or self.child.returncode != 0:
            raise self.failure("could not format its folder")

    def _java(self, classpath: str, *arguments: str) -> Child:
        # Options meant for the machine's own Java could clash with ours, or open a JMX port.
        env = {name: value for name, value in os.environ.items() if not ("JAVA" in name and name.endswith("OPTIONS"))}
        env["LC_ALL"] = "C.UTF-8"  # Java reads file names in the locale's encoding.
        argv = [str(programs.java()), *JAVA_OPTIONS, "-cp", classpath, *arguments]
        return Child(self.name, argv, self.log, env, cwd=self.folder)


def _write_properties(path: Path, settings: Mapping[str, object]) -> None:
    path.write_text("".join(f"{name}={value}\n" for name, value in settings.items()), "latin-1")
