"""Commands in YAML or TOML. The libraries give only the syntax, so `no`, `10S`, `08` and `1.10` stay as typed."""

import datetime as dt
import re
import tomllib
from collections.abc import Iterator

import yaml

from gridsettle.wording import counted
from gridsettle_files.readers.base import Fault, Item, Malformed, quoted
from gridsettle_files.readers.commands import Typed, command_message
from gridsettle_files.readers.source import Source

LIMIT_MEGABYTES = 1
_LIST_KEYS = ("commands", "command")
_NOT_COMMANDS = "should be one command with a `type`, a list of them, or such a list under `commands` and nothing else"
_COMMAND_HEADER = re.compile(r"\s*\[\[\s*commands?\s*\]\]")
_MOST_VALUES = 1_000_000
_NULLS = ("", "~", "null", "Null", "NULL")


def _text(source: Source, kind: str) -> str:
    """With plain line ends, and plain spaces for those that come with text copied from a web page."""
    return re.sub("\r\n?", "\n", source.text(LIMIT_MEGABYTES, kind)).replace("\xa0", " ")


def read_yaml(source: Source) -> Iterator[Item]:
    text = _text(source, "a YAML file")
    try:
        documents = list(yaml.compose_all(text, Loader=yaml.BaseLoader))
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        place = f" (column {mark.column + 1})" if mark else ""
        raise Malformed(f"is not valid YAML: {error.problem}{place}", mark.line + 1 if mark else None) from None
    except yaml.YAMLError as error:
        raise Malformed(f"is not valid YAML: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise Malformed("is nested too deeply") from None
    expansion = _Expansion()
    commands = [node for document in documents for node in _yaml_commands(document)]
    source.notes.read(source.name, f"YAML, {counted(len(commands), 'command')}")
    for node in commands:
        origin = f"{source.name}:{node.start_mark.line + 1}"
        try:
            message = command_message(expansion.value(node))
        except Malformed as error:
            message = Fault(str(error))
        except RecursionError:
            raise Malformed("is nested too deeply, or holds an alias of itself", node.start_mark.line + 1) from None
        yield origin, message
        if expansion.values > _MOST_VALUES:
            return


def _yaml_commands(document: yaml.Node) -> list[yaml.Node]:
    if isinstance(document, yaml.MappingNode) and any(key.value in _LIST_KEYS for key, _ in document.value):
        if len(document.value) > 1:
            raise Malformed(_NOT_COMMANDS, document.start_mark.line + 1)
        document = document.value[0][1]
    if isinstance(document, yaml.SequenceNode):
        return list(document.value)
    return [document] if document.value else []


class _Expansion:
    """Turns nodes into values, and counts them: a few lines of aliases can stand for billions."""

    def __init__(self) -> None:
        self.values = 0

    def value(self, node: yaml.Node) -> Typed:
        self.values += 1 + (len(node.value) // 16 if isinstance(node, yaml.ScalarNode) else 0)
        if self.values > _MOST_VALUES:
            raise Malformed(f"aliases expand to more than {_MOST_VALUES:,} values; the rest of the file was not read")
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in _NULLS else str(node.value)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(entry) for entry in node.value]
        return self._mapping(node)

    def _mapping(self, node: yaml.Node) -> dict[str, Typed]:
        fields: dict[str, Typed] = {}
        for key, entry in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise Malformed(f"line {key.start_mark.line + 1}: a field's name should be a word")
            if key.value in fields:
                raise Malformed(f"line {key.start_mark.line + 1}: {quoted(key.value)} is given twice")
            fields[key.value] = self.value(entry)
        merged = fields.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise Malformed("`<<` should name fields to merge")
            fields = defaults | fields
        return fields


def read_toml(source: Source) -> Iterator[Item]:
    text = _text(source, "a TOML file")
    try:
        document = _as_typed(tomllib.loads(text, parse_float=lambda digits: digits.replace("_", "")))
    except ValueError as error:
        raise Malformed(f"is not valid TOML: {error}") from None
    except RecursionError:
        raise Malformed("is nested too deeply") from None
    commands = _toml_commands(document)
    source.notes.read(source.name, f"TOML, {counted(len(commands), 'command')}")
    lines = [number for number, line in enumerate(text.split("\n"), 1) if _COMMAND_HEADER.match(line)]
    for index, command in enumerate(commands):
        place = f":{lines[index]}" if len(lines) == len(commands) else f", command {index + 1}"
        yield source.name + place, command_message(command)


def _toml_commands(document: Typed) -> list[Typed]:
    match document:
        case {"type": _}:
            return [document]
        case dict() if len(document) == 1:
            [(key, listed)] = document.items()
            if key in _LIST_KEYS:
                return listed if isinstance(listed, list) else [listed]
    raise Malformed(_NOT_COMMANDS)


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
