"""The services' processes on this machine: started together, restarted when one dies, and stopped together."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Self

from gridsettle.errors import CannotRun
from gridsettle.live.health import READY
from gridsettle.service_names import CONSOLE
from gridsettle_local.processes import LOOPBACK, Child, free_port

_STARTS_BEFORE_GIVING_UP = 3
_STEADY_SECONDS = 30


class ServiceProcess:
    """One process, which may run several services."""

    def __init__(
        self, services: Sequence[str], variables: Mapping[str, str], logs: Path, name: str | None = None
    ) -> None:
        self.name = name or "+".join(services)
        self._env = {**os.environ, "GRIDSETTLE_INSTANCE": self.name.replace("+", "."), **variables}
        argv = [sys.executable, "-P", "-m", "gridsettle_cli", "run", *services, "--as-recorded"]
        self.child = Child(self.name, argv, logs / f"{self.name}.log", self._env)
        self.health_port = 0
        self._short_lives = 0
        self._started_at = 0.0

    def start(self) -> None:
        self._choose_port()
        self._started_at = time.monotonic()
        self.child.start()

    def _choose_port(self) -> None:
        if not self.health_port or self._short_lives:  # Another program may have taken the port.
            self.health_port = free_port()
        self._env |= {"GRIDSETTLE_HEALTH_HOST": LOOPBACK, "GRIDSETTLE_HEALTH_PORT": str(self.health_port)}

    def revive(self) -> bool:
        """Starts it again if it has ended, and says whether it had."""
        if self.child.alive:
            return False
        self._short_lives = self._short_lives + 1 if time.monotonic() - self._started_at < _STEADY_SECONDS else 0
        killed = (self.child.returncode or 0) < 0
        if self._short_lives >= _STARTS_BEFORE_GIVING_UP and not killed:
            last_words = (self.child.output().strip().splitlines() or ["it said nothing"])[-1]
            raise CannotRun(f"{self.name} keeps stopping: {last_words} Its log is {self.child.log}.")
        self.start()
        return True

    def is_ready(self) -> bool:
        connection = HTTPConnection(LOOPBACK, self.health_port, timeout=2)
        try:
            connection.request("GET", READY)
            return connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False
        finally:
            connection.close()


class ConsoleProcess(ServiceProcess):
    """It listens on loopback. Once it has been ready its address is known to people, so it keeps its port."""

    def __init__(self, variables: Mapping[str, str], logs: Path, usual_port: int | None = None) -> None:
        super().__init__([CONSOLE], variables, logs)
        self._usual_port = usual_port
        self._was_ready = False

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.health_port}"

    def _choose_port(self) -> None:
        if not self._was_ready:
            self.health_port = free_port(None if self.health_port else self._usual_port)
        address = {"": self.url, "_HOST": LOOPBACK, "_PORT": str(self.health_port)}
        self._env |= {f"GRIDSETTLE_CONSOLE{name}": value for name, value in address.items()}

    def is_ready(self) -> bool:
        # Another console that took the port a moment earlier would answer as well, so ours must have said it listens.
        ready = (self._was_ready or '"starting"' in self.child.output()) and super().is_ready()
        self._was_ready = self._was_ready or ready
        return ready


class Supervisor:
    def __init__(self, processes: Sequence[ServiceProcess], report: Callable[[str], None]) -> None:
        self.processes = processes
        self._report = report

    def __enter__(self) -> Self:
        try:
            for process in self.processes:
                process.start()
            for process in self.processes:
                while not process.is_ready():
                    self.tend()
                    time.sleep(0.05)
        except BaseException:
            self.__exit__()
            raise
        return self

    def tend(self) -> None:
        for process in self.processes:
            if process.revive():
                self._report(f"{process.name} stopped, and was started again. Its log is {process.child.log}.")

    def __exit__(self, *exception: object) -> None:
        try:
            for process in self.processes:
                process.child.signal(signal.SIGTERM)
                process.child.signal(signal.SIGCONT)  # A frozen one would never see it.
            for process in self.processes:
                process.child.wait(20)
        finally:
            for process in self.processes:
                process.child.kill()


@contextmanager
def signals_interrupt() -> Iterator[None]:
    """Makes SIGTERM and a closed terminal end the program as Ctrl-C does, in good order."""
    names = ("SIGINT", "SIGTERM", "SIGHUP")
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    # Under nohup a hangup is ignored, and should stay so.
    heeded = [n for n in numbers if n != getattr(signal, "SIGHUP", None) or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, signal.default_int_handler) for number in heeded}
    try:
        yield
    finally:
        for number, handler in before.items():
            with suppress(TypeError):
                signal.signal(number, handler)
