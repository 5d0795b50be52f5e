"""Lets Pydantic read a named tuple as quickly as a plain one. Both are stored and sent as arrays."""

from functools import partial
from typing import Any

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema


def array_schema(named_tuple: type[tuple[Any, ...]], plain_tuple: object, handler: GetCoreSchemaHandler) -> CoreSchema:
    """Pydantic itself would call the named tuple's constructor, which is several times slower."""
    return core_schema.no_info_after_validator_function(
        partial(tuple.__new__, named_tuple), handler.generate_schema(plain_tuple)
    )
