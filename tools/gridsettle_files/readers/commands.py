"""A command typed in YAML or TOML becomes a message. Values arrive as text, and its schema says which are not."""

import hashlib
import json
import re
from datetime import datetime
from functools import cache
from typing import Any

from gridsettle.market.market_time import EST
from gridsettle.messages.catalog import COMMAND_TYPES, FACT_TYPES
from gridsettle_files.readers.base import Fault, Malformed, encode
from gridsettle_files.readers.fields import FLAGS
from gridsettle_files.readers.text import require_decoded

Typed = str | list["Typed"] | dict[str, "Typed"] | None
_Schema = dict[str, Any]
_MODELS = FACT_TYPES | COMMAND_TYPES


def command_message(command: Typed) -> bytes | Fault:
    if not isinstance(command, dict):
        return Fault("should be a command: `type`, `at` and its other fields")
    kind = str(command.get("type"))
    schema = _schema_of(kind) if kind in _MODELS else {}
    try:
        message = _converted(command, schema, schema.get("$defs", {}))
    except Malformed as error:
        return Fault(str(error))
    if "id" not in message and kind in COMMAND_TYPES:
        # The same command has the same id wherever it stands, so sending a file again does nothing.
        message["id"] = f"{kind}-{hashlib.sha256(json.dumps(message, sort_keys=True).encode()).hexdigest()[:16]}"
    return encode(message)


@cache
def _schema_of(kind: str) -> _Schema:
    return _MODELS[kind].model_json_schema()


def _converted(value: Typed, given: object, definitions: dict[str, _Schema]) -> Any:
    """What does not fit its schema is left as it is, for intake to refuse by the field's name."""
    schema = _resolved(value, given, definitions)
    if isinstance(value, dict):
        named = schema.get("properties", {})
        others: _Schema = schema.get("additionalProperties") or next(
            iter(schema.get("patternProperties", {}).values()), {}
        )
        return {
            require_decoded(name): _converted(entry, named.get(name, others), definitions)
            for name, entry in value.items()
            if entry is not None or name not in named  # a field left empty takes its default
        }
    if value is not None and schema.get("type") == "array" and not isinstance(value, list):
        value = [value]
    if isinstance(value, list):
        by_position = dict(enumerate(schema.get("prefixItems", [])))
        items = schema.get("items", {})
        return [_converted(entry, by_position.get(index, items), definitions) for index, entry in enumerate(value)]
    return None if value is None else _scalar(require_decoded(value), schema)


def _resolved(value: Typed, schema: object, definitions: dict[str, _Schema]) -> _Schema:
    if not isinstance(schema, dict):
        return {}
    if "$ref" in schema:
        return _resolved(value, definitions[schema["$ref"].rpartition("/")[2]], definitions)
    choices = [_resolved(value, choice, definitions) for choice in schema.get("anyOf") or schema.get("oneOf") or []]
    fitting = (choice for choice in choices if choice.get("type") != "null" and _may_be(value, choice))
    return next(fitting, schema)


def _may_be(value: Typed, schema: _Schema) -> bool:
    if not isinstance(value, dict):
        return schema.get("type") != "object"
    tags = {name: field["const"] for name, field in schema.get("properties", {}).items() if "const" in field}
    return schema.get("type") == "object" and all(value.get(name, tag) == tag for name, tag in tags.items())


def _scalar(text: str, schema: _Schema) -> object:
    if schema.get("type") == "integer" and re.fullmatch(r"[+-]?[0-9]{1,19}", text):
        return int(text)
    if schema.get("type") == "boolean":
        return FLAGS.get(text.casefold(), text)
    if schema.get("format") == "date-time" and ":" in text:
        try:
            time = datetime.fromisoformat(re.sub(r" (?=[+-]|Z$)", "", text.upper()))
            return time.astimezone(EST).isoformat() if time.tzinfo else text  # one spelling, so one id
        except (ValueError, OverflowError):
            return text
    return text
