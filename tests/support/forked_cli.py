"""Runs the command line in a process of its own, forked from one that has already imported the slow libraries.

Importing them takes over a second, and the tests run hundreds of commands. The manual's examples, `up` and the
installed package are still tested with a new interpreter each time.
"""

import multiprocessing
import os
import sys
from pathlib import Path
from subprocess import CompletedProcess
from tempfile import TemporaryDirectory

_forks = multiprocessing.get_context("forkserver")
# Not the command line's own printing, which reads the terminal's width as it is imported.
_forks.set_forkserver_preload(
    [__name__, "gridsettle_cli.main", "gridsettle_client.commands", "gridsettle_analysis.report", "rich.table"]
)


def run_forked(arguments, env, cwd, timeout):
    with TemporaryDirectory() as folder:
        outputs = Path(folder, "stdout"), Path(folder, "stderr")
        process = _forks.Process(target=_become_the_command, args=(arguments, env, cwd or Path.cwd(), outputs))
        process.start()
        try:
            process.join(timeout)
            assert process.exitcode is not None, f"gridsettle {arguments} did not end within {timeout} s"
        finally:
            process.kill()
        return CompletedProcess(arguments, process.exitcode, *(output.read_text() for output in outputs))


def _become_the_command(arguments, env, cwd, outputs):
    from gridsettle_cli.main import main

    for stream, output in zip((sys.stdout, sys.stderr), outputs, strict=True):
        os.dup2(os.open(output, os.O_WRONLY | os.O_CREAT), stream.fileno())
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd)
    sys.argv = ["gridsettle", *arguments]
    main()
