"""Starts a process without disturbing the program that called us. All that works around `multiprocessing` is here."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path
from threading import Lock
from types import ModuleType
from weakref import WeakSet

_SPAWN = multiprocessing.get_context("spawn")
_THREADS = Path("/proc/self/task")
_starting = Lock()
_our_ends: WeakSet[Connection] = WeakSet()


def usable_cores() -> int:
    if multiprocessing.current_process().daemon or not sys.executable:
        return 1  # Such as a worker of the caller's own pool, which may not start processes.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spawn(serve: Callable[[Connection], None]) -> tuple[BaseProcess, Connection]:
    """Runs `serve` in a new process. Returns that process, and our end of the connection to it."""
    ours, theirs = multiprocessing.Pipe()
    _our_ends.add(ours)
    context = multiprocessing.get_context("fork") if _can_fork() else _SPAWN
    process = context.Process(target=_run, args=(serve, theirs), daemon=True)
    with theirs, _apart_from_the_caller():
        process.start()
    return process, ours


def _can_fork() -> bool:
    """A fork need not import everything again. It is safe only on Linux, in a program with no other thread."""
    return _THREADS.is_dir() and len(list(_THREADS.iterdir())) == 1


def _run(serve: Callable[[Connection], None], connection: Connection) -> None:
    for inherited in _our_ends:  # While a fork holds these, no process can tell that its parent is gone.
        inherited.close()
    serve(connection)


@contextmanager
def _apart_from_the_caller() -> Iterator[None]:
    """Spawning would otherwise run the caller's script again, and import modules from the working folder.

    It would also fix the start method, which the caller may still want to set.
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
