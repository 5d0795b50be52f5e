"""`find_events`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Unpack

from gridsettle.errors import CannotRun
from gridsettle.market.market_time import describe_hour
from gridsettle.rulebook import load_rulebook
from gridsettle.wording import counted
from gridsettle_analysis.api.arguments import FilePath, Given, InputNamer, Reading, optional_path, read_options
from gridsettle_analysis.api.jobs import job, tolerated
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.event_search.draft import draft_path, entries_of, write_draft
from gridsettle_analysis.event_search.findings import Span, findings_in
from gridsettle_analysis.event_search.published import Published, read_published
from gridsettle_analysis.event_search.recomputing import ComparedPrice
from gridsettle_analysis.replay import no_cycle_search
from gridsettle_files.drafted_maps import with_one_map
from gridsettle_files.inputs import Input
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import typed_table
from gridsettle_files.run import Run, run_of


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FoundEvents(Result):
    spans: tuple[Span, ...]
    """Each has the fields of a line of `find-events --json`."""
    prices: Table
    """Each span's published prices against the recomputed ones, with the `difference`."""
    commands: tuple[dict[str, Any], ...]
    """The drafted messages, which `settle` takes."""
    remarks: tuple[str, ...]
    """Which prices were searched, and what they cannot show."""
    file: Path | None
    """Where the draft was written."""

    def _shown(self) -> Sequence[str | Table]:
        return ["\n".join([*self.remarks, *(span.headline() for span in self.spans)]), self.prices]


def find_events(
    *inputs: Given,
    rulebook: FilePath | None = None,
    out: FilePath | None = None,
    force: bool = False,
    infer_sources: bool = False,
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> FoundEvents:
    """Finds the spans of published prices that look administered, and drafts the commands that would settle them.

    With `out`, the draft is written to that file, even if it is empty. It replaces an unedited draft, and with
    `force` any file. `infer_sources` also drafts the five-minute prices that were copied, where only copies show them.
    """
    with job() as this, no_cycle_search():
        options, rules = read_options(reading), load_rulebook(optional_path(rulebook))
        file = draft_path(path) if (path := optional_path(out)) else None
        given = InputNamer(options).inputs(inputs)
        published, faults = read_published(_without_the_draft(run_of(given, options, rules), given, file))
        told = tolerated(faults, skip_malformed)
        if not published.hours:
            raise CannotRun("\n".join(["The input holds no prices to search.", *with_one_map(told)]))
        findings = findings_in(published, rules)
        entries = entries_of(findings, infer_sources)
        spans = tuple(finding.span for finding in findings)
        remarks = _remarks(published, len(spans), rules.copy_limit_intervals)
        if file and write_draft(file, entries, findings, force):
            remarks.append(f"The earlier content of {file} was replaced.")
        rows = ((span.name, *vars(price).values()) for span in spans for price in span.prices)
        return FoundEvents(
            notes=this.notes(),
            faults=told,
            spans=spans,
            prices=typed_table("prices", ",".join(["span", *ComparedPrice.model_fields]), rows),
            commands=tuple(entry.message for entry in entries),
            remarks=tuple(remarks),
            file=file,
        )


def _without_the_draft(run: Run, given: Sequence[Input], draft: Path | None) -> Run:
    """An earlier draft may lie in a folder that is read. The prices that it inferred are no evidence."""

    def is_draft(file: Input) -> bool:
        return draft is not None and isinstance(file, Path) and file.resolve() == draft.resolve()

    if any(map(is_draft, given)):
        raise CannotRun(f"The draft would take the place of {draft}, which is being read: name another file.")
    return replace(run, inputs=tuple(tuple(file for file in files if not is_draft(file)) for files in run.inputs))


def _remarks(published: Published, spans: int, copy_limit: int) -> list[str]:
    hours = published.hours
    searched = f"{counted(len(hours), 'hour')}, from {describe_hour(hours[0])} to {describe_hour(hours[-1])}"
    found = f"{counted(spans, 'span')} that {'looks' if spans == 1 else 'look'}" if spans else "nothing that looks"
    remarks = [f"Searched {searched}, and found {found} administered."]
    if hourly_only := sum(not published.facts_of(hour).calculated for hour in hours):
        remarks.append(
            f"There are only hourly prices for {counted(hourly_only, 'hour')}. They show an unmarked event only by its "
            f"averaged hours, and an event of {2 * copy_limit} intervals or fewer has none."
        )
    if conflicts := published.hours_in_conflict():
        remarks.append(
            "Some prices were not searched, because they are given twice and differ. They lie in "
            f"{counted(len(conflicts), 'hour')}, from {describe_hour(conflicts[0])}. Leave out one version."
        )
    return remarks
