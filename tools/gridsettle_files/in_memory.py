"""Input that a program hands over: messages and data frames. It is read at once, so later changes to it do no harm."""

import datetime as dt
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from pydantic import BaseModel

from gridsettle.wording import counted
from gridsettle_files.readers.base import Fault, Item, Malformed, ReadOptions
from gridsettle_files.readers.notes import Note, Notes

Message = Mapping[str, object] | BaseModel


@dataclass(frozen=True)
class InMemory:
    name: str
    items: tuple[Item, ...] = field(repr=False)
    notes: tuple[Note, ...] = field(repr=False)

    def __str__(self) -> str:
        return self.name


def from_messages(messages: Iterable[Message], name: str) -> InMemory:
    items = tuple((f"{name}, message {number}", _as_json(message)) for number, message in enumerate(messages, 1))
    return InMemory(name, items, (Note(name, "", "read", counted(len(items), "message")),))


def from_frame(frame: object, name: str, options: ReadOptions) -> InMemory:
    from gridsettle_files.readers.frames import frame_sheet
    from gridsettle_files.readers.tables import read_sheets

    notes, items = Notes(name), list[Item]()
    try:
        items += read_sheets([frame_sheet(frame, name)], name, options, notes)
    except Malformed as error:
        items.append((name, Fault(str(error))))
    return InMemory(name, tuple(items), tuple(notes))


def _as_json(message: Message) -> bytes | Fault:
    try:
        return json.dumps(_plain(message, ()), separators=(",", ":")).encode()
    except RecursionError:
        return Fault("the message is nested too deeply")
    except ValueError as error:
        return Fault(str(error))


def _plain(value: object, place: tuple[object, ...]) -> object:
    """As JSON has it. A float is written by its shortest digits, which intake reads as a decimal."""
    if type(value).__module__ == "numpy":
        value = _from_numpy(value)
    match value:
        case None | str() | bool() | int():
            return value
        case float() if math.isfinite(value):
            return value
        case Decimal():
            return str(value)
        case dt.date():
            return value.isoformat()
        case BaseModel():
            return value.model_dump(mode="json", by_alias=True)
        case Mapping() if all(isinstance(key, str) for key in value):
            return {key: _plain(each, (*place, key)) for key, each in value.items()}
        case list() | tuple():
            return [_plain(each, (*place, index)) for index, each in enumerate(value)]
    cause = "has a key that is not text" if isinstance(value, Mapping) else f"cannot be {repr(value)[:60]}"
    raise Malformed(f"{'.'.join(map(str, place)) or 'the message'}: {cause}")


def _from_numpy(value: Any) -> object:
    if value.ndim:
        return list(value)
    # Widening a float32 would give it digits that nobody wrote.
    return float(str(value)) if value.dtype.kind == "f" else value.item()
