"""What holds during every call: exact arithmetic, the notes collected, and advice in the caller's words."""

import decimal
import gc
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from gridsettle.errors import CannotRun
from gridsettle_files.advice import advising
from gridsettle_files.drafted_maps import with_one_map
from gridsettle_files.readers.notes import Note
from gridsettle_files.readers.noting import collecting_notes
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import typed_table

_MOST_FAULTS_TOLD = 10
_TRAPS = [decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow]
_ARITHMETIC = decimal.Context(28, decimal.ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], _TRAPS)
"""Python's own defaults. A notebook may have lowered its precision, which would lose cents."""


class MalformedInput(CannotRun):
    """Some input is malformed. Each of `faults` gives a place and a cause."""

    def __init__(self, faults: tuple[str, ...]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        more = len(self.faults) - _MOST_FAULTS_TOLD
        told = [*self.faults[:_MOST_FAULTS_TOLD], *([f"and {more:,} more"] if more > 0 else [])]
        with advising("python"):
            lines = with_one_map(told)
        return "\n  ".join(["Mend this input, or give skip_malformed=True to use the rest:", *lines])


@dataclass(frozen=True)
class Job:
    _notes: dict[Note, None]

    def notes(self) -> Table:
        return typed_table("notes", ",".join(Note._fields), self._notes)


@contextmanager
def job() -> Iterator[Job]:
    with ExitStack() as stack:
        stack.enter_context(decimal.localcontext(_ARITHMETIC))
        if gc.isenabled() and gc.get_freeze_count():  # A replay that found it enabled would thaw the caller's objects.
            gc.disable()
            stack.callback(gc.enable)
        stack.enter_context(advising("python"))
        yield Job(stack.enter_context(collecting_notes()))


def tolerated(faults: Iterable[str], skip_malformed: bool) -> tuple[str, ...]:
    found = tuple(dict.fromkeys(faults))
    if found and not skip_malformed:
        raise MalformedInput(found)
    return found
