"""The record that `replay` leaves beside its results: which files it read, how, and under which rules."""

import json
import os
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import BaseModel

from gridsettle.errors import CannotRun
from gridsettle.rulebook import Rulebook, restore_rulebook
from gridsettle_files.advice import SETTLE_AGAIN
from gridsettle_files.inputs import Input
from gridsettle_files.readers import ReadOptions
from gridsettle_files.result_formats import format_of
from gridsettle_files.run import Run, can_be_read_again
from gridsettle_files.writing import writing

FILE = "run.json"
_FORMATS = (1, 2)
"""2 adds maps. A run that has none is written as 1, which earlier releases read too."""
_CHUNK_BYTES = 1 << 20
_MOST_NAMED = 5


class InputFile(BaseModel):
    path: str
    from_results: str
    """The same file, from the results' folder: the two may have been moved together. Empty for input in memory."""
    size: int | None
    crc32: int | None
    """It shows an edit, and is no defence against forgery. None for a pipe."""


class Manifest(BaseModel):
    format: Literal[1, 2] = 1
    inputs: list[list[InputFile]]
    """By the argument that named them."""
    reading: ReadOptions
    rulebook: dict[str, Any]
    adopted: dict[str, Any] | None = None
    """The rulebook that the results follow, where a command in the input adopted another."""


class RecordedRun(NamedTuple):
    manifest: Manifest
    first_rulebook: Rulebook
    last_rulebook: Rulebook


def manifest_of(run: Run, folder: Path) -> Manifest:
    """Taken before the files are read, so that one that changes meanwhile is not taken for the one settled."""
    inputs = [[_described(path, folder.resolve(), bool(run.options.map)) for path in files] for files in run.inputs]
    rulebook = run.rulebook.model_dump(mode="json")
    return Manifest(format=2 if run.options.map else 1, inputs=inputs, reading=run.options, rulebook=rulebook)


def record(manifest: Manifest, folder: Path, last_rulebook: Rulebook) -> None:
    fields = manifest.model_dump(exclude=None if manifest.reading.map else {"reading": {"map"}})
    fields["adopted"] = last_rulebook.model_dump(mode="json")
    if fields["adopted"] == manifest.rulebook:
        del fields["adopted"]
    with writing(folder / FILE):
        (folder / FILE).write_text(json.dumps(fields, indent=1) + "\n", encoding="ascii")


def forget_run(folder: Path) -> None:
    """Before a run's results are overwritten."""
    if is_results(folder):
        (folder / FILE).unlink(missing_ok=True)


def is_results(path: Path) -> bool:
    return format_of(path) is not None


def recorded_run(folder: Path) -> Run:
    """Refuses where the input is no longer what was settled."""
    manifest, rulebook, _ = recorded_in(folder)
    found = [[_find(file, folder.resolve()) for file in files] for files in manifest.inputs]
    return Run(_as_they_were(found, f"The run in {folder}"), manifest.reading, rulebook)


def recorded_in(folder: Path) -> RecordedRun:
    path = folder / FILE
    if not path.is_file():
        raise CannotRun(f"{folder} has no {FILE}, which only `replay` writes: name the input files, or the system.")
    try:
        fields = json.loads(path.read_bytes())
        if isinstance(fields, dict) and fields.get("format", 1) not in _FORMATS:
            raise CannotRun(f"{path} is of format {fields['format']}, and this release reads formats 1 and 2.")
        manifest = Manifest.model_validate(fields)
        rulebooks = manifest.rulebook, manifest.adopted or manifest.rulebook
        return RecordedRun(manifest, *(restore_rulebook(json.dumps(each)) for each in rulebooks))
    except (OSError, ValueError) as error:
        raise CannotRun(f"{path} cannot be read: {SETTLE_AGAIN}.") from error


def unchanged_run(run: Run, manifest: Manifest) -> Run:
    """A run of this process, which may have changed its working folder since. Refuses as `recorded_run` does."""
    found = [
        [_find(file, None) if isinstance(given, Path) else given for given, file in zip(*argument, strict=True)]
        for argument in zip(run.inputs, manifest.inputs, strict=True)
    ]
    return replace(run, inputs=_as_they_were(found, "The input"))


def _as_they_were(found: Sequence[Sequence[Input | str]], what: str) -> tuple[tuple[Input, ...], ...]:
    if faults := [fault for files in found for fault in files if isinstance(fault, str)]:
        more = f"; and {len(faults) - _MOST_NAMED:,} more" if len(faults) > _MOST_NAMED else ""
        raise CannotRun(
            f"{what} cannot be settled again: {'; '.join(faults[:_MOST_NAMED])}{more}. "
            f"Put the input back as it was, or {SETTLE_AGAIN}."
        )
    return tuple(tuple(file for file in files if not isinstance(file, str)) for files in found)


def _described(given: Input, folder: Path, keep_name: bool) -> InputFile:
    if not isinstance(given, Path):
        return InputFile(path=given.name, from_results="", size=None, crc32=None)
    path = given.resolve()
    size, crc32 = _fingerprint(path) if can_be_read_again(path) else (None, None)
    # A map's entry may be for files of a certain name, and a link's target may have another.
    if keep_name and not given.is_relative_to("/dev"):
        path = given.parent.resolve() / given.name
    try:
        from_results = os.path.relpath(path, folder)
    except ValueError:  # On another drive.
        from_results = str(path)
    return InputFile.model_construct(path=str(path), from_results=from_results, size=size, crc32=crc32)


def _find(file: InputFile, folder: Path | None) -> Path | str:
    """The file as it was, or why it is not to be had."""
    if file.crc32 is None:
        return "some of its input came from a pipe" if file.from_results else f"{file.path} was only in memory"
    moved = [Path(os.path.normpath(folder / file.from_results))] if folder else []
    places = [place for place in dict.fromkeys([*moved, Path(file.path)]) if can_be_read_again(place)]
    same = next((place for place in places if _fingerprint(place) == (file.size, file.crc32)), None)
    return same or (f"{places[0]} has changed since" if places else f"{file.path} is gone")


def _fingerprint(path: Path) -> tuple[int, int]:
    size = crc32 = 0
    try:
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                size, crc32 = size + len(chunk), zlib.crc32(chunk, crc32)
    except OSError as error:
        raise CannotRun(f"cannot read {path}: {error.strerror}") from error
    return size, crc32
