"""Commands in TOML, each under `[[commands]]`."""

import datetime as dt
import re
import tomllib
from collections.abc import Iterator

from gridsettle.wording import counted
from gridsettle_files.readers.base import Item, Malformed
from gridsettle_files.readers.commands import LIST_KEYS, NOT_COMMANDS, Typed, command_message, commands_text
from gridsettle_files.readers.source import Source

_COMMAND_HEADER = re.compile(r"\s*\[\[\s*commands?\s*\]\]")


def read_toml(source: Source) -> Iterator[Item]:
    text = commands_text(source, "a TOML file")
    try:
        document = _as_typed(tomllib.loads(text, parse_float=lambda digits: digits.replace("_", "")))
    except ValueError as error:
        raise Malformed(f"is not valid TOML: {error}") from None
    except RecursionError:
        raise Malformed("is nested too deeply") from None
    commands = _commands(document)
    source.notes.read(source.name, f"TOML, {counted(len(commands), 'command')}")
    lines = [number for number, line in enumerate(text.split("\n"), 1) if _COMMAND_HEADER.match(line)]
    for index, command in enumerate(commands):
        place = f":{lines[index]}" if len(lines) == len(commands) else f", command {index + 1}"
        yield source.name + place, command_message(command)


def _commands(document: Typed) -> list[Typed]:
    match document:
        case {"type": _}:
            return [document]
        case dict() if len(document) == 1:
            [(key, listed)] = document.items()
            if key in LIST_KEYS:
                return listed if isinstance(listed, list) else [listed]
    raise Malformed(NOT_COMMANDS)


def _as_typed(value: object) -> Typed:
    match value:
        case dict():
            return {key: _as_typed(entry) for key, entry in value.items()}
        case list():
            return [_as_typed(entry) for entry in value]
        case bool():
            return str(value).lower()
        case dt.date() | dt.time():
            return value.isoformat()
    return str(value)
