"""How the readers' notes reach whoever started the job, however deep in it the files are read, and however often."""

import os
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
    first_names: dict[str, str] = {}

    def collect(made: Iterable[Note]) -> None:
        for note in made:  # A recorded run names by its full path a file that may have been named otherwise too.
            notes[note._replace(file=first_names.setdefault(os.path.realpath(note.file), note.file))] = None

    outer = note_listener()
    token = _listener.set(collect)
    try:
        yield notes
    finally:
        _listener.reset(token)
        if passed_on:
            outer(notes)
