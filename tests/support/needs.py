"""What a test needs beyond Python. Its marks follow from its fixtures, and it may start nothing that they do not name.

So a test that `make quick` would run, and that a new machine could not, fails on every machine.
"""

import os
import subprocess
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

MARK_OF_FIXTURE = {
    "servers": "servers",
    "own_servers": "servers",
    "postgresql": "servers",
    "browser": "browser",
    "shared_folder": "needs_shared",
}
_PROGRAMS = {
    "servers": {"java", "valkey-server", "redis-server", "initdb", "postgres"},
    "browser": {"chromium", "chromium-browser", "run-driver"},
}
_COMMAND_LINE = {"gridsettle", "gridsettle_cli"}
_VERBS_THAT_START_SERVERS = {"up", "demo"}
_REMEDY = {"servers": "`servers`, `own_servers` or `postgresql`", "browser": "`browser`"}

_lacking: set[str] = set()


def lacking():
    """The marks that the running test does not have."""
    return set(_lacking)


def _marks_to_start(argv):
    words = [Path(os.fsdecode(word)).name for word in ([argv] if isinstance(argv, str | os.PathLike) else argv)]
    marks = {mark for mark, programs in _PROGRAMS.items() if programs.intersection(words)}
    if _COMMAND_LINE.intersection(words) and _VERBS_THAT_START_SERVERS.intersection(words):
        marks.add("servers")
    return marks


@contextmanager
def refusing_to_start(marks):
    """Meanwhile no process can be started that needs one of these marks."""
    start, before = subprocess.Popen.__init__, lacking()

    def start_if_allowed(process, args, *options, **named):
        process._child_created = False  # Its finaliser reads this.
        for mark in _marks_to_start(args) & marks:
            raise AssertionError(f"A test that starts {args} must use the fixture {_REMEDY[mark]}.")
        start(process, args, *options, **named)

    _lacking.update(marks)
    try:
        with patch.object(subprocess.Popen, "__init__", start_if_allowed):
            yield
    finally:
        _lacking.intersection_update(before)


def within_its_needs(test):
    return refusing_to_start({mark for mark in _PROGRAMS if not test.get_closest_marker(mark)})
