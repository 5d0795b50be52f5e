"""The JSON Schemas of the public messages and Redis views, in draft 7."""

import json
from pathlib import Path
from typing import Any

__all__ = ["FOLDER", "message_types", "schema_for"]

_IN_THE_WHEEL = Path(__file__).with_name("json_schemas")
FOLDER = _IN_THE_WHEEL if _IN_THE_WHEEL.is_dir() else Path(__file__).parents[2] / "docs" / "api" / "schemas"
"""It holds `TYPE.json` for each type. The wheel is built with a copy of the checkout's folder."""


def message_types() -> list[str]:
    return sorted(file.stem for file in FOLDER.glob("*.json"))


def schema_for(message_type: str) -> dict[str, Any]:
    """Raises `KeyError` for a type that has none."""
    if message_type not in message_types():
        raise KeyError(f"No message has the type {message_type!r}. `message_types()` lists them all.")
    schema: dict[str, Any] = json.loads((FOLDER / f"{message_type}.json").read_bytes())
    return schema
