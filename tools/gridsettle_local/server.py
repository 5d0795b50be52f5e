"""What the Kafka and Redis servers share: a folder, a port, and a start that ends only when they are ready."""

import os
import socket
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from gridsettle.errors import ServersUnavailable
from gridsettle_local.disk import NO_ROOM
from gridsettle_local.processes import LOOPBACK, Child, PortClaim
from gridsettle_local.watchdog import ANSWER_SECONDS, Watchdog

START_TIMEOUT_S = 180
STOP_TIMEOUT_S = 30
PORT_ATTEMPTS = 5


class Server(ABC):
    """Until it has first been ready it moves to another port if it must. After that it keeps its port."""

    name: str
    # Readiness is read from the server's own output: an answer on the port might be someone else's server.
    ready_line: str
    greeting: bytes
    """The least request that it answers."""

    def __init__(self, folder: Path, log: Path, usual_port: int | None = None) -> None:
        self.folder, self.log = folder.absolute(), log.absolute()
        self.child = Child(self.name, [], self.log)
        self.keeps_ports = False
        self._watchdog = Watchdog(has_started=True)
        self.choose_ports(usual_port)

    def choose_ports(self, usual_port: int | None = None) -> None:
        self.claim = PortClaim(usual_port)
        self.port = self.claim.port

    @abstractmethod
    def prepare(self) -> Child:
        """Write the server's files, and return its process, not yet started."""

    def start(self) -> None:
        with self._killed_on_failure():
            self.launch()
            self.wait_ready()

    def launch(self) -> None:
        """The first half of `start`, so that several servers can come up side by side."""
        if self.alive:
            return
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            self.child = self.prepare()
            self.child.start()
        except OSError as error:
            raise self.failure(f"could not be started ({error})") from error

    def wait_ready(self) -> None:
        with self._killed_on_failure():
            for _ in range(PORT_ATTEMPTS):
                if self._came_up():
                    self.keeps_ports = True
                    return
                if "address already in use" not in self.child.output().lower():
                    raise self.failure(f"ended with status {self.child.returncode} as it started")
                if self.keeps_ports:
                    break
                self.choose_ports()
                self.launch()
            raise self.failure("found its port taken")

    def _came_up(self) -> bool:
        deadline = time.monotonic() + START_TIMEOUT_S
        while not self.child.wait(0.02):
            if self.ready_line in self.child.output():
                return True
            if time.monotonic() > deadline:
                raise self.failure(f"was not ready after {START_TIMEOUT_S} seconds")
        return False

    def tend(self) -> Iterator[str]:
        """Starts it again if it has ended or has stopped answering, and says so first."""
        if self.alive and self._watchdog.is_due:
            self._watchdog.note(answered=self._answers())
        if not self.alive or self._watchdog.has_given_up:
            what = "has stopped answering" if self.alive else "stopped"
            yield f"{self.name} {what}, and is started again. Its log is {self.log}."
            self.restart()
            self._watchdog = Watchdog(has_started=True)

    def _answers(self) -> bool:
        try:
            with socket.create_connection((LOOPBACK, self.port), ANSWER_SECONDS) as connection:
                connection.sendall(self.greeting)
                return bool(connection.recv(1 << 16))
        except OSError:
            return False

    def failure(self, what: str) -> ServersUnavailable:
        with suppress(OSError):
            if any(os.strerror(number) in what + self.child.output() for number in NO_ROOM):
                what += f", since the disk that holds {self.folder} is full, or its quota is used up"
        return ServersUnavailable(f"{self.name} {what}: see {self.log}, mend the cause and start again.")

    @contextmanager
    def _killed_on_failure(self) -> Iterator[None]:
        try:
            yield
        except BaseException:
            self.kill()
            raise

    @property
    def alive(self) -> bool:
        return self.child.alive

    @property
    def pid(self) -> int | None:
        return self.child.pid

    def stop(self, timeout: float = STOP_TIMEOUT_S) -> None:
        self.child.stop(timeout)

    def kill(self) -> None:
        self.child.kill()

    def restart(self) -> None:
        self.stop()
        self.start()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()
