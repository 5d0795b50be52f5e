"""A real pseudo-terminal for a verb that runs in the test's own process."""

import os
import pty
import re
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, redirect_stdout, suppress
from importlib import import_module
from unittest.mock import patch

END_OF_INPUT = "\x04"
_QUESTION = b"[y/N] "


@contextmanager
def person_at_a_terminal(answers, shown):
    """An answer may be a function, which does something first and then gives it. What was seen goes to `shown`."""
    import_module("gridsettle_cli.terminal")  # Rich chooses its colours once, and later tests must not get them.
    keyboard, terminal = pty.openpty()
    with ThreadPoolExecutor(1) as pool, os.fdopen(keyboard, "r+b", buffering=0) as person:
        watching = pool.submit(_watch, person, list(answers))
        with (
            os.fdopen(terminal, "w") as out,
            os.fdopen(terminal, closefd=False) as typed,
            patch.object(sys, "stdin", typed),
            redirect_stdout(out),
        ):
            yield
        shown.write(re.sub(r"\x1b\[[0-9;]*m|\r", "", watching.result().decode()))


def _watch(person, answers):
    seen, asked = b"", 0
    try:
        with suppress(OSError):  # The verb has ended.
            while more := os.read(person.fileno(), 65536):
                seen += more
                if seen.count(_QUESTION) > asked:
                    asked += 1
                    assert answers, f"it asked once too often:\n{seen.decode()}"
                    answer = answers.pop(0)
                    answer = answer() if callable(answer) else answer
                    person.write(answer.encode() + (b"" if answer == END_OF_INPUT else b"\n"))
    finally:
        person.close()
    assert not answers, f"it did not ask:\n{seen.decode()}"
    return seen
