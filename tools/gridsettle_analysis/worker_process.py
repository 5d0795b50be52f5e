"""A function that runs in a process of its own, and keeps its state there from one call to the next.

`ProcessPoolExecutor` does not fit: it cannot stop a call, and waits for ever if its worker is killed while answering.
"""

import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from threading import Lock
from types import ModuleType
from typing import Generic, Self, TypeVar

from gridsettle.errors import CannotRun

_Request = TypeVar("_Request")
_Answer = TypeVar("_Answer")

_SPAWN = multiprocessing.get_context("spawn")  # Forking is unsafe in a program with threads, such as a notebook.
_starting = Lock()


def usable_cores() -> int:
    if multiprocessing.current_process().daemon or not sys.executable:
        return 1  # Such as a worker of the caller's own pool, which may not start processes.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class WorkerProcess(Generic[_Request, _Answer]):
    """`make` is called once, in the new process, and gives the function. Calls are answered in their order."""

    def __init__(self, make: Callable[[], Callable[[_Request], _Answer]]) -> None:
        self._connection, theirs = _SPAWN.Pipe()
        self._process = _SPAWN.Process(target=_serve, args=(theirs,), daemon=True)
        with theirs, _apart_from_the_caller():
            self._process.start()
        self._caller = ThreadPoolExecutor(max_workers=1)
        self._caller.submit(self._connection.send, make)

    def submit(self, request: _Request) -> Future[_Answer]:
        return self._caller.submit(self._call, request)

    def _call(self, request: _Request) -> _Answer:
        try:
            self._connection.send(request)
            answer: _Answer = self._connection.recv()
        except (EOFError, OSError) as error:
            raise CannotRun("A process that settles part of the input stopped before its end.") from error
        return answer

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.join()
        self._caller.shutdown(cancel_futures=True)
        self._connection.close()


@contextmanager
def _apart_from_the_caller() -> Iterator[None]:
    """Spawning would otherwise run the caller's script again, and import modules from the working folder.

    It would also settle the start method, which the caller may still want to set.
    """
    with _starting:
        script, safe_path = sys.modules["__main__"], os.environ.get("PYTHONSAFEPATH")
        start_method = multiprocessing.get_start_method(allow_none=True)
        sys.modules["__main__"], os.environ["PYTHONSAFEPATH"] = ModuleType("__main__"), "1"
        try:
            yield
        finally:
            sys.modules["__main__"] = script
            multiprocessing.set_start_method(start_method, force=True)
            if safe_path is None:
                del os.environ["PYTHONSAFEPATH"]
            else:
                os.environ["PYTHONSAFEPATH"] = safe_path


def _serve(connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C interrupts the parent, which then ends this process.
    gc.disable()  # See `no_cycle_search`.
    with suppress(EOFError, ConnectionError):  # The parent is gone.
        function = connection.recv()()
        while True:
            connection.send(function(connection.recv()))
