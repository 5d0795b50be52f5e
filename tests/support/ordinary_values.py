"""Plain JSON values for any field of any message. Most suit their own field, and may contradict another."""

from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import BaseModel

from tests.support.extreme_values import accepted, fields_of, shape_of

_BY_KIND = (
    [True, False],
    ["20.50", "-3", 7],
    [1, 2],
    ["2019-04-13", "2019-04-13", "2019-04-14"],
    ["2019-04-13T08:00:00-05:00", "2019-04-14T08:00:00Z"],
    ["2019-03", "2019-04"],
)


@cache
def _choices(shape):
    if list(accepted(shape, ["Ontario"])):
        return list(accepted(shape, ["Ontario", "Ontario", "Ontario", "", " "]))
    found = next(filter(None, (list(accepted(shape, values)) for values in _BY_KIND)))
    return ["0", *found] if "20.50" in found else found  # Zero is what a field's own check most often refuses.


def ordinary(shape, dice):
    kind = get_args(shape)[0] if get_origin(shape) is Annotated else shape
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return ordinary(dice.choice(parts), dice)
    if kind is NoneType:
        return None
    if origin is Literal:
        return dice.choice(parts)
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        share = dice.random()
        given = {name: field for name, field in fields_of(kind).items() if field.is_required() or dice.random() < share}
        return {name: ordinary(shape_of(field), dice) for name, field in given.items()}
    if origin is dict:
        return {ordinary(parts[0], dice): ordinary(parts[1], dice) for _ in range(dice.randint(0, 2))}
    if origin is tuple and parts[-1] is not ...:
        return [ordinary(part, dice) for part in parts]
    if origin in (list, tuple):
        return [ordinary(parts[0], dice) for _ in range(dice.randint(0, 2))]
    return dice.choice(_choices(shape))
