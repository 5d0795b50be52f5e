"""What a command says of the files that it read."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gridsettle_files.readers.notes import Note
from gridsettle_files.readers.noting import collecting_notes

_untold: ContextVar[dict[Note, None]] = ContextVar("untold_notes")


@contextmanager
def telling_notes() -> Iterator[None]:
    """Those that the command has not printed go to standard error at its end, since its output may be for a program."""
    with collecting_notes(passed_on=False) as notes:
        token = _untold.set(notes)
        try:
            yield
        finally:
            if notes:
                from gridsettle_cli.terminal import warn

                print_notes(warn)
            _untold.reset(token)


def print_notes(write: Callable[[str], None]) -> None:
    from gridsettle_files.readers.brief_notes import in_brief

    for line in in_brief(take_notes(), "`gridsettle check FILE...` says it all."):
        write(line)


def take_notes() -> list[Note]:
    """Whoever takes them tells them."""
    untold = _untold.get({})
    taken = list(untold)
    untold.clear()
    return taken
