"""Kafka and Redis together, on one data folder."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Self

from gridsettle.errors import ServersUnavailable
from gridsettle_local import data_folder, disk, kafka_version, programs
from gridsettle_local.jars import Progress, kafka_classpath
from gridsettle_local.kafka_node import USUAL_KAFKA_PORT, KafkaNode
from gridsettle_local.redis_server import USUAL_REDIS_PORT, RedisServer


class LocalServers:
    """Both servers are ready on entry and gone on exit. Entry raises `ServersUnavailable` if they cannot be had."""

    kafka_node: KafkaNode
    redis_server: RedisServer

    def __init__(self, data: Path, progress: Progress | None = None, *, usual_ports: bool = True) -> None:
        self.data = data.absolute()
        self.logs = self.data / "logs"
        self._kafka_folder = self.data / "kafka"
        self._progress = progress or (lambda text: None)
        self._usual_ports = usual_ports
        self._held = ExitStack()
        self.while_starting: Callable[[], None] = lambda: None
        """Called once the folder is ours, before the wait for the servers."""

    @property
    def kafka(self) -> str:
        return self.kafka_node.bootstrap

    @property
    def redis(self) -> str:
        return self.redis_server.url

    @property
    def drops_markers(self) -> bool:
        return kafka_version.version_of(self._kafka_folder) in kafka_version.DROP_MARKERS

    def __enter__(self) -> Self:
        programs.require_local_extra()
        if why := disk.why_it_cannot_run(self.data):
            raise ServersUnavailable(why)
        try:
            self._held.enter_context(data_folder.claimed(self.data))
            self._fetch_kafka()
            self._progress("Starting Kafka and Redis")
            self.while_starting()
            self._start()
        except BaseException as error:
            why = disk.why_it_cannot_run(self.data) if isinstance(error, ServersUnavailable) else None
            self._held.close()
            if why:
                raise ServersUnavailable(why) from error
            raise
        return self

    def _fetch_kafka(self) -> None:
        version = kafka_version.version_of(self._kafka_folder)
        if self.drops_markers:
            self._progress(
                f"Warning: this folder needs Kafka {version}, which can leave a transaction open when it crashes. "
                "Keep backups, and see 'Releases of Kafka to avoid' in docs/kafka.md."
            )
        kafka_classpath(self._progress, version=version)

    def _start(self) -> None:
        kafka_port, redis_port = (USUAL_KAFKA_PORT, USUAL_REDIS_PORT) if self._usual_ports else (None, None)
        self.redis_server = RedisServer(self.data / "redis", self.logs / "redis.log", redis_port)
        self.kafka_node = KafkaNode(self._kafka_folder, self.logs / "kafka.log", kafka_port)
        for server in (self.redis_server, self.kafka_node):
            self._held.callback(server.claim.release)
            self._held.callback(server.stop)
        self.redis_server.launch()
        self.kafka_node.start()
        self.redis_server.wait_ready()

    def __exit__(self, *exception: object) -> None:
        self._held.close()
