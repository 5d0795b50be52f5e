"""Local Kafka and Redis, and the services as processes, for the benchmarks that measure the live system."""

import os
import signal
import subprocess
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import psutil

from benchmarks.measuring import GRIDSETTLE, scratch
from gridsettle.live.connecting import run_quietly
from gridsettle.live.consumer_lag import ConsumerLag
from gridsettle.live.provision import ensure_topics
from gridsettle.live.reading import open_reader
from gridsettle.live.sending import send_records
from gridsettle.live.settings import DEFAULT_PARTITIONS, Settings, load_settings
from gridsettle.runtime.records import Record
from gridsettle_analysis.services import stages_of
from gridsettle_local.servers import LocalServers
from gridsettle_local.supervisor import ServiceProcess, Supervisor

_PATIENCE_SECONDS = 300


@dataclass
class System:
    servers: LocalServers
    prefix: str = ""
    session_timeout_seconds: int = 10
    database: str | None = None

    @property
    def variables(self) -> dict[str, str]:
        where = {"kafka": self.servers.kafka, "redis": self.servers.redis, "prefix": self.prefix, "replication": "1"}
        where |= {"database": self.database} if self.database else {}
        return where | {"clock": "messages", "session_timeout_seconds": str(self.session_timeout_seconds)}

    @property
    def env(self) -> dict[str, str]:
        return {f"GRIDSETTLE_{name.upper()}": value for name, value in self.variables.items()}

    @property
    def settings(self) -> Settings:
        return load_settings(self.variables)

    def running(self, *services: str) -> Supervisor:
        """A process for each. A service that is named twice gets two instances."""
        run_quietly(ensure_topics(self.settings))
        names = [f"{service}-{services[:place].count(service)}" for place, service in enumerate(services)]
        pairs = zip(services, names, strict=True)
        return Supervisor(
            [ServiceProcess([service], self.env, self.servers.logs, name) for service, name in pairs], print
        )

    def kafka_bytes(self) -> int:
        return sum(segment.stat().st_size for segment in (self.servers.data / "kafka").rglob("*.log"))

    def send(self, lines: Iterable[bytes]) -> int:
        records = (Record(line, "benchmark") for line in lines)
        return run_quietly(send_records(self.settings, DEFAULT_PARTITIONS, records))

    def catch_up(self, services: Sequence[str]) -> None:
        async def wait() -> None:
            stages = [stage for service in services for stage in stages_of(service)]
            async with open_reader(self.settings) as reader:
                await ConsumerLag(reader, DEFAULT_PARTITIONS).catch_up(stages, _PATIENCE_SECONDS)

        run_quietly(wait())


@contextmanager
def local_servers() -> Iterator[LocalServers]:
    with scratch() as folder, LocalServers(folder / "data", usual_ports=False) as servers:
        yield servers


@contextmanager
def running_up(*options: str, **variables: str) -> Iterator[psutil.Process]:
    """`gridsettle up` on a new folder, once it is ready."""
    with scratch() as folder:
        env = {name: value for name, value in os.environ.items() if not name.startswith("GRIDSETTLE_")}
        env |= variables
        argv = [*GRIDSETTLE, "up", "--data", str(folder / "data"), *options]
        deadline = time.monotonic() + _PATIENCE_SECONDS
        with subprocess.Popen(argv, stdout=subprocess.DEVNULL, env=env | {"XDG_STATE_HOME": str(folder)}) as up:
            try:
                while not (folder / "data" / "env").exists():
                    if up.poll() is not None or time.monotonic() > deadline:
                        raise SystemExit("`up` did not become ready")
                    time.sleep(0.02)
                yield psutil.Process(up.pid)
            finally:
                up.send_signal(signal.SIGINT)


def processes_of(supervisor: Supervisor) -> list[psutil.Process]:
    return [psutil.Process(process.child.pid) for process in supervisor.processes]


def name_of(process: psutil.Process) -> str:
    argv = process.cmdline()
    if "run" in argv:
        return str(argv[argv.index("run") + 1])
    return "Kafka" if "kafka.Kafka" in argv else "Redis" if "valkey" in argv[0] else "up" if "up" in argv else "client"


def seconds_used_by(process: psutil.Process) -> float:
    return float(sum(process.cpu_times()[:2]))


def processor_seconds(supervisor: Supervisor) -> float:
    return sum(map(seconds_used_by, processes_of(supervisor)))
