"""How long jobs report their progress. Nothing is shown until a program gives a way to show it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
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


class _Job:
    def __init__(self, label: str, total: int) -> None:
        self._label, self._total, self._done = label, total, 0
        self._shown = ExitStack()

    def show(self) -> None:
        self._advance = self._shown.enter_context(_bar.get()(self._label, self._total))
        if self._done:
            self._advance(self._done)

    def hide(self) -> None:
        self._shown.close()

    def advance(self, amount: int) -> None:
        self._done += amount
        self._advance(amount)


_shown: ContextVar[_Job | None] = ContextVar("job_shown", default=None)


@contextmanager
def progress(label: str, total: int) -> Iterator[Advance]:
    """One bar shows at a time: a job within another takes its place for a while."""
    outer, job = _shown.get(), _Job(label, total)
    if outer:
        outer.hide()
    job.show()
    _shown.set(job)
    try:
        yield job.advance
    finally:
        job.hide()
        _shown.set(outer)
        if outer:
            outer.show()
