"""`check`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

from gridsettle.rulebook import load_rulebook
from gridsettle.wording import counted
from gridsettle_analysis.api.arguments import FilePath, Given, InputNamer, Reading, optional_path, read_options
from gridsettle_analysis.api.jobs import job
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.api.wording import worded
from gridsettle_analysis.input_checks import check_files
from gridsettle_files.inputs import files_in
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import typed_table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Checked(Result):
    messages: Table
    """How many well-formed messages of each `type` each `file` gives."""

    def _shown(self) -> Sequence[str | Table]:
        found = counted(sum(self.messages.column("count")), "well-formed message")
        return [f"{found}, and {counted(len(self.faults), 'fault')}.", self.messages]


def check(*inputs: Given, rulebook: FilePath | None = None, **reading: Unpack[Reading]) -> Checked:
    """Says what each input is read as, what is passed over, and every fault of form or of the rulebook's limits.

    It settles nothing, so it does not find conflicting facts or commands that the rules refuse. Malformed input raises
    nothing: see `faults`.
    """
    with job() as this:
        options, rules = read_options(reading), load_rulebook(optional_path(rulebook))
        found = check_files(files_in(InputNamer(options).inputs(inputs)), options, rules)
        counts = ((file.name, kind, count) for file in found for kind, count in sorted(file.counts.items()))
        return Checked(
            notes=this.notes(),
            faults=tuple(worded(fault) for file in found for fault in file.faults),
            messages=typed_table("messages", "file,type,count", counts),
        )
