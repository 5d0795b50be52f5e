"""Python processes that share one import of their libraries, by being forked from a process that has made it.

Each fork is handed over to us, so it is our child like any other, and the fork server's end does not touch it.
Only Linux can do that, and forking is unsafe on macOS. Elsewhere, or without the server, a new interpreter starts.
"""

import ctypes
import json
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Self

from gridsettle_local import fork_server
from gridsettle_local.processes import Child, Process

_CAN_FORK = sys.platform == "linux"
_LOAD_SECONDS = 60
_FORK_SECONDS = 10
_PR_SET_CHILD_SUBREAPER = 36
_ROOM_FOR_A_COMMAND_LINE = " " * 200
"""A fork shows its own command line in `ps` by writing over the server's, which must be long enough."""
_ONE_FORK_AT_A_TIME = threading.Lock()


@dataclass
class _Fork:
    pid: int
    returncode: int | None = None

    def wait(self) -> int:
        try:
            self.returncode = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
        except ChildProcessError:  # As in `subprocess`: someone else has taken its status.
            self.returncode = 0
        return self.returncode


class Preloader:
    """It imports `modules` from `start` on, while its owner does other things."""

    def __init__(self, modules: Sequence[str], log: Path, cwd: Path | None = None) -> None:
        argv = [sys.executable, "-m", fork_server.__name__, ",".join(modules), _ROOM_FOR_A_COMMAND_LINE]
        if cwd is None:  # Modules are looked for in the working folder only if one is named.
            argv.insert(1, "-P")
        self.server = Child("preloader", argv, log, cwd=cwd)
        self._requests: socket.socket | None = None
        self._has_loaded = False

    def start(self) -> None:
        if _CAN_FORK and not self._requests:
            self._requests, self.server.stdin = socket.socketpair()
            with self.server.stdin, suppress(OSError):  # Then the first fork fails.
                self.server.start()

    def stop(self) -> None:
        self.server.kill()
        if self._requests:
            self._requests.close()
        self._requests, self._has_loaded = None, False

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def fork(self, order: fork_server.Order, log: IO[bytes]) -> Process | None:
        """None if the server does not run. One that fails or hangs is stopped."""
        with _ONE_FORK_AT_A_TIME:
            if not (requests := self._requests):
                return None
            try:
                if not self._has_loaded:
                    _await_answer(requests, _LOAD_SECONDS)
                    self._has_loaded = True
                return _ask_for_fork(requests, order, log)
            except (OSError, ValueError):
                self.stop()
                return None


def _await_answer(requests: socket.socket, seconds: float) -> None:
    requests.settimeout(seconds)
    if not requests.recv(1):
        raise ConnectionResetError


def _ask_for_fork(requests: socket.socket, order: fork_server.Order, log: IO[bytes]) -> _Fork:
    channel, far_end = socket.socketpair()
    with channel:
        with far_end, _adopting_orphans():
            socket.send_fds(requests, [b"\n"], [far_end.fileno(), log.fileno()])
            _await_answer(requests, _FORK_SECONDS)
        channel.settimeout(_FORK_SECONDS)
        fork = _Fork(int(channel.recv(32)))
        try:
            channel.sendall(json.dumps(order).encode())
            channel.shutdown(socket.SHUT_WR)
            channel.recv(1)
        except OSError:
            os.kill(fork.pid, signal.SIGKILL)
            fork.wait()
            raise
    return fork


@contextmanager
def _adopting_orphans() -> Iterator[None]:
    """Only meanwhile, since nobody here would collect the status of any other orphan."""
    prctl = ctypes.CDLL(None).prctl
    if prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(1)):
        raise OSError("this system hands no orphans over")
    try:
        yield
    finally:
        prctl(_PR_SET_CHILD_SUBREAPER, ctypes.c_ulong(0))


class ForkedChild(Child):
    """A `Child` whose command line is `python -m MODULE ...`. Python's own options and variables are the server's."""

    def __init__(
        self,
        preloader: Preloader,
        name: str,
        argv: Sequence[str | Path],
        log: Path,
        env: Mapping[str, str] | None = None,
        cwd: Path | None = None,
    ) -> None:
        super().__init__(name, argv, log, env, cwd)
        self._preloader = preloader

    def _launch(self, log: IO[bytes]) -> Process:
        env = os.environ if self.env is None else self.env
        order = fork_server.Order([*map(str, self.argv)], dict(env), str((self.cwd or Path()).absolute()))
        return self._preloader.fork(order, log) or super()._launch(log)
