"""A map: a user's own word on which column is which field, on units and clocks, and on the rows to read."""

import difflib
import tomllib
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from pathlib import PurePath
from typing import Annotated, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ValidationError

from gridsettle.messages.fields import describe_errors
from gridsettle_files.readers.base import TO_FILL_IN, MapFile, ReadOptions, Unreadable, quoted
from gridsettle_files.readers.tables.grid import Cell, Row, Sheet, column_letters, text_of
from gridsettle_files.readers.tables.headings import FIELD_NAMES, field_named
from gridsettle_files.readers.tables.statements import is_only_statements
from gridsettle_files.readers.time_zones import time_zone_named

_Setting = TypeVar("_Setting")
IGNORE = "ignore"
_OF_MAPS_ALONE = (IGNORE, "charge", "reference", "sign")


def folded(cell: Cell) -> str:
    """A map's headings and cells match whatever their case and spacing."""
    return " ".join(unicodedata.normalize("NFC", text_of(cell)).casefold().split())


def _field(name: str) -> str:
    if field := name if name in _OF_MAPS_ALONE else field_named(name):
        return field
    close = difflib.get_close_matches(name, [*FIELD_NAMES.values(), *_OF_MAPS_ALONE])
    raise ValueError(f"should be a field, such as {' or '.join(close or ['date', 'energy_price', IGNORE])}")


def _unit(unit: str) -> str:
    if not is_only_statements(unit):
        raise ValueError("should be a unit, such as kWh, $/MWh or CAD")
    return unit


def _time_zone(name: str) -> str:
    if not time_zone_named(name):
        raise ValueError("should be a time zone, such as EST, UTC or America/Toronto")
    return name


def _text(value: object) -> object:
    if value == TO_FILL_IN:
        raise ValueError("is still to be filled in")
    return value if isinstance(value, list | dict) else str(value)


_Field = Annotated[str, AfterValidator(_field)]
_Key = Annotated[str, AfterValidator(folded)]
_Text = Annotated[str, BeforeValidator(_text)]
_Texts = Annotated[
    list[Annotated[_Text, AfterValidator(folded)]],
    BeforeValidator(lambda value: value if isinstance(value, list) else [value]),
]


class TableMap(BaseModel, extra="forbid", frozen=True):
    """One `[[table]]`. The manual's page on maps says what each setting does."""

    file: str = "*"
    sheet: str = "*"
    with_headings: _Texts = []
    skip: bool = False
    columns: dict[_Key, _Field] = {}
    units: dict[_Key, Annotated[str, AfterValidator(_unit)]] = {}
    keep: dict[_Key, _Texts] = {}
    drop: dict[_Key, _Texts] = {}
    values: dict[_Field, dict[_Key, _Text]] = {}
    constants: dict[_Field, _Text] = {}
    ignore_text: _Texts = []
    time_zone: Annotated[str, AfterValidator(_time_zone)] | None = None
    timestamps: Literal["start", "end"] | None = None
    midnight_ends_its_date: bool | None = None
    lone_rows_are_hours: bool | None = None
    date_order: Literal["dmy", "mdy"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    round_energy: bool | None = None

    @cached_property
    def headings(self) -> set[str]:
        """Those that a table must have. A column that is only ignored may come and go."""
        return {key for key, field in self.columns.items() if field != IGNORE} | {
            *self.units,
            *self.keep,
            *self.with_headings,
        }

    def fits(self, sheet: Sheet, header: Row) -> bool:
        pattern = folded(self.file) if PurePath(folded(self.file)).parts else "*"
        is_there = PurePath(folded(str(sheet.file))).match(pattern)
        is_there = is_there and fnmatchcase(folded(sheet.title), folded(self.sheet))
        return is_there and self.headings <= {key for keys in keys_of(header) for key in keys}

    def over(self, options: ReadOptions) -> ReadOptions:
        return replace(options, **self.model_dump(include=set(vars(options)), exclude_none=True))


class _Map(BaseModel, extra="forbid"):
    format: Literal[1] = 1
    table: list[TableMap]


NO_MAP = TableMap()


@lru_cache(maxsize=16)
def tables_in(file: MapFile) -> list[TableMap]:
    try:
        return _Map.model_validate(tomllib.loads(file.text, parse_float=str)).table
    except ValidationError as error:
        raise Unreadable(f"the map {file.name} cannot be used: {describe_errors(error)}") from None
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"the map {file.name} is not valid TOML: {quoted(str(error), 200)}") from None


def table_maps(options: ReadOptions) -> list[TableMap]:
    return [table for file in options.map for table in tables_in(file)]


def map_for(sheet: Sheet, header: Row, maps: Iterable[TableMap]) -> TableMap:
    """Of several that fit, one that names its file or sheet; then the one with most headings; then the last."""
    fitting = [table for table in maps if table.fits(sheet, header)][::-1]
    return max(fitting, key=lambda table: (table.file + table.sheet != "**", len(table.headings)), default=NO_MAP)


def keys_of(header: Row) -> Iterator[tuple[str, str]]:
    """What a map may call each column: by its letter, or by its heading."""
    return ((f"column {column_letters(index).lower()}", folded(cell)) for index, cell in enumerate(header.cells))


def by_index(settings: dict[str, _Setting], header: Row) -> dict[int, _Setting]:
    return {index: settings[key] for index, keys in enumerate(keys_of(header)) for key in keys[::-1] if key in settings}
