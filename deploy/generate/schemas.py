"""A JSON Schema for each public message and Redis view, in draft 7, which AsyncAPI's tools read too."""

from inspect import cleandoc
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import JsonSchemaMode, JsonSchemaValue
from pydantic_core import core_schema

from deploy.generate.message_rules import rules_of
from gridsettle.messages.catalog import type_of
from gridsettle.messages.published import Published
from gridsettle.messages.schema_keywords import NO_CONTROL_CHARACTER, AllowingNulls
from gridsettle.runtime import views
from gridsettle.topics import TOPICS

PUBLIC_TOPICS = tuple(topic for topic in TOPICS if topic.role != "internal")
VIEWS = tuple(view for view in Published.__subclasses__() if view.__module__ == views.__name__)
_WORDS_FOR_A_FLAG = ("true", "t", "yes", "y", "on", "false", "f", "no", "n", "off")
"""Pydantic reads these where a flag is not strict."""


class _Draft7(AllowingNulls):
    def tuple_schema(self, schema: core_schema.TupleSchema) -> JsonSchemaValue:
        found = super().tuple_schema(schema)
        if "prefixItems" in found:
            found["items"] = found.pop("prefixItems")
        return found

    def tagged_union_schema(self, schema: core_schema.TaggedUnionSchema) -> JsonSchemaValue:
        return {key: value for key, value in super().tagged_union_schema(schema).items() if key != "discriminator"}

    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        found = super().model_schema(schema)
        if self.mode == "serialization":  # A later release may add fields to what it publishes.
            found.pop("additionalProperties", None)
        elif rules := rules_of(schema["cls"]):
            found["allOf"] = rules
        return found

    def datetime_schema(self, schema: core_schema.DatetimeSchema) -> JsonSchemaValue:
        """The format `date-time` allows only one of the spellings that intake reads."""
        return super().datetime_schema(schema) if self.mode == "serialization" else {"type": "string"}

    def bool_schema(self, schema: core_schema.BoolSchema) -> JsonSchemaValue:
        if self.mode == "serialization" or schema.get("strict"):
            return super().bool_schema(schema)
        in_any_case = ("".join(f"[{letter}{letter.upper()}]" for letter in word) for word in _WORDS_FOR_A_FLAG)
        as_text = {"type": "string", "pattern": f"^({'|'.join(in_any_case)})$", **NO_CONTROL_CHARACTER}
        return {"anyOf": [{"type": "boolean"}, {"enum": [0, 1, "0", "1"]}, as_text]}

    def literal_schema(self, schema: core_schema.LiteralSchema) -> JsonSchemaValue:
        """In Python, true equals 1."""
        is_one = self.mode == "validation" and schema["expected"] == [1]
        return {"enum": [1, True]} if is_one else super().literal_schema(schema)

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


def summary_of(model: type[BaseModel]) -> str:
    return " ".join(cleandoc(model.__doc__ or "").partition("\n\n")[0].split())


def path_of(model: type[BaseModel]) -> str:
    return f"schemas/{type_of(model)}.json"


def schema_of(model: type[BaseModel]) -> dict[str, Any]:
    mode: JsonSchemaMode = "serialization" if issubclass(model, Published) else "validation"
    schema = model.model_json_schema(ref_template="#/definitions/{model}", schema_generator=_Draft7, mode=mode)
    # The models give `type` a default, but a message without it cannot be told from others.
    schema["properties"]["type"] = {"const": type_of(model)}
    schema["required"] = list(dict.fromkeys(["type", *schema.get("required", ())]))
    schema["title"] = type_of(model)
    if "$defs" in schema:
        schema["definitions"] = schema.pop("$defs")
    return {"$schema": "http://json-schema.org/draft-07/schema#", **schema}


def all_schemas() -> dict[str, dict[str, Any]]:
    models = [*(model for topic in PUBLIC_TOPICS for model in topic.carries), *VIEWS]
    return {path_of(model): schema_of(model) for model in models}
