"""The extremes of any field of any message, found by asking its schema which of many candidates it accepts.

No limit is repeated here, so a new field, or a limit that moves, is covered as it stands.
"""

import datetime as dt
import json
from decimal import Decimal
from functools import cache
from itertools import count
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic import BaseModel, TypeAdapter, ValidationError

from gridsettle.rulebook import Rulebook, parse_rulebook

_ODD_WORDS = [
    *("", " ", ".", "..", "../x", "a/b", "%2F", "%", "=1+1", "-1", "0", "None", "Ontario", "energy", "operator"),
    *("\x00", "a\x00b", "\r\n", "\x1b[2J", "\x85\u2028\u202e\ufeff\uffff", "İß", "'\"\\", "<b>&amp;", "{0}{x}%s"),
    *("[/bold]", "a:b|c,d;e?f#g", "copy_back", "participant P", "2019-13-45 hour 99", "9999-12-31 hour 24 interval 12"),
]
_LONG_WORDS = [letter * length for letter in 'x\U0001f600/"\x00' for length in (200, 10_000)]
_YEARS = (1, 1799, 1800, 1899, 1900, 1901, 1969, 1999, 2000, 2199, 2200, 8998, 8999, 9000, 9099, 9100, 9999)
_DAYS = [f"{year:04}-{day}" for year in _YEARS for day in ("01-01", "12-31")]
_TIMES = [
    f"{time}{offset}" for time in ("00:00:00", "23:59:59.999999") for offset in ("+23:59", "Z", "-05:00", "-23:59")
]
_SIZES = [*("0." + "1".zfill(places) for places in range(1, 7)), "1", "100"]
_SIZES += [f"{'9' * digits}.{'9' * places}" for digits in range(1, 21) for places in range(1, 7)]
_WHOLE = {*range(1001), *(2**bits - less for bits in (15, 31, 32, 63, 64, 100) for less in (0, 1))}

_IN_ORDER = {
    int: sorted(_WHOLE | {-number for number in _WHOLE}),
    Decimal: sorted(["0", *_SIZES, *(f"-{size}" for size in _SIZES)], key=Decimal),
    dt.date: _DAYS,
    dt.datetime: sorted((f"{day}T{time}" for day in _DAYS for time in _TIMES), key=dt.datetime.fromisoformat),
    "months": [day[:7] for day in _DAYS],
}
_LONGEST_UNLIMITED_LIST = 1000


def accepted(shape, candidates):
    adapter = TypeAdapter(shape)
    for candidate in candidates:
        try:
            adapter.validate_python(candidate)
        except ValidationError:
            continue
        yield candidate


def _bare(shape):
    return get_args(shape)[0] if get_origin(shape) is Annotated else shape


@cache
def edges_of(shape):
    """Of a plain field: its least and greatest values, with those next to zero, or else its oddest words."""
    kind = _bare(shape)
    if kind is bool:
        return [False, True]
    if get_origin(kind) is Literal:
        return list(get_args(kind))
    if kind is str and list(accepted(shape, ["words"])):
        return list(accepted(shape, _ODD_WORDS + _LONG_WORDS * 2))
    if kind is str:
        kind = "months" if list(accepted(shape, ["2019-04"])) else Decimal
    valid = list(accepted(shape, _IN_ORDER[kind]))
    small = sorted(valid, key=lambda number: abs(Decimal(number)))[:2] if kind in (int, Decimal) else []
    return [valid[0], valid[-1], valid[-1], *small, *(valid[1:3] + valid[-3:-1] if kind is dt.datetime else [])]


def fields_of(model):
    """By the name that a message uses."""
    return {field.alias or name: field for name, field in model.model_fields.items()}


def shape_of(field):
    return Annotated[(field.annotation, *field.metadata)] if field.metadata else field.annotation


def _most_items(shape):
    notes = get_args(shape)[1:] if get_origin(shape) is Annotated else ()
    limits = (getattr(each, "max_length", None) for note in notes for each in (note, *getattr(note, "metadata", ())))
    return next(filter(None, limits), _LONGEST_UNLIMITED_LIST)


class Extremes:
    """Gives JSON values. Each is valid for its own field, and may still contradict another field."""

    def __init__(self, dice):
        self.dice = dice

    def of(self, shape, usual=None):
        """Where there is a usual value, part of it is often kept, so that it still refers to something."""
        dice, kind = self.dice, _bare(shape)
        origin, parts = get_origin(kind), get_args(kind)
        if origin in (Union, UnionType):
            return self.of(dice.choice([part for part in parts if part is not NoneType]), usual)
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            return self.within(
                kind, usual if isinstance(usual, dict) and usual.keys() <= fields_of(kind).keys() else {}
            )
        if origin is dict:
            return self._mapping(*parts, usual or {}, _most_items(shape))
        if origin is tuple and parts[-1] is not ...:
            kept = usual or [None] * len(parts)
            return [self._sometimes(part, each) for part, each in zip(parts, kept, strict=True)]
        if origin in (list, tuple):
            return self._list(parts[0], usual or [], _most_items(shape))
        return dice.choice(edges_of(shape))

    def within(self, model, usual, most=3):
        """A few fields are taken to extremes, and so is any that is required and has no usual value."""
        fields = {name: field for name, field in fields_of(model).items() if name not in ("type", "version")}
        chosen = self.dice.sample(sorted(fields), min(len(fields), self.dice.randint(1, most)))
        chosen += [name for name, field in fields.items() if field.is_required() and name not in usual]
        return usual | {name: self.of(shape_of(fields[name]), usual.get(name)) for name in chosen}

    def _sometimes(self, shape, usual):
        return usual if usual is not None and self.dice.random() < 0.5 else self.of(shape, usual)

    def _list(self, item, usual, most):
        length = self.dice.choice([0, 1, len(usual), len(usual), most])
        if length != most:
            return [self._sometimes(item, each) for each in (usual or [None])[:length]]
        pattern = self._sometimes(item, usual[0] if usual else None)
        return [pattern] * most if self.dice.random() < 0.3 else _distinct(item, pattern, most)

    def _mapping(self, key, value, usual, most):
        length = self.dice.choice([0, 1, 2, 2, 2, 2, most])
        if length == 2 and usual:
            return {name: self.of(value, each) for name, each in usual.items()}
        names = _distinct(key, self.of(key), length)
        return dict.fromkeys(names, self._sometimes(value, next(iter(usual.values()), None)))

    def rulebook(self, usual):
        """As TOML. Each of a few parameters is at an extreme that the rulebook allows."""
        values = dict(usual)
        for _ in range(self.dice.choice([1, 3, 12])):
            name, field = self.dice.choice(sorted(fields_of(Rulebook).items()))
            tried = values | {name: self.of(shape_of(field), _shipped()[name])}
            try:
                parse_rulebook(as_toml(tried))
            except ValueError:
                continue
            values = tried
        return as_toml(values)


@cache
def _shipped():
    unrecorded = {"rules_as_of": None, "whole_market": True}
    return unrecorded | json.loads(parse_rulebook("").model_dump_json(exclude_none=True))


def _distinct(shape, pattern, length):
    """Copies whose names and days differ and whose numbers rise, as most long lists require."""
    hundredths = count()

    def numbered(shape, value, number):
        kind = _bare(shape)
        if get_origin(kind) is Literal:
            return get_args(kind)[number % len(get_args(kind))]
        if get_origin(kind) is tuple and get_args(kind)[-1] is not ...:
            return [numbered(part, each, number) for part, each in zip(get_args(kind), value, strict=True)]
        if isinstance(value, dict) and "date" in value:
            return value | {"date": str(dt.date(2018, 1, 1) + dt.timedelta(days=number))}
        if kind is int:
            return number + 1
        if kind is str and "0.01" not in edges_of(shape) and "0.001" not in edges_of(shape):
            return f"{number}{value}"[: max(len(value), 5)] if number else value
        return str(Decimal(next(hundredths)) / 100) if kind is str else value

    return [numbered(shape, pattern, number) for number in range(length)]


def as_toml(values):
    def written(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{name} = {written(each)}" for name, each in value.items()) + "}"
        if isinstance(value, list):
            return f"[{', '.join(map(written, value))}]"
        return json.dumps(value, ensure_ascii=False)

    return "\n".join(f"{name} = {written(value)}" for name, value in values.items())
