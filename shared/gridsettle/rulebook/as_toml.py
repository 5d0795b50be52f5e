"""A rulebook written as TOML, for people to read and to edit."""

import json
from typing import Any

from gridsettle.rulebook import Rulebook, parse_rulebook


def as_toml_values(rulebook: Rulebook) -> dict[str, str]:
    recorded = rulebook.model_dump(mode="json", exclude_none=True)
    parameters = {name: field for name, field in Rulebook.model_fields.items() if name != "rules_as_of"}
    return {name: _written(recorded.get(name, field.default)) for name, field in parameters.items()}


def differences_from_shipped(rulebook: Rulebook) -> str:
    """The text that, adopted, would leave this rulebook as it is."""
    values = as_toml_values(rulebook)
    return "".join(
        f"{name} = {values[name]}\n" for name in rulebook.differences(parse_rulebook("", rulebook.rules_as_of))
    )


def _written(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{name} = {_written(each)}' for name, each in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_written, value))}]"
    return json.dumps(value, ensure_ascii=False)
