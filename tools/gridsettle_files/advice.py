"""Advice that depends on who is told: an option on the command line, an argument in Python, or a field of a form."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Literal

Audience = Literal["command_line", "python", "console"]
_audience: ContextVar[Audience | None] = ContextVar("audience", default=None)


@contextmanager
def advising(audience: Audience) -> Iterator[None]:
    """The outermost one counts, since the command line calls the Python API."""
    token = _audience.set(_audience.get() or audience)
    try:
        yield
    finally:
        _audience.reset(token)


@dataclass(frozen=True)
class Advice:
    """A part of a sentence. It takes the present audience's words as the sentence is made."""

    command_line: str
    python: str
    console: str | None = None
    """None where an upload never meets it."""

    def __str__(self) -> str:
        words = getattr(self, _audience.get() or "command_line")
        return self.command_line if words is None else words


def option(flag: str, in_the_form: str | None = None) -> Advice:
    return Advice(flag, flag.removeprefix("--").replace("-", "_"), in_the_form)


SETTLE_AGAIN = Advice("run `replay` again", "settle it again")
