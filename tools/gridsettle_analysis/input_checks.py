"""Puts files through the readers and intake, and no further."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import msgspec

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.messages.published import DeadLetter
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.outbox import Outgoing
from gridsettle.runtime.records import in_batches
from gridsettle.wording import counted
from gridsettle_analysis.replay import Driver, Sink
from gridsettle_files.inputs import Input, Inputs, reading
from gridsettle_files.readers import ReadOptions, name_of
from gridsettle_files.readers.amounts import read_amounts
from gridsettle_files.readers.notes import Note
from gridsettle_files.run import can_be_read_again

_RECORDS_PER_BATCH = 20_000
_GUARANTEE = "guarantee.assessed"


@dataclass
class CheckedFile:
    name: str
    notes: list[Note] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    """Its well-formed messages, by type."""
    faults: list[str] = field(default_factory=list)


class _Typed(msgspec.Struct):
    type: str


_decode = msgspec.json.Decoder(_Typed).decode


def check_files(files: Sequence[Input], options: ReadOptions, rulebook: Rulebook) -> list[CheckedFile]:
    intake, found = _Intake(rulebook), []
    with reading(files, options, "Checking") as inputs:
        for file in inputs.files:
            checked = intake.check(inputs, file)
            if checked.counts.keys() <= {_GUARANTEE} and isinstance(file, Path) and can_be_read_again(file.resolve()):
                checked = _as_amounts(file, options, checked) or checked
            inputs.on_notes(checked.notes)
            found.append(checked)
    return found


class _Intake:
    """One for all the files, since a rulebook that one of them adopts sets the limits for those that follow."""

    def __init__(self, rulebook: Rulebook) -> None:
        self._dead: dict[str, DeadLetter] = {}
        self._driver = Driver(rulebook, Sink([topics.DEAD_LETTERS], self._receive))

    def check(self, inputs: Inputs, file: Input) -> CheckedFile:
        checked = CheckedFile(name_of(file))
        unread = replace(inputs, files=[file], on_notes=checked.notes.extend)
        for records in in_batches(unread, _RECORDS_PER_BATCH):
            batch = [msgspec.structs.replace(record, place=str(n)) for n, record in enumerate(records)]
            self._dead.clear()
            self._driver.settle([batch])
            checked.faults += [f"{letter.origin}: {letter.reason}" for letter in self._dead.values()]
            checked.counts.update(_decode(r.value or b"").type for r in batch if r.place not in self._dead)
        return checked

    def _receive(self, sent: Outgoing) -> None:
        assert isinstance(sent.message, DeadLetter)
        self._dead[sent.message.record] = sent.message


def _as_amounts(path: Path, options: ReadOptions, as_input: CheckedFile) -> CheckedFile | None:
    """None where it is no shadow settlement. Intertie guarantees have amounts too, but no charge or reference."""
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
    return CheckedFile(name, [Note(name, "", "read", what), *amounts.notes], faults=amounts.faults)
