"""`check`, which puts files through the readers and intake, and no further."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Unpack

import msgspec

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.messages.published import DeadLetter
from gridsettle.rulebook import Rulebook, load_rulebook
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import address_of, in_batches
from gridsettle.wording import counted
from gridsettle_analysis.api.arguments import FilePath, Given, InputNamer, Reading, optional_path, read_options
from gridsettle_analysis.api.jobs import job
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.replay import Driver, Sink
from gridsettle_files.drafted_maps import drafted_map
from gridsettle_files.inputs import Input, Inputs, files_in
from gridsettle_files.inputs import reading as reading_files
from gridsettle_files.readers import ReadOptions, name_of
from gridsettle_files.readers.amounts import read_amounts
from gridsettle_files.readers.notes import Note
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import typed_table
from gridsettle_files.run import can_be_read_again
from gridsettle_files.writing import writing

_RECORDS_PER_BATCH = 20_000
_GUARANTEE = "guarantee.assessed"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Checked(Result):
    messages: Table
    """How many well-formed messages of each `type` each `file` gives."""
    map: str = ""
    """A draft of the map for the tables that were refused, as TOML. Empty if none needs one."""

    def _shown(self) -> Sequence[str | Table]:
        found = counted(sum(self.messages.column("count")), "well-formed message")
        return [f"{found}, and {counted(len(self.faults), 'fault')}.", self.messages]


def check(
    *inputs: Given, rulebook: FilePath | None = None, out: FilePath | None = None, **reading: Unpack[Reading]
) -> Checked:
    """Says what each input is read as, what is passed over, and every fault of form or of the rulebook's limits.

    It settles nothing, so it does not find conflicting facts or commands that the rules refuse. Malformed input raises
    nothing: see `faults`. The drafted map is saved as `out`, or added to the map that is there. That map is used too,
    so that no draft takes the place of an entry that is finished.
    """
    with job() as this:
        options, rules = read_options(reading), load_rulebook(optional_path(rulebook))
        path = optional_path(out)
        saved = read_options({"map": path}).map if path and path.exists() else ()
        options = replace(options, map=(*saved, *options.map))
        found = _check_files(files_in(InputNamer(options).inputs(inputs)), options, rules)
        counts = ((file.name, kind, count) for file in found for kind, count in sorted(file.counts.items()))
        faults = tuple(fault for file in found for fault in file.faults)
        if (draft := drafted_map(faults)) and path:
            with writing(path):
                path.write_text(drafted_map(faults, added_to=saved[0].text if saved else ""), encoding="utf-8")
        return Checked(
            notes=this.notes(),
            faults=faults,
            map=draft,
            messages=typed_table("messages", "file,type,count", counts),
        )


@dataclass
class _CheckedFile:
    name: str
    notes: list[Note] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    """Its well-formed messages, by type."""
    faults: list[str] = field(default_factory=list)


def _check_files(files: Sequence[Input], options: ReadOptions, rulebook: Rulebook) -> list[_CheckedFile]:
    intake, found = _Intake(rulebook), []
    with reading_files(files, options, "Checking") as inputs:
        for file in inputs.files:
            checked = intake.check(inputs, file)
            if checked.counts.keys() <= {_GUARANTEE} and isinstance(file, Path) and can_be_read_again(file.resolve()):
                checked = _as_amounts(file, inputs.options, checked) or checked
            inputs.on_notes(checked.notes)
            found.append(checked)
    return found


class _Intake:
    """One for all the files, since a rulebook that one of them adopts sets the limits for those that follow."""

    def __init__(self, rulebook: Rulebook) -> None:
        self._dead: dict[str, DeadLetter] = {}
        self._driver = Driver(rulebook, Sink([topics.DEAD_LETTERS], self._receive))

    def check(self, inputs: Inputs, file: Input) -> _CheckedFile:
        checked = _CheckedFile(name_of(file))
        unread = replace(inputs, files=[file], on_notes=checked.notes.extend)
        for records in in_batches(unread, _RECORDS_PER_BATCH):
            batch = [msgspec.structs.replace(record, place=str(n)) for n, record in enumerate(records)]
            self._dead.clear()
            self._driver.settle([batch])
            checked.faults += [f"{letter.origin}: {letter.reason}" for letter in self._dead.values()]
            checked.counts.update(address_of(r).type for r in batch if r.place not in self._dead)
        return checked

    def _receive(self, sent: Outgoing) -> None:
        assert isinstance(sent.message, DeadLetter)
        self._dead[sent.message.record] = sent.message


def _as_amounts(path: Path, options: ReadOptions, as_input: _CheckedFile) -> _CheckedFile | None:
    """The file as a shadow settlement, or None if it is not one. A table of intertie guarantees is both."""
    name = as_input.name
    try:
        amounts = read_amounts(path, options)
    except CannotRun as error:
        return None if as_input.counts or as_input.faults[1:] else replace(as_input, faults=[str(error)])
    if amounts is None:
        return None
    if amounts.fields == ("participant", "facility", "date", "hour"):
        both = "intertie guarantees when it is settled, but as a shadow settlement when it is one side of a comparison"
        return replace(as_input, notes=[*as_input.notes, Note(name, "", "read", both)])
    what = f"a shadow settlement of {counted(amounts.rows, 'row')}, which can be compared but not settled"
    return _CheckedFile(name, [Note(name, "", "read", what), *amounts.notes], faults=amounts.faults)
