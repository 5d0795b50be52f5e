"""What every reader takes and gives."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import msgspec

from gridsettle_files.advice import Advice

MEGABYTE = 1 << 20
TO_FILL_IN = "?"
BY_THE_MAP = "by the map"
"""In the note on a table that an entry of a map was used for."""
MAP_STARTS = "\n[[table]]"
"""A fault's drafted map runs from here to its end."""


@dataclass(frozen=True)
class MapFile:
    """Its text is kept, so that a run can be repeated after the file has changed."""

    name: str
    text: str


@dataclass(frozen=True)
class ReadOptions:
    """Settles what a file leaves ambiguous. `None` means: find it out from the file."""

    date_order: Literal["dmy", "mdy"] | None = None
    encoding: str | None = None
    decimal_mark: Literal[".", ","] | None = None
    time_zone: str | None = None
    """Of timestamps that have no offset: EST, UTC, -04:00 or America/Toronto."""
    timestamps: Literal["start", "end"] | None = None
    """Which edge of its interval a time marks, where its heading does not say."""
    round_energy: bool = False
    """Whether kWh or MWh that make no whole thousandth of a MW are rounded to one."""
    map: tuple[MapFile, ...] = ()


class Unreadable(Exception):
    """The job cannot run: a path is missing or cannot be opened."""


class Fault(NamedTuple):
    """A malformed row, cell or file. The rest of the input is still read."""

    cause: str


class Malformed(ValueError):
    """Raised inside a reader, which turns it into a `Fault`. `line` is where, if that is known."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line


class Ambiguous(Malformed):
    """A value that can be read in two ways, where nothing else in the file says which. The advice settles it."""

    def __init__(self, cause: str, advice: Advice) -> None:
        super().__init__(cause)
        self.advice = advice


Settings = dict[tuple[str, ...], object]
"""Lines of a map, each by its path, such as `("columns", "Rate")`."""


class Doubt(Malformed):
    """A table that a map can explain. `answer` is what the file itself suggests; `proposal` only its user can know."""

    def __init__(
        self, cause: str, answer: Settings | None = None, proposal: Settings | None = None, lacks_fields: bool = False
    ) -> None:
        super().__init__(cause)
        self.answer, self.proposal, self.lacks_fields = answer or {}, proposal or {}, lacks_fields


Item = tuple[str, bytes | Fault]

_ENCODER = msgspec.json.Encoder()


def encode(message: Mapping[str, object]) -> bytes:
    try:
        return _ENCODER.encode(message)
    except UnicodeEncodeError:  # Half of a character: intake refuses it by the field's name.
        return json.dumps(message, separators=(",", ":")).encode()


def without_map(fault: str) -> str:
    """A drafted map, and the advice on it, have lines of their own."""
    return fault.partition("\n")[0] if MAP_STARTS in fault else fault


def as_sentence(fault: Malformed) -> str:
    return str(fault) if MAP_STARTS in str(fault) else f"{fault}."


def quoted(text: str, longest: int = 60) -> str:
    """A user's text as an error shows it: short, on one line, control characters escaped."""
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")
