"""Runs the command line in a process of its own, forked from one that has already imported the slow libraries.

Importing them takes over a second, and the tests run hundreds of commands and services. The manual's examples, `up`
and the installed package are still tested with a new interpreter each time.
"""

import multiprocessing
import os
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from subprocess import CompletedProcess
from tempfile import TemporaryDirectory
from unittest.mock import patch

import typer

from gridsettle_cli.main import app, main
from gridsettle_local.processes import Child
from tests.support import needs

# Typer would build every verb again for each command, in a fork or in the test's own process.
typer.main.get_command = cache(typer.main.get_command)
typer.main.get_command(app)

FORKS = multiprocessing.get_context("forkserver")
# Not the command line's own printing, which reads the terminal's width as it is imported.
PRELOADED = [
    __name__,
    "gridsettle.live.service",
    "gridsettle_analysis.report",
    "gridsettle_cli.console_wiring",
    "gridsettle_analysis.replay",
    "gridsettle_client.commands",
    "rich.table",
    "typer._adapters",
]
FORKS.set_forkserver_preload(PRELOADED)

_SHORTER_WAITS = {
    "gridsettle.live.background_tasks._LOOK_EVERY_SECONDS": 1,
    "gridsettle.live.partition_owner._VERIFY_EVERY_SECONDS": 1,
    "gridsettle.live.partition_owner._COPY_EVERY_SECONDS": 3,
    "gridsettle.live.partition_owner._COPY_AGAIN_AFTER_SECONDS": 1,
}
"""A forked service looks around more often, so that a test need not wait long for it to notice a fault."""


def run_forked(arguments, env, cwd, timeout):
    with TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        process = _fork(arguments, env, cwd, outputs, {})
        try:
            process.join(timeout)
            assert process.exitcode is not None, f"gridsettle {arguments} did not end within {timeout} s"
        finally:
            process.kill()
        return CompletedProcess(arguments, process.exitcode, *(output.read_text() for output in outputs))


def forked(service_process):
    child = service_process.child
    service_process.child = _ForkedChild(child.name, child.argv, child.log, child.env)
    service_process.child.constants = dict(_SHORTER_WAITS)
    return service_process


class _ForkedChild(Child):
    constants: dict
    """Values to replace in the process, by their dotted names."""
    _forked = None

    @property
    def alive(self):
        return self._forked is not None and self._forked.exitcode is None

    @property
    def pid(self):
        return self._forked and self._forked.pid

    @property
    def returncode(self):
        return self._forked and self._forked.exitcode

    def start(self):
        assert not self.alive
        self.log.parent.mkdir(parents=True, exist_ok=True)
        self.log.touch()
        self._log_start = self.log.stat().st_size
        self._forked = _fork(self.argv[self.argv.index("run") :], self.env, None, (self.log, self.log), self.constants)

    def signal(self, number):
        if self.alive:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)


def _fork(arguments, env, cwd, outputs, constants):
    given = arguments, env, cwd or Path.cwd(), outputs, constants, needs.lacking()
    process = FORKS.Process(target=_become_the_command, args=given)
    process.start()
    return process


def _become_the_command(arguments, env, cwd, outputs, constants, lacking):
    os.setsid()  # As a `Child` has. Linux shares out processor time by session, so a fleet in one would starve.
    threading.Thread(target=_end_with_the_tests, daemon=True).start()
    for stream, output in zip((sys.stdout, sys.stderr), outputs, strict=True):
        os.dup2(os.open(output, os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream.fileno())
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)
    for name, value in constants.items():
        patch(name, value).start()
    sys.argv = ["gridsettle", *arguments]
    with needs.refusing_to_start(lacking):
        main()


def _end_with_the_tests():
    multiprocessing.parent_process().join()
    os._exit(1)
