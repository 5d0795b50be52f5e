"""The readers' notes in a few lines, however many files there were. Nothing is left out without being counted."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeVar

from gridsettle.wording import counted
from gridsettle_files.readers.notes import Note

_Item = TypeVar("_Item")
_MOST_LINES = 10
_MOST_IN_A_LINE = 8
_LONGEST_NOTE = 400


def in_brief(notes: Sequence[Note], pointer: str) -> list[str]:
    """`pointer` says where to find all of them. It ends the lines if any note was folded or left out."""
    by_file: defaultdict[str, list[Note]] = defaultdict(list)
    for note in notes:
        if note.action == "read":
            by_file[note.file].append(note)
    files = _folded(list(by_file.values()), lambda read: frozenset(map(_kind, read)))
    passed = _folded([note for note in notes if note.action != "read"], _kind)
    lines = _lines(files, _read_line, "Read", "file")
    lines += _lines(passed, _passed_line, "Passed over something in", "place")
    is_whole = (
        max(len(by_file), sum(map(len, passed))) <= _MOST_LINES
        and all(len(read) <= _MOST_IN_A_LINE for read in by_file.values())
        and all(len(note.what) <= _LONGEST_NOTE for note in notes)
    )
    return lines if is_whole else [*lines, pointer]


def with_place(note: Note) -> str:
    return f"{note.what} ({note.place})" if note.place else note.what


def _folded(items: list[_Item], kind_of: Callable[[_Item], object]) -> list[list[_Item]]:
    """Each by itself while they are few. Otherwise by kind, with the rarest first, as the likeliest mistakes."""
    if len(items) <= _MOST_LINES:
        return [[item] for item in items]
    kinds: defaultdict[object, list[_Item]] = defaultdict(list)
    for item in items:
        kinds[kind_of(item)].append(item)
    return sorted(kinds.values(), key=len)


def _lines(groups: list[list[_Item]], line_of: Callable[[_Item], str], verb: str, noun: str) -> list[str]:
    """A line for each of the first groups, and one that counts the rest."""
    lines = [
        line_of(first) + (f" Likewise in {counted(len(others), f'more {noun}')}." if others else "")
        for first, *others in groups[:_MOST_LINES]
    ]
    rest = sum(map(len, groups[_MOST_LINES:]))
    return [*lines, f"{verb} {counted(rest, f'other {noun}')}."] if rest else lines


def _kind(note: Note) -> str:
    """Without its counts, dates and row numbers, and so without its plurals."""
    return re.sub(r"[0-9][0-9,]*|s\b", "", note.what)


def _read_line(read: list[Note]) -> str:
    said = [with_place(_cut(note)) for note in read[:_MOST_IN_A_LINE]]
    more = f"; and {len(read) - len(said):,} more" if len(read) > len(said) else ""
    return f"Read {read[0].file} as {'; '.join(said)}{more}."


def _passed_line(note: Note) -> str:
    return f"Passed over in {', '.join(filter(None, (note.file, note.place)))}: {_cut(note).what}."


def _cut(note: Note) -> Note:
    more = len(note.what) - _LONGEST_NOTE
    return note._replace(what=f"{note.what[:_LONGEST_NOTE]}... ({more:,} more characters)") if more > 0 else note
