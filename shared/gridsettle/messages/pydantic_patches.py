"""Quicker ways to build messages than Pydantic's own. They rely on how it stores a model."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any, TypeVar

from pydantic import BaseModel, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

_Model = TypeVar("_Model", bound=BaseModel)
_Named = TypeVar("_Named", bound=tuple[Any, ...])
_set = object.__setattr__


def unvalidated(model: type[_Model], fields: dict[str, Any]) -> _Model:
    """Builds a message from values that are known to be right, in a third of the time that validating them takes.

    `fields` must give every field, in the model's order, since a digest follows that order. Pydantic's own
    `model_construct` is slower than validating, because it looks for defaults.
    """
    message = model.__new__(model)
    _set(message, "__dict__", fields)
    _set(message, "__pydantic_fields_set__", _all_fields(model))
    _set(message, "__pydantic_extra__", None)
    _set(message, "__pydantic_private__", None)
    return message


@cache
def _all_fields(model: type[BaseModel]) -> set[str]:
    """Messages can share it, since Pydantic only ever adds a field's name to it."""
    return set(model.model_fields)


def quick_maker(named_tuple: type[_Named]) -> Callable[[tuple[Any, ...]], _Named]:
    """It takes all the fields in their order. The named tuple's own constructor is several times slower."""
    return partial(tuple.__new__, named_tuple)


def array_schema(named_tuple: type[tuple[Any, ...]], plain_tuple: object, handler: GetCoreSchemaHandler) -> CoreSchema:
    """Reads a named tuple from an array as quickly as a plain one. Pydantic itself would call its constructor."""
    return core_schema.no_info_after_validator_function(quick_maker(named_tuple), handler.generate_schema(plain_tuple))
