"""Child processes that stop in the order their parent chooses and never outlive it, and ports for them."""

import _thread
import errno
import math
import os
import random
import signal
import socket
import subprocess
import sys
import time
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Protocol

LOOPBACK = "127.0.0.1"
DIE_WITH_PARENT = Path(__file__).with_name("die_with_parent.py")
# Below the ports that systems give to outgoing connections, one of which could take a restarting server's.
SPARE_PORTS = range(20000, 32000)
_FREEZE_SECONDS = 15


class PortClaim:
    """A free TCP port, which no other Gridsettle chooses while this object lives, even if nothing listens on it.

    Otherwise a second `up` could take the port of a server that is down, and be sent the first one's commands.
    The claim is the UDP port of the same number, which ends with its process. Other programs do not heed it.
    """

    def __init__(self, usual: int | None = None) -> None:
        self._token = socket.socket(type=socket.SOCK_DGRAM)
        weakref.finalize(self, self._token.close)
        spare = random.SystemRandom().sample(SPARE_PORTS, 200)
        self.port = next(filter(self._claims, [usual, *spare] if usual else spare), 0)
        if not self.port:
            raise OSError(f"no free port on {LOOPBACK}")

    def _claims(self, port: int) -> bool:
        with socket.socket() as probe, suppress(OSError):
            # Linux needs this to pass over closed connections; on macOS it would hide a wildcard listener.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform == "linux")
            probe.bind((LOOPBACK, port))
            self._token.bind((LOOPBACK, port))
            return True
        return False

    def release(self) -> None:
        self._token.close()


def free_port(usual: int | None = None) -> int:
    """The usual port if it is free, or another. Someone may still take it first: then ask again."""
    return PortClaim(usual).port


def _poll(condition: Callable[[], object], timeout: float = math.inf) -> bool:
    # It polls because a KeyboardInterrupt inside threading's events, or in Thread.start, can leave their locks broken.
    deadline = time.monotonic() + timeout
    while not (holds := condition()) and time.monotonic() < deadline:
        time.sleep(0.005)
    return bool(holds)


class Process(Protocol):
    pid: int
    returncode: int | None

    def wait(self) -> int: ...


class Child:
    """One program, in a session of its own so that Ctrl-C reaches only the parent. It can be started again.

    Its output is appended to `log`. As in `subprocess`, `env` is the whole environment, or None to inherit.
    """

    def __init__(
        self,
        name: str,
        argv: Sequence[str | Path],
        log: Path,
        env: Mapping[str, str] | None = None,
        cwd: Path | None = None,
    ) -> None:
        self.name, self.argv, self.log, self.env, self.cwd = name, argv, log, env, cwd
        self.stdin: socket.socket | None = None
        self._process: Process | None = None
        self._ended = False
        self._log_start = 0

    @property
    def alive(self) -> bool:
        return self._process is not None and not self._ended

    @property
    def pid(self) -> int | None:
        return self._process.pid if self._process else None

    @property
    def returncode(self) -> int | None:
        return self._process.returncode if self._process else None

    def start(self) -> None:
        if self.alive:
            raise RuntimeError(f"{self.name} is already running")
        self.log.parent.mkdir(parents=True, exist_ok=True)
        self._log_start = self.log.stat().st_size if self.log.exists() else 0
        self._process, self._ended = None, False
        turn = _thread.allocate_lock()  # If Ctrl-C takes this before the new thread does, nothing is started.
        outcome: list[Exception | None] = []
        try:
            _thread.start_new_thread(self._keep, (turn, outcome))
            _poll(lambda: outcome)
        except BaseException:
            if not turn.acquire(blocking=False):
                _poll(lambda: outcome)
                self.kill()
            raise
        if outcome[0]:
            raise outcome[0]

    def _keep(self, turn: _thread.LockType, outcome: list[Exception | None]) -> None:
        # Linux kills such a process when the *thread* that started it ends, so this one stays until it is over.
        if not turn.acquire(blocking=False):
            return
        try:
            with self.log.open("ab") as log:
                self._process = process = self._launch(log)
        except Exception as error:
            outcome.append(error)
            return
        outcome.append(None)
        process.wait()
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)  # Whatever it forked goes with it.
        self._ended = True

    def _launch(self, log: IO[bytes]) -> Process:
        return subprocess.Popen(
            [sys.executable, "-I", "-S", DIE_WITH_PARENT, str(os.getpid()), *self.argv],
            stdin=self.stdin.fileno() if self.stdin else subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            env=self.env,
            cwd=self.cwd,
            start_new_session=True,
        )

    def signal(self, number: int) -> None:
        if self._process and self._process.returncode is None:
            with suppress(ProcessLookupError):
                os.kill(self._process.pid, number)

    @contextmanager
    def frozen(self) -> Iterator[None]:
        """None of its threads runs meanwhile."""
        try:
            self.signal(signal.SIGSTOP)
            if not _poll(self._has_halted, _FREEZE_SECONDS):
                raise TimeoutError(errno.ETIMEDOUT, f"{self.name} would not hold still")
            yield
        finally:
            self.signal(signal.SIGCONT)

    def _has_halted(self) -> bool:
        """The parent is told, just once, when the last thread has finished what it was writing."""
        try:
            return not (self.alive and self.pid) or os.waitpid(self.pid, os.WUNTRACED | os.WNOHANG)[0] != 0
        except ChildProcessError:
            return True

    def wait(self, timeout: float = math.inf) -> bool:
        """Whether it has ended within `timeout` seconds."""
        return _poll(lambda: not self.alive, timeout)

    def ask_to_end(self) -> None:
        self.signal(signal.SIGTERM)
        self.signal(signal.SIGCONT)  # A frozen process would never see the request.

    def stop(self, timeout: float = 10) -> None:
        """Ask it to end, and kill it after `timeout` seconds or on a further Ctrl-C."""
        try:
            self.ask_to_end()
            self.wait(timeout)
        finally:
            self.kill()

    def kill(self) -> None:
        self.signal(signal.SIGKILL)
        self.wait()

    def output(self) -> str:
        """What it has written since it was last started."""
        with self.log.open("rb") as log:
            log.seek(self._log_start)
            return log.read().decode(errors="replace")
