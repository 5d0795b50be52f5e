"""How the readers' notes reach whoever started the job, however deep in it the files are read, and however often."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gridsettle_files.readers.notes import Note

NoteListener = Callable[[Iterable[Note]], None]

_listener: ContextVar[NoteListener] = ContextVar("note_listener", default=lambda _notes: None)


def note_listener() -> NoteListener:
    return _listener.get()


@contextmanager
def collecting_notes(passed_on: bool = True) -> Iterator[dict[Note, None]]:
    """Each note made meanwhile, once, in order. With `passed_on`, an outer collection gets them too."""
    notes: dict[Note, None] = {}
    outer = note_listener()
    token = _listener.set(lambda made: notes.update(dict.fromkeys(made)))
    try:
        yield notes
    finally:
        _listener.reset(token)
        if passed_on:
            outer(notes)
