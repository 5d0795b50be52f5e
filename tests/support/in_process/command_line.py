"""Runs a verb in the test's own process, and gives what a process of its own would have."""

import asyncio
import gc
import io
import logging
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, chdir, redirect_stderr, redirect_stdout
from contextvars import copy_context
from subprocess import CompletedProcess
from unittest.mock import patch

from rich.console import Console, ConsoleDimensions

from gridsettle_cli.main import main
from tests.support.in_process.terminal import person_at_a_terminal
from tests.support.live import clean_environment


def _exit_status():
    try:
        main()
    except SystemExit as ended:
        return ended.code or 0
    return 0


def cli(*arguments, env=None, cwd=None, check=False, answers=None):
    """With `answers`, it runs at a terminal, where a person gives one of them to each question."""
    arguments = list(map(str, arguments))
    env = clean_environment() | {"COLUMNS": "200"} | {name: str(value) for name, value in (env or {}).items()}
    with (
        patch.dict(os.environ, env, clear=True),
        patch.object(sys, "argv", ["gridsettle", *arguments]),
        patch.object(Console, "size", ConsoleDimensions(int(env["COLUMNS"]), 25)),  # Rich may have read it already.
        chdir(cwd or "."),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        ExitStack() as afterwards,
    ):
        if answers is not None:
            afterwards.enter_context(person_at_a_terminal(answers, out))
        afterwards.callback(gc.set_threshold, *gc.get_threshold())
        afterwards.callback(logging.disable, logging.root.manager.disable)
        if asyncio._get_running_loop():  # Playwright's. A verb that heeds signals cannot be run beside it.
            status = afterwards.enter_context(ThreadPoolExecutor(1)).submit(_exit_status).result()
        else:
            status = copy_context().run(_exit_status)
    done = CompletedProcess(arguments, status, out.getvalue(), err.getvalue())
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done
