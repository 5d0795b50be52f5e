"""`read_disagreements`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Unpack

from gridsettle.documents.table_writer import Row
from gridsettle.messages.disagreements import AdjustmentRecord, DisagreementRecord
from gridsettle.queries.disagreements import (
    DISAGREEMENT_NEEDS,
    NamedLine,
    adjustments_on_record,
    disagreement_queue,
    read_whole,
)
from gridsettle.queries.memory import MemoryResults, Need
from gridsettle.queries.results import Results
from gridsettle_analysis.api.arguments import Day, FilePath, InputNamer, Reading, read_options
from gridsettle_analysis.api.jobs import job, tolerated
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.api.subjects import Subject, source_for
from gridsettle_analysis.result_source import ResultSource
from gridsettle_files.results.sheets import DISAGREEMENTS
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import typed_table

_NOTICE_COLUMNS = f"{DISAGREEMENTS.header},filed_at,disagree_by,awaits_summary,late,look_again"
_ADJUSTMENT_COLUMNS = "adjustment,participant,status,period,amount,reason,disagreement,posted_at"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Disagreements(Result):
    """Some notices of disagreement, the open ones first, and some adjustments."""

    notices: Table
    adjustments: Table
    """Those of the notice, where one was named. Otherwise also those that answer no notice."""
    lines: Table | None
    """Where one notice was named: its lines as they were when it was filed, and as they are."""

    def _shown(self) -> Sequence[str | Table]:
        return [self.notices, *filter(None, (self.lines, self.adjustments))]


def read_disagreements(
    *subject: Subject,
    disagreement: str | None = None,
    participant: str | None = None,
    rulebook: FilePath | None = None,
    rules_as_of: Day | None = None,
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> Disagreements:
    """The notices of disagreement and the adjustments in a settlement, a folder of results, or input.

    Input is settled as it is for a statement, so that both give a line the same last day.
    """
    with job() as this:
        given = source_for(subject, InputNamer(read_options(reading)), rulebook, rules_as_of)
        source, lines = ResultSource(replace(given, numbers_summaries=True)), None

        def read(*needs: Need) -> Results:
            results = MemoryResults(needs)
            source.listen_in_order(needs, results.receive)
            tolerated(source.faults(), skip_malformed)
            return results

        if disagreement is None:
            results = read(*DISAGREEMENT_NEEDS)
            notices, adjustments = disagreement_queue(results, participant), adjustments_on_record(results, participant)
        else:
            whole = read_whole(read, disagreement, participant)
            notices, adjustments = [whole.notice], whole.adjustments
            lines = typed_table("lines", "line,facility,hour,reference,was,now,change", map(_line_row, whole.lines))
        return Disagreements(
            notes=this.notes(),
            faults=tuple(source.faults()),
            notices=typed_table("notices", _NOTICE_COLUMNS, map(_notice_row, notices)),
            adjustments=typed_table("adjustments", _ADJUSTMENT_COLUMNS, map(_adjustment_row, adjustments)),
            lines=lines,
        )


def _notice_row(notice: DisagreementRecord) -> Row:
    [as_in_the_file] = DISAGREEMENTS.rows(notice)
    lateness = notice.filed_at, notice.disagree_by, notice.awaits_summary, notice.late
    return *as_in_the_file, *lateness, bool(notice.look_again)


def _adjustment_row(record: AdjustmentRecord) -> Row:
    about = record.adjustment, record.participant, record.stage, record.period
    return *about, record.amount, record.reason, record.disagreement, record.dated


def _line_row(named: NamedLine) -> Row:
    line, was = named.now, named.when_filed.amount if named.when_filed else None
    return line.line, line.facility, line.hour, line.reference, was, line.amount, named.change
