"""`settle`, and the tables that it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Unpack

from gridsettle.documents.participant_view import left_out_note
from gridsettle.rulebook import load_rulebook
from gridsettle.wording import counted
from gridsettle_analysis.api.arguments import (
    Day,
    FilePath,
    Given,
    InputNamer,
    Reading,
    as_day,
    optional_path,
    read_options,
)
from gridsettle_analysis.api.jobs import job, tolerated
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.cautions import warnings_of
from gridsettle_analysis.published import KeptRun
from gridsettle_analysis.replay import Sink, as_read, no_cycle_search, replay, workers_for
from gridsettle_analysis.report.saving import save_results
from gridsettle_files.manifest import manifest_of, record
from gridsettle_files.result_formats import Format
from gridsettle_files.results.collector import Results
from gridsettle_files.results.folder import require_format, require_input_safe
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import HEADERS, result_table
from gridsettle_files.run import run_of, without_map_files
from gridsettle_files.writing import prepare_folder


class _TableOnDemand:
    """The result table of the attribute's name. A long history has many rows, so it is built when first used."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, settlement: "Settlement", owner: type) -> Table:
        if settlement is None:
            return self
        table = result_table(settlement.internal.results, self._name)
        settlement.__dict__[self._name] = table
        return table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Settlement(Result):
    """Each table has the columns and the order of the result file of the same name."""

    ledger = _TableOnDemand()
    prices = _TableOnDemand()
    hourly_prices = _TableOnDemand()
    claims = _TableOnDemand()
    unfiled_claims = _TableOnDemand()
    periods = _TableOnDemand()
    period_totals = _TableOnDemand()
    screens = _TableOnDemand()
    unscreened = _TableOnDemand()
    invoices = _TableOnDemand()
    disagreements = _TableOnDemand()
    pending = _TableOnDemand()
    refused = _TableOnDemand()
    internal: KeptRun = field(repr=False)
    """For the command line. It is no part of the public surface."""

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What to know before relying on the amounts, as `gridsettle replay` prints it."""
        return warnings_of(self.internal.results)

    @property
    def left_out(self) -> tuple[str, ...]:
        """The charges that are left out because the rulebook has `whole_market = false`."""
        rulebook = self.internal.results.rulebook
        return rulebook.charges_left_out if rulebook else ()

    def _shown(self) -> Sequence[str | Table]:
        sizes = (f"{name} {len(getattr(self, name)):,}" for name in HEADERS)
        loose = f"{counted(len(self.pending), 'item')} pending, and {len(self.refused):,} refused"
        said = filter(None, [left_out_note(self.left_out), *(f"Warning: {each}" for each in self.warnings)])
        return [f"A settlement with {loose}.\nRows: {', '.join(sizes)}.", self.ledger, *said]


def settle(
    *inputs: Given,
    rulebook: FilePath | None = None,
    rules_as_of: Day | None = None,
    out: FilePath | None = None,
    format: Format = "csv",
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> Settlement:
    """Settles files, folders, data frames and messages, in the order given, as `gridsettle replay` does.

    `rulebook` is a file of parameters that replace the shipped ones, and `rules_as_of` applies one day's rules to every
    date. With `out`, the result files are written to that folder in `format`. Malformed input raises `MalformedInput`,
    unless `skip_malformed` is set. A refused command or a pending item raises nothing: see those tables.
    """
    with job() as this:
        options, folder = read_options(reading), optional_path(out)
        require_format(format)
        rules = load_rulebook(optional_path(rulebook), as_day(rules_as_of, "rules_as_of"))
        run, results = run_of(InputNamer(options).inputs(inputs), options, rules), Results()
        kept = without_map_files(run)
        manifest = manifest_of(kept, folder or Path())
        if folder:
            require_input_safe(folder, HEADERS, format, run.files)
            prepare_folder(folder)
        sink = Sink(Results.TOPICS, lambda sent: results.add(sent.topic, sent.key, sent.message))
        results.rulebook = replay(as_read(run), rules, sink, workers_for(run)).rulebook
        faults = tolerated((f"{at}: {why}" for at, code, why in results.refused if code == "invalid"), skip_malformed)
        if folder:
            with no_cycle_search():
                save_results(results, folder, format)
            record(manifest, folder, results.rulebook)
        return Settlement(notes=this.notes(), faults=faults, internal=KeptRun(kept, manifest, results))
