"""Runs a verb in the test's own process, and gives what a process of its own would have."""

import gc
import io
import logging
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir, redirect_stderr, redirect_stdout
from functools import cache
from subprocess import CompletedProcess
from unittest.mock import patch

import typer
from rich.console import Console, ConsoleDimensions

from gridsettle_cli.main import main
from tests.support.live import clean_environment

_built_once = cache(typer.main.get_command)
"""Reading every verb's signature takes longer than running most verbs."""


def cli(*arguments, env=None, cwd=None, check=False):
    arguments = list(map(str, arguments))
    env = clean_environment() | {"COLUMNS": "200"} | {name: str(value) for name, value in (env or {}).items()}
    thresholds, silenced = gc.get_threshold(), logging.root.manager.disable
    with (
        patch.dict(os.environ, env, clear=True),
        patch.object(sys, "argv", ["gridsettle", *arguments]),
        patch.object(sys, "excepthook"),
        patch.object(typer.main, "get_command", _built_once),
        patch.object(Console, "size", ConsoleDimensions(int(env["COLUMNS"]), 25)),  # Rich may have read it already.
        chdir(cwd or "."),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
        ThreadPoolExecutor(1) as thread,  # Playwright may have an event loop running in this one.
    ):
        ended = thread.submit(main).exception()
    gc.set_threshold(*thresholds)
    logging.disable(silenced)
    if not isinstance(ended, SystemExit):
        raise ended
    done = CompletedProcess(arguments, ended.code or 0, out.getvalue(), err.getvalue())
    assert done.returncode == 0 or not check, done.stdout + done.stderr
    return done
