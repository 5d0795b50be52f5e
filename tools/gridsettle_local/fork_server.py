"""`python -m gridsettle_local.fork_server MODULE...` imports the modules, and then forks whenever its parent asks.

This is the far end of `preloader.py`. It starts no thread and opens no connection, so that a fork is safe.
"""

import ctypes
import gc
import json
import os
import runpy
import socket
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from gridsettle_local.die_with_parent import ask_kernel

_ARGUMENTS_IN_STAT = slice(45, 47)
"""Where the command line starts and ends in memory, among the fields after the name in /proc/self/stat."""


class Order(NamedTuple):
    """What a fork is to become. It does nothing before it has this, so one that the parent gave up on never runs."""

    argv: list[str]
    """A command line of the form `python [OPTION...] -m MODULE [ARGUMENT...]`."""
    env: dict[str, str]
    cwd: str


def main(modules: list[str]) -> None:
    parent = os.getppid()
    gc.disable()  # Freed objects would leave gaps in shared pages, which each fork would then fill and so copy.
    for module in modules:
        import_module(module)
    gc.freeze()  # A search for cycles writes to every object, and so would give each fork its own copy of them all.
    gc.enable()
    sys.stdout.flush()
    channel, log = _fork_on_request()
    argv = _take_order(channel, log, parent)
    module, *sys.argv[1:] = argv[argv.index("-m") + 1 :]
    runpy.run_module(module, run_name="__main__", alter_sys=True)


def _fork_on_request() -> list[int]:
    """Returns only in a fork, with the descriptors of the request: a channel to the parent, and a log."""
    with socket.socket(fileno=os.dup(0)) as requests:
        requests.sendall(b"\n")
        while descriptors := socket.recv_fds(requests, 1, 2)[1]:
            # The process in the middle ends at once, and so the parent adopts the fork.
            if not (middle := os.fork()):
                try:
                    if not (fork := os.fork()):
                        return descriptors
                    os.write(descriptors[0], b"%d" % fork)
                except OSError:
                    os._exit(1)
                os._exit(0)
            os.waitpid(middle, 0)
            for descriptor in descriptors:
                os.close(descriptor)
            requests.sendall(b"\n")
    sys.exit()


def _take_order(channel: int, log: int, parent: int) -> list[str]:
    """Closing the channel tells the parent that this process now stands on its own."""
    with open(channel, "rb") as orders:
        try:
            order = Order(*json.load(orders))
        except (ValueError, OSError):
            os._exit(1)
        os.setsid()
        nothing = os.open(os.devnull, os.O_RDONLY)
        for source, standard in ((nothing, 0), (log, 1), (log, 2)):
            os.dup2(source, standard)
        os.close(nothing)
        os.close(log)
        if not ask_kernel() or os.getppid() != parent:
            sys.exit("the parent ended first")
        os.chdir(order.cwd)
        os.environ.clear()
        os.environ.update(order.env)
        time.tzset()
        _show_in_ps(order.argv)
    return order.argv


def _show_in_ps(argv: list[str]) -> None:
    """Writes over the command line that this process inherited. Python has a copy of its own."""
    try:
        start, end = map(int, Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[_ARGUMENTS_IN_STAT])
    except (OSError, ValueError):
        return
    if 0 < start < end:
        room = end - start
        ctypes.memmove(start, b"\0".join(map(os.fsencode, argv))[: room - 1].ljust(room, b"\0"), room)


if __name__ == "__main__":
    main(sys.argv[1].split(","))
