"""The services' processes on this machine: started and stopped together, and restarted when one dies or is stuck."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ValidationError

from gridsettle.catalog.services import CONSOLE
from gridsettle.errors import CannotRun
from gridsettle.live.health import LIVE, READY
from gridsettle_local.preloader import ForkedChild, Preloader
from gridsettle_local.processes import LOOPBACK, Child, PortClaim
from gridsettle_local.watchdog import ANSWER_SECONDS, Watchdog

_SHORT_LIVES_OF_A_FAILING_PROCESS = 3
_STEADY_SECONDS = 30
_LONGEST_PAUSE_SECONDS = 30


class Health(BaseModel):
    ok: bool
    faults: list[str]
    alarms: list[str] = []


class ServiceProcess:
    """One process, which may run several services."""

    def __init__(
        self,
        services: Sequence[str],
        variables: Mapping[str, str],
        logs: Path,
        name: str | None = None,
        options: Sequence[str] = (),
    ) -> None:
        self.name = name or "+".join(services)
        self._env = {**os.environ, "GRIDSETTLE_INSTANCE": self.name.replace("+", "."), **variables}
        argv = [sys.executable, "-P", "-m", "gridsettle_cli", "run", *services, "--as-recorded", *options]
        self.child = Child(self.name, argv, logs / f"{self.name}.log", self._env)
        self.health_port = 0
        self.failure: str | None = None
        """Set while starting it again does not seem to help."""
        self._short_lives = 0
        self._started_at = 0.0
        self._start_again_at: float | None = None
        self._watchdog = Watchdog()
        self._alarms: list[str] = []

    def fork_from(self, preloader: Preloader) -> None:
        self.child = ForkedChild(preloader, self.name, self.child.argv, self.child.log, self._env)

    def start(self) -> None:
        self._choose_port()
        self._started_at, self._start_again_at, self._watchdog = time.monotonic(), None, Watchdog()
        self.child.start()

    def _choose_port(self) -> None:
        if not self.health_port or self._short_lives:  # Another program may have taken the port.
            self._claim_port()
        self._env |= {"GRIDSETTLE_HEALTH_HOST": LOOPBACK, "GRIDSETTLE_HEALTH_PORT": str(self.health_port)}

    def _claim_port(self, usual: int | None = None) -> None:
        self._claim = PortClaim(usual)
        self.health_port = self._claim.port

    def tend(self) -> Iterator[str]:
        """Starts it again if it has ended or is stuck, and gives the news."""
        if self.child.alive:
            if self._watchdog.is_due:
                yield from self._look()
            return
        if self._start_again_at is None:
            yield from self._note_its_end()
        if time.monotonic() >= (self._start_again_at or 0):
            self.start()

    def _look(self) -> Iterator[str]:
        health = self._ask(LIVE)
        self._watchdog.note(answered=health is not None)
        if self._watchdog.has_given_up or (health and not health.ok):
            why = "; ".join(health.faults) if health else "it has stopped answering"
            self.failure = f"{self.name} is stuck, and is started again: {why}. Its log is {self.child.log}."
            self.child.kill()
            self.start()
            yield self.failure
        elif health:
            yield from (alarm for alarm in health.alarms if alarm not in self._alarms)
            self._alarms = health.alarms
            if self.failure and time.monotonic() - self._started_at >= _STEADY_SECONDS:
                self.failure, self._short_lives = None, 0
                yield f"{self.name} is running again."

    def _note_its_end(self) -> Iterator[str]:
        now = time.monotonic()
        self._short_lives = self._short_lives + 1 if now - self._started_at < _STEADY_SECONDS else 0
        self._start_again_at = now
        if self._short_lives < _SHORT_LIVES_OF_A_FAILING_PROCESS:
            yield f"{self.name} stopped, and was started again. Its log is {self.child.log}."
            return
        self._start_again_at += min(
            2 ** (self._short_lives - _SHORT_LIVES_OF_A_FAILING_PROCESS), _LONGEST_PAUSE_SECONDS
        )
        last_lines = [] if (self.child.returncode or 0) < 0 else self.child.output().strip().splitlines()
        failure = f"{self.name} keeps stopping: {(last_lines or ['It was killed.'])[-1]} Its log is {self.child.log}."
        if failure != self.failure:
            self.failure = failure
            yield f"{failure} It is tried again, and all else goes on."

    def is_ready(self) -> bool:
        if is_ready := (health := self._ask(READY)) is not None and health.ok:
            self._watchdog.note(answered=True)
        return is_ready

    def _ask(self, route: str) -> Health | None:
        connection = HTTPConnection(LOOPBACK, self.health_port, timeout=ANSWER_SECONDS)
        try:
            connection.request("GET", route)
            return Health.model_validate_json(connection.getresponse().read())
        except (OSError, HTTPException, ValidationError):
            return None
        finally:
            connection.close()


class ConsoleProcess(ServiceProcess):
    """It listens on loopback. Once it has been ready its address is known to people, so it keeps its port."""

    def __init__(
        self, variables: Mapping[str, str], logs: Path, usual_port: int | None = None, options: Sequence[str] = ()
    ) -> None:
        super().__init__([CONSOLE], variables, logs, options=options)
        self._usual_port = usual_port
        self._was_ready = False

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.health_port}"

    def _choose_port(self) -> None:
        if not self._was_ready:
            self._claim_port(None if self.health_port else self._usual_port)
        address = {"": self.url, "_HOST": LOOPBACK, "_PORT": str(self.health_port)}
        self._env |= {f"GRIDSETTLE_CONSOLE{name}": value for name, value in address.items()}
        self._env["GRIDSETTLE_HEALTH_HOST"] = LOOPBACK

    def is_ready(self) -> bool:
        # Another console that took the port a moment earlier would answer as well, so ours must have said it listens.
        ready = (self._was_ready or '"starting"' in self.child.output()) and super().is_ready()
        self._was_ready = self._was_ready or ready
        return ready


class Supervisor:
    """With a preloader, processes that start together are forked. One that starts again alone is a new interpreter."""

    def __init__(
        self, processes: Sequence[ServiceProcess], report: Callable[[str], None], preloader: Preloader | None = None
    ) -> None:
        self.processes = processes
        self._report = report
        self._preloader = preloader
        if preloader:
            for process in processes:
                process.fork_from(preloader)

    def __enter__(self) -> Self:
        try:
            self.start()
            for process in self.processes:
                while not (process.is_ready() or process.failure):
                    self.tend()
                    time.sleep(0.05)
            failures = [process.failure for process in self.processes if process.failure]
            if 2 * len(failures) >= len(self.processes) > 0:  # If half fail, a setting or a server is at fault.
                raise CannotRun(failures[0])
        except BaseException:
            self.stop()
            raise
        return self

    def start(self) -> None:
        with self._preloader or nullcontext():  # It ends at once, since it would keep pages that no fork shares.
            for process in self.processes:
                process.start()

    def tend(self) -> None:
        for process in self.processes:
            for news in process.tend():
                self._report(news)

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def stop(self) -> None:
        try:
            for process in self.processes:
                process.child.ask_to_end()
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
