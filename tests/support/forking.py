"""Runs the command line in a process of its own, forked as `up` forks its services.

Importing the libraries takes over a second, and the tests run hundreds of commands and services. The manual's examples,
`up` and the installed package are still tested with a new interpreter each time.
"""

import multiprocessing
import os
import pickle
import sys
from functools import cache
from pathlib import Path
from subprocess import CompletedProcess
from tempfile import TemporaryDirectory

from gridsettle_local.preloader import ForkedChild, Preloader
from tests.support import needs

_ROOT = Path(__file__).parents[2]
# Not the command line's own printing, which reads the terminal's width as it is imported.
PRELOADED = [
    "gridsettle_cli.preloaded",
    "gridsettle_analysis.report",
    "gridsettle_analysis.replay",
    "gridsettle_client.commands",
    "psycopg",
    "rich.table",
    "tests.support.needs",
]

FORKS = multiprocessing.get_context("forkserver")
"""For the workers of a replay, which are not commands, and which only `multiprocessing` can start."""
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
        stdout, stderr = Path(folder, "stdout"), Path(folder, "stderr")
        command = _ForkedCommand("gridsettle", arguments, stderr, dict(env), cwd and Path(cwd), stdout)
        command.start()
        try:
            assert command.wait(timeout), f"gridsettle {arguments} did not end within {timeout} s"
        finally:
            command.kill()
        assert stdout.exists(), stderr.read_text()
        return CompletedProcess(arguments, command.returncode, stdout.read_text(), stderr.read_text())


def forked(service_process):
    child = service_process.child
    service_process.child = _ForkedCommand(child.name, child.argv[child.argv.index("run") :], child.log, child.env)
    service_process.child.constants |= _SHORTER_WAITS
    return service_process


@cache
def _preloader():
    preloader = Preloader(PRELOADED, Path(os.devnull), cwd=_ROOT)
    preloader.start()
    return preloader


class _ForkedCommand(ForkedChild):
    def __init__(self, name, arguments, log, env, cwd=None, stdout=None):
        argv = [sys.executable, "-P", "-m", "tests.support.forked_command", *arguments]
        super().__init__(_preloader(), name, argv, log, env, cwd)
        self.constants = {}
        """Values to replace in the process, by their dotted names."""
        self._stdout = stdout

    def start(self):
        self.env["FORKED_COMMAND"] = pickle.dumps((self.constants, needs.lacking(), self._stdout)).hex()
        self.env.setdefault("PYTHONPATH", str(_ROOT))  # For a new interpreter, where there is no forking.
        super().start()
