"""Starts a process without disturbing the program that called us. All that works around `multiprocessing` is here."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from threading import Lock
from types import ModuleType

_SPAWN = multiprocessing.get_context("spawn")  # Forking is unsafe in a program with threads, such as a notebook.
_starting = Lock()


def usable_cores() -> int:
    if multiprocessing.current_process().daemon or not sys.executable:
        return 1  # Such as a worker of the caller's own pool, which may not start processes.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spawn(serve: Callable[[Connection], None]) -> tuple[BaseProcess, Connection]:
    """Runs `serve` in a new process. Returns that process, and our end of the connection to it."""
    ours, theirs = _SPAWN.Pipe()
    process = _SPAWN.Process(target=serve, args=(theirs,), daemon=True)
    with theirs, _apart_from_the_caller():
        process.start()
    return process, ours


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
