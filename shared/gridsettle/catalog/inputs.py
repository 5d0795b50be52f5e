"""What a person is asked for a command, read from its schema. The plain forms and verbs are both made of this."""

import datetime as dt
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from gridsettle.messages.catalog import type_of
from gridsettle.messages.commands import Command
from gridsettle.messages.fields import DispatchHour, Dollars, SignedDollars, Slot, Text

InputKind = Literal[
    "text", "long", "money", "whole", "date", "instant", "slot", "typed_hour",
    "flag", "yes_no", "radio", "checks", "names", "json",
]  # fmt: skip
_KIND_OF_TYPE: dict[object, InputKind] = {
    int: "whole",
    dt.date: "date",
    dt.datetime: "instant",
    Slot: "slot",
    DispatchHour: "typed_hour",
}
_KIND_OF_ALIAS: tuple[tuple[object, InputKind], ...] = ((Text, "long"), (Dollars, "money"), (SignedDollars, "money"))


class Input(NamedTuple):
    name: str
    """As the message spells it."""
    kind: InputKind
    choices: tuple[str, ...]
    field: FieldInfo


def inputs_of(command: type[Command]) -> list[Input]:
    """Its own fields. Whoever sends it stamps the others."""
    own = {
        field.alias or name: field for name, field in command.model_fields.items() if name not in Command.model_fields
    }
    return [Input(name, *_kind_and_choices(field), field) for name, field in own.items()]


def verb_of(command: type[Command]) -> str:
    return command.SPEC.verb or type_of(command).replace(".", " ").replace("_", "-")


def _kind_and_choices(field: FieldInfo) -> tuple[InputKind, tuple[str, ...]]:
    shape, marks = _unwrapped(field.annotation, field.metadata)
    if get_origin(shape) is Literal:
        return "radio", get_args(shape)
    if get_origin(shape) is tuple and get_args(shape)[1:] == (...,):
        item, _ = _unwrapped(get_args(shape)[0], [])
        if get_origin(item) is Literal:
            return "checks", get_args(item)
        return "names" if item is str else "json", ()
    if shape is bool:
        return "flag" if field.default is False else "yes_no", ()
    for alias, kind in _KIND_OF_ALIAS:
        if get_args(alias)[1] in marks:
            return kind, ()
    is_nested = get_origin(shape) or issubclass(shape, BaseModel)
    return _KIND_OF_TYPE.get(shape, "json" if is_nested else "text"), ()


def _unwrapped(shape: Any, marks: list[Any]) -> tuple[Any, list[Any]]:
    """The type inside any `| None` and `Annotated`, and all that is annotated on it."""
    if get_origin(shape) is Annotated:
        inner, *more = get_args(shape)
        return _unwrapped(inner, [*marks, *more])
    given = [each for each in get_args(shape) if each is not NoneType]
    if get_origin(shape) in (Union, UnionType) and len(given) == 1:
        return _unwrapped(given[0], marks)
    return shape, marks
