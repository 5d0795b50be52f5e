"""Makes and reads a named tuple as quickly as a plain one. Both are stored and sent as arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

_Named = TypeVar("_Named", bound=tuple[Any, ...])


def quick_maker(named_tuple: type[_Named]) -> Callable[[tuple[Any, ...]], _Named]:
    """It takes all the fields in their order. The named tuple's own constructor is several times slower."""
    return partial(tuple.__new__, named_tuple)


def array_schema(named_tuple: type[tuple[Any, ...]], plain_tuple: object, handler: GetCoreSchemaHandler) -> CoreSchema:
    """Pydantic itself would call the named tuple's constructor."""
    return core_schema.no_info_after_validator_function(quick_maker(named_tuple), handler.generate_schema(plain_tuple))
