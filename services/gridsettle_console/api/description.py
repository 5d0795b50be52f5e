"""The OpenAPI document. Commands are read exactly, past FastAPI, so their schemas are added here."""

from functools import cache
from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from gridsettle.messages.catalog import COMMAND_TYPES
from gridsettle.messages.schema_keywords import AllowingNulls
from gridsettle_console.commands import LONGEST_ID

_REFERENCE = "#/components/schemas/command.{model}"


@cache
def describe(app: FastAPI) -> dict[str, Any]:
    document = app.openapi()
    _, described = models_json_schema(
        [(m, "validation") for m in COMMAND_TYPES.values()], ref_template=_REFERENCE, schema_generator=AllowingNulls
    )
    for model in COMMAND_TYPES.values():
        schema = described["$defs"][model.__name__]
        del schema["properties"]["sender"]
        schema["properties"]["seen"] = {"type": "string", "description": "From its preview. It is not stored."}
        schema["properties"]["id"]["maxLength"] = LONGEST_ID
        schema["required"] = ["type", *(name for name in schema["required"] if name not in ("id", "at"))]
        schema["description"] = f"{schema.get('description', '')} Roles: {', '.join(model.SPEC.roles)}."
    document["components"]["schemas"] |= {f"command.{name}": schema for name, schema in described["$defs"].items()}
    body = {"oneOf": [{"$ref": _REFERENCE.format(model=model.__name__)} for model in COMMAND_TYPES.values()]}
    content = {"application/json": {"schema": body}}
    for path in ("/api/v1/commands", "/api/v1/consequences"):
        document["paths"][path]["post"]["requestBody"] = {"required": True, "content": content}
    return document
