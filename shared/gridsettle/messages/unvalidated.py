"""Builds a message from values that are known to be right, in a third of the time that validating them takes."""

from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel

_Model = TypeVar("_Model", bound=BaseModel)
_set = object.__setattr__


def unvalidated(model: type[_Model], fields: dict[str, Any]) -> _Model:
    """`fields` must give every field, in the model's order, since a digest follows that order.

    It sets what Pydantic's `model_construct` sets. That is slower than validating, because it looks for defaults.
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
