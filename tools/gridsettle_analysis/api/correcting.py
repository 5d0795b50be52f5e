"""`period_corrections` and `statement_changes`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Unpack

from gridsettle.documents.statement_files import CHANGE_COLUMNS, change_rows
from gridsettle.errors import CannotRun
from gridsettle.queries import statements
from gridsettle.queries.corrections import correction_needs, summary_before, touched_between
from gridsettle.queries.memory import MemoryResults, Need
from gridsettle.queries.results import Results
from gridsettle.rulebook import Rulebook
from gridsettle_analysis.api.arguments import Day, FilePath, InputNamer, Reading, read_options
from gridsettle_analysis.api.jobs import job, tolerated
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.api.subjects import Subject, source_for
from gridsettle_analysis.published import Source
from gridsettle_analysis.result_source import ResultSource
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import typed_table

_Read = tuple[Results, Rulebook, tuple[str, ...]]
"""With the faults of the input."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Corrections(Result):
    summary: int
    """The number of the later summary."""
    since: int | None
    """That of the earlier one. None where there is none, and then `changes` is empty."""
    changes: Table
    remarks: tuple[str, ...]

    def _shown(self) -> Sequence[str | Table]:
        return [self.changes, *self.remarks]


def period_corrections(
    *subject: Subject,
    period: str,
    as_of: int | None = None,
    since: int | None = None,
    rulebook: FilePath | None = None,
    rules_as_of: Day | None = None,
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> Corrections:
    """Whom a closed period's summary touched: a row for each participant with a changed line, the largest first.

    `as_of` is the summary's number, by default the latest finished one's. `since` is that of the one to compare with.
    Each input that corrects a closed period makes a summary, so give the corrections as an input of their own.
    """
    with job() as this:
        source = source_for(subject, InputNamer(read_options(reading)), rulebook, rules_as_of)
        results, _, faults = _read(source, correction_needs(statements.require_period(period)), skip_malformed)
        after = statements.finished_or_numbered(results, period, as_of)
        before = summary_before(statements.summaries_of(results, period).every, after, since)
        touched = touched_between(results, before, after) if before else []
        rows = ((each.participant, each.lines, each.was, each.now, each.change) for each in touched)
        return Corrections(
            notes=this.notes(),
            faults=faults,
            summary=after.revision,
            since=before.revision if before else None,
            changes=typed_table("changes", "participant,lines,was,now,change", rows),
            remarks=(),
        )


def statement_changes(
    *subject: Subject,
    participant: str,
    period: str,
    as_of: int | None = None,
    rulebook: FilePath | None = None,
    rules_as_of: Day | None = None,
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> Corrections:
    """What a version of a participant's statement changed, and why. The rest is as `period_corrections`."""
    with job() as this:
        source = source_for(subject, InputNamer(read_options(reading)), rulebook, rules_as_of)
        span = statements.Span.parse(statements.require_period(period))
        results, rules, faults = read_account(source, participant, span, skip_malformed)
        summary = statements.finished_or_numbered(results, period, as_of)
        changes = statements.Account(results, participant, span).changes(summary, rules)
        return Corrections(
            notes=this.notes(),
            faults=faults,
            summary=changes.summary if changes else summary.revision,
            since=changes.since if changes else None,
            changes=typed_table("changes", CHANGE_COLUMNS, change_rows(changes)),
            remarks=tuple(changes.remarks if changes else ()),
        )


def read_account(source: Source, participant: str, span: statements.Span, skip_malformed: bool, *also: Need) -> _Read:
    needs = [*statements.statement_needs(participant, span), statements.any_line_of(participant), *also]
    results, rules, faults = _read(source, needs, skip_malformed)
    if not statements.is_in_ledger(results, participant):
        raise CannotRun(f"The ledger has no line for a participant named {participant!r}.")
    return results, rules, faults


def _read(source: Source, needs: list[Need], skip_malformed: bool) -> _Read:
    results, numbered = MemoryResults(needs), ResultSource(replace(source, numbers_summaries=True))
    rulebook = numbered.listen_in_order(needs, results.receive)
    return results, rulebook, tolerated(numbered.faults(), skip_malformed)
