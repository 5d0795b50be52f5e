"""Whose words advice is given in: keyword arguments for a program, or options for the command line."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gridsettle_files.advice import reworded

_on_command_line = ContextVar("on_command_line", default=False)


def worded(text: str) -> str:
    return text if _on_command_line.get() else reworded(text, "python")


@contextmanager
def on_command_line() -> Iterator[None]:
    """Meanwhile, advice names options and not keyword arguments."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)
