"""Input files, how to read them, and the rules to settle them by."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gridsettle.errors import CannotRun
from gridsettle.rulebook import Rulebook
from gridsettle_files.inputs import Input, files_in, options_for
from gridsettle_files.readers import ReadOptions, as_map


@dataclass(frozen=True)
class Run:
    inputs: tuple[tuple[Input, ...], ...]
    """The files, by the argument that named them."""
    options: ReadOptions
    rulebook: Rulebook

    @property
    def files(self) -> list[Input]:
        return [path for files in self.inputs for path in files]

    def known_bytes(self) -> int:
        """A pipe counts for nothing."""
        return sum(
            file.stat().st_size
            if isinstance(file, Path)
            else sum(len(value) for _, value in file.items if isinstance(value, bytes))
            for file in self.files
        )

    def require_files(self) -> None:
        """For a job that reads its input more than once."""
        paths = (file for file in self.files if isinstance(file, Path))
        if pipe := next((path for path in paths if not can_be_read_again(path.resolve())), None):
            raise CannotRun(f"{pipe} is a pipe, and this command reads its input more than once: save it as a file.")


def without_map_files(run: Run) -> Run:
    """To be settled again. Its options hold the maps' text, so their files may be changed or deleted."""
    if not run.options.map:
        return run
    inputs = tuple(tuple(file for file in files if not as_map(file)) for files in run.inputs)
    return replace(run, inputs=inputs) if any(inputs) else run


def run_of(paths: Sequence[Input], options: ReadOptions, rulebook: Rulebook) -> Run:
    inputs = tuple(tuple(files_in([path])) for path in paths)
    return Run(inputs, options_for([file for files in inputs for file in files], options), rulebook)


def with_parameters(rulebook: Rulebook, values: Mapping[str, object]) -> Rulebook:
    """Makes a new rulebook, since a copy would keep the calendar that was worked out for the old one."""
    return Rulebook.model_validate({name: getattr(rulebook, name) for name in Rulebook.model_fields} | dict(values))


def can_be_read_again(resolved: Path) -> bool:
    return resolved.is_file() and not resolved.is_relative_to("/dev/fd")
