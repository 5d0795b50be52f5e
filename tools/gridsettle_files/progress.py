"""How long jobs report their progress. Nothing is shown until a program gives a way to show it."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from contextvars import ContextVar

Advance = Callable[[int], None]
"""Call it with each further amount that is done."""

ProgressBar = Callable[[str, int], AbstractContextManager[Advance]]
"""Takes a label and the whole amount."""


def _no_bar(_label: str, _total: int) -> AbstractContextManager[Advance]:
    return nullcontext(lambda _done: None)


_bar: ContextVar[ProgressBar] = ContextVar("progress_bar", default=_no_bar)


def show_progress_with(bar: ProgressBar) -> None:
    _bar.set(bar)


def progress(label: str, total: int) -> AbstractContextManager[Advance]:
    return _bar.get()(label, total)
