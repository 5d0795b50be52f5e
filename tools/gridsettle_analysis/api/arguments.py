"""From what a caller passes to what the jobs take. An argument that cannot be used is refused by name."""

import datetime as dt
import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, Protocol, TypedDict, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError

from gridsettle.errors import CannotRun
from gridsettle.market.vocabulary import Product
from gridsettle.messages.fields import Slot, describe_errors
from gridsettle_files.in_memory import Message, from_frame, from_messages
from gridsettle_files.inputs import Input, files_in, options_for
from gridsettle_files.manifest import is_results
from gridsettle_files.readers import MapFile, ReadOptions, Unreadable, map_in, require_known

FilePath = str | os.PathLike[str]
Day = dt.date | str


class Frame(Protocol):
    """A pandas data frame, or any other table that speaks Arrow."""

    def __arrow_c_stream__(self, requested_schema: Any = ...) -> Any: ...


Given = FilePath | Frame | Message | Iterable["Given"]


class Reading(TypedDict, total=False):
    """The keyword arguments that settle what a table leaves ambiguous."""

    date_order: Literal["dmy", "mdy"] | None
    decimal_mark: Literal[".", ","] | None
    encoding: str | None
    time_zone: str | None
    timestamps: Literal["start", "end"] | None
    round_energy: bool
    map: FilePath | Sequence[FilePath | MapFile] | None


def read_options(reading: Reading) -> ReadOptions:
    if unknown := sorted(reading.keys() - Reading.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    try:
        options = TypeAdapter(ReadOptions).validate_python({**reading, "map": tuple(_maps(reading.get("map")))})
        require_known(options)
    except ValidationError as error:
        raise CannotRun(f"{describe_errors(error)}.") from None
    except Unreadable as error:
        raise CannotRun(str(error)) from None
    return options


def _maps(given: object) -> Iterator[MapFile]:
    for each in given if isinstance(given, list | tuple) else () if given is None else [given]:
        if not isinstance(each, str | os.PathLike | MapFile):
            raise TypeError(f"map should be a path (got {type(each).__name__})")
        yield each if isinstance(each, MapFile) else map_in(as_path(each))


class InputNamer:
    """Numbers one call's frames and lists of messages, so that a fault can name them."""

    def __init__(self, options: ReadOptions) -> None:
        self.options = options
        self._counts: Counter[str] = Counter()

    def next_name(self, kind: str) -> str:
        self._counts[kind] += 1
        return f"{kind} {self._counts[kind]}"

    def inputs(self, given: Iterable[object]) -> list[Input]:
        if not (found := list(self._inputs(given, cache(lambda: with_maps_in(given, self.options))))):
            raise CannotRun("There is no input: give files, folders, data frames or messages.")
        return found

    def _inputs(self, given: Iterable[Any], of_frames: Callable[[], ReadOptions]) -> Iterator[Input]:
        for are_messages, group in groupby(given, lambda each: isinstance(each, Mapping | BaseModel)):
            if are_messages:
                yield from_messages(group, self.next_name("list"))
                continue
            for each in group:
                if isinstance(each, str | os.PathLike):
                    yield as_path(each)
                elif is_data_frame(each):
                    yield from_frame(each, self.next_name("frame"), of_frames())
                elif isinstance(each, Iterable) and not (isinstance(each, bytes) or hasattr(each, "read")):
                    yield from self._inputs(each, of_frames)
                else:
                    raise TypeError(f"input should be a path, a data frame or a message (got {type(each).__name__})")


def with_maps_in(given: object, options: ReadOptions) -> ReadOptions:
    """For what is read apart from the files, and should have the maps that are kept with them."""
    return options_for(files_in([path for path in _paths_in(given) if not is_results(path)]), options)


def _paths_in(given: object) -> Iterator[Path]:
    """An iterator is not looked into, since that would use it up."""
    if isinstance(given, str | os.PathLike):
        yield as_path(given)
    elif isinstance(given, list | tuple):
        yield from (path for each in given for path in _paths_in(each))


def is_data_frame(value: object) -> bool:
    if isinstance(value, str | os.PathLike):
        return False
    from gridsettle_files.readers.frames import is_frame  # Slow to import, and a path does not need it.

    return is_frame(value)


def as_path(path: FilePath) -> Path:
    if path == "":  # It would stand for the whole working folder.
        raise CannotRun("A path is empty.")
    return Path(os.path.expanduser(path))  # noqa: PTH111, since Path's own raises for a file named ~x


def optional_path(path: FilePath | None) -> Path | None:
    return None if path is None else as_path(path)


def as_day(day: Day | None, keyword: str) -> dt.date | None:
    if day is None or isinstance(day, dt.date):
        return day.date() if isinstance(day, dt.datetime) else day
    try:
        return dt.date.fromisoformat(day)
    except (TypeError, ValueError):
        raise CannotRun(f"{keyword} should be a date, like 2019-04-13 (got {day!r}).") from None


def as_slot(day: Day, hour: int, interval: int | None = None) -> Slot:
    """Without an interval, the hour's first."""
    numbers = {"hour": hour, "interval": 1 if interval is None else interval}
    whole = {name: int(value) if hasattr(value, "__index__") else value for name, value in numbers.items()}  # NumPy's
    try:
        return Slot.model_validate({"date": as_day(day, "date"), **whole})
    except ValidationError as error:
        raise CannotRun(f"{describe_errors(error)}.") from None


def require_product(product: str) -> None:
    if product not in get_args(Product):
        raise CannotRun(f"product should be one of {', '.join(get_args(Product))} (got {product!r}).")
