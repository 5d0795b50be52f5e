"""A JSON Schema for each public message and Redis view, in draft 7, which AsyncAPI's tools read too."""

from inspect import cleandoc
from typing import Any

from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, JsonSchemaValue
from pydantic_core import core_schema

from gridsettle.messages.catalog import type_of
from gridsettle.messages.published import Published
from gridsettle.runtime import views
from gridsettle.topics import TOPICS

PUBLIC_TOPICS = tuple(topic for topic in TOPICS if topic.role != "internal")
VIEWS = tuple(view for view in Published.__subclasses__() if view.__module__ == views.__name__)


class _Draft7(GenerateJsonSchema):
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
        return found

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
