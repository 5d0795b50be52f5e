"""`write_statement`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

from gridsettle.documents.formats import FileFormat, formats_named
from gridsettle.documents.participant_view import left_out_note
from gridsettle.queries import statements
from gridsettle_analysis.api.arguments import Day, FilePath, InputNamer, Reading, as_path, read_options
from gridsettle_analysis.api.correcting import read_account
from gridsettle_analysis.api.jobs import job
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.api.subjects import Subject, source_for
from gridsettle_analysis.cautions import any_other_than, warnings_of_statement
from gridsettle_files.results import statement_folder
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import typed_table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WrittenStatement(Result):
    """A participant's statement, and the files that hold it."""

    summary: int | None
    """The number of the summary that it is cut on. None for a draft of an open period."""
    totals: Table
    """By charge."""
    files: tuple[Path, ...]
    left_out: tuple[str, ...] = ()
    """The charges that it leaves out, in one participant's view."""
    warnings: tuple[str, ...] = ()

    def _shown(self) -> Sequence[str | Table]:
        note = [left_out_note(self.left_out)] if self.left_out else []
        return [
            self.totals,
            *note,
            *(f"Warning: {each}" for each in self.warnings),
            f"Wrote {', '.join(map(str, self.files))}.",
        ]


def write_statement(
    *subject: Subject,
    participant: str,
    when: Day,
    out: FilePath,
    as_of: int | None = None,
    format: FileFormat | Sequence[FileFormat] = statement_folder.USUAL_FORMATS,
    rulebook: FilePath | None = None,
    rules_as_of: Day | None = None,
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> WrittenStatement:
    """Writes a statement to the folder `out`, as `gridsettle statement` does. `when` is a period or a day.

    `as_of` is the summary's number, by default the latest. `format` is one or several of "pdf", "html", "xlsx", "csv".
    """
    with job() as this:
        formats, folder, span = formats_named(format), as_path(out), statements.Span.parse(str(when))
        source = source_for(subject, InputNamer(read_options(reading)), rulebook, rules_as_of)
        results, rules, faults = read_account(source, participant, span, skip_malformed, any_other_than(participant))
        summary = statements.summary_numbered(results, str(when)[:7], as_of)
        made = statements.Account(results, participant, span).statement(summary, rules)
        written, _ = statement_folder.write_statement(made, folder, formats)
        return WrittenStatement(
            notes=this.notes(),
            faults=faults,
            summary=summary.revision if summary else None,
            totals=typed_table("totals", "charge,amount", made.totals.items()),
            files=tuple(written),
            left_out=made.left_out,
            warnings=warnings_of_statement(made, results),
        )
