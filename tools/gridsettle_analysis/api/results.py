"""What all results share, and how a notebook shows them."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridsettle.wording import counted
from gridsettle_files.advice import advising
from gridsettle_files.drafted_maps import with_one_map
from gridsettle_files.readers.brief_notes import in_brief
from gridsettle_files.readers.notes import Note
from gridsettle_files.results.table import Table, as_html, printable

_MOST_FAULTS_SHOWN = 5


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    notes: Table
    """What each input was read as, and what in it was passed over."""
    faults: tuple[str, ...]
    """The place and cause of malformed input, which was left out."""

    def _shown(self) -> Sequence[str | Table]:
        raise NotImplementedError

    def _about_the_input(self) -> list[str]:
        more = len(self.faults) - _MOST_FAULTS_SHOWN
        faults = [f"Malformed: {fault}" for fault in self.faults[:_MOST_FAULTS_SHOWN]]
        faults += [f"`faults` has {counted(more, 'more fault')}."] if more > 0 else []
        with advising("python"):
            return [*in_brief([Note(*row) for row in self.notes.rows], "`notes` has it all."), *with_one_map(faults)]

    def __repr__(self) -> str:
        parts = [*self._shown(), *self._about_the_input()]
        lines = (line for part in parts for line in (repr(part) if isinstance(part, Table) else part).split("\n"))
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        return "".join(
            part._repr_html_()
            if isinstance(part, Table)
            else f'<pre style="white-space:pre-wrap">{as_html(part)}</pre>'
            for part in (*self._shown(), "\n".join(self._about_the_input()))
            if part != ""
        )
