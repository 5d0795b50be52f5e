"""A table on its way: a `Block` of rows under a header, a `Draft` whose columns are being settled, and a `Table`."""

import datetime as dt
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple, TypeVar

from gridsettle.market.vocabulary import ONTARIO
from gridsettle_files.readers.base import Malformed, ReadOptions, Settings, quoted
from gridsettle_files.readers.fields import NOT_GIVEN
from gridsettle_files.readers.tables.dates import parse_timestamp, trading_date
from gridsettle_files.readers.tables.grid import Cell, Convention, Row, Sheet, column_letters, distinct_cells, text_of
from gridsettle_files.readers.tables.headings import words_of
from gridsettle_files.readers.tables.layouts import Layout
from gridsettle_files.readers.tables.maps import IGNORE, TableMap, folded
from gridsettle_files.readers.tables.statements import MARKET_TIME, MARKETS_PRICE, REAL_TIME, Aspect, Statement

_Value = TypeVar("_Value")
_OF_A_PRICE = {"price", "prices", "prix", "mcp", "tarif", "hoep"}
_DERIVED = {"avg", "average", "mean", "max", "change", "diff", "difference", "previous", "prev", "lag", "weighted"}


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    place: str
    name: str
    """Its field, or "" if it has none."""
    stated: tuple[Statement, ...] = ()
    key: str = ""
    """What a map calls it."""
    below: str = ""
    """Its cell in the row of units."""
    is_derived: bool = False

    def as_field(self, name: str) -> Settings:
        return {("columns", self.key): name}

    def as_ignored(self) -> Settings:
        return self.as_field(IGNORE)

    @property
    def is_hoep(self) -> bool:
        return MARKETS_PRICE in self.states("price")

    def may_be_price_of(self, product: str) -> bool:
        """In Ontario, in real time, and not worked out from other prices."""
        words = set(words_of(self.heading))
        is_priced = self.states("price unit") or words & _OF_A_PRICE or words - {"unit", "energy"} == {"rate"}
        is_ours = self.states("zone", "market", "price") <= {ONTARIO, REAL_TIME, MARKETS_PRICE}
        products = self.states("product") or {"energy"}
        return bool(is_priced) and is_ours and products == {product} and words.isdisjoint(_DERIVED)

    def states(self, *aspects: Aspect) -> set[str]:
        return {each.value for each in self.stated if each.aspect in aspects}

    @property
    def quoted_place(self) -> str:
        return f"column {column_letters(self.index)} ({quoted(self.heading)})"


class Remark(NamedTuple):
    place: str
    text: str
    statements: tuple[Statement, ...]
    is_firm: bool = False
    """A label's value or a whole cell, as against a word in a sentence."""
    is_near: bool = True
    """On the table's own sheet."""
    column: Column | None = None
    """The column that is not read, whose heading or cell this is."""

    def is_ignored_by(self, mapped: TableMap) -> bool:
        return any(text and text in folded(self.text) for text in mapped.ignore_text)

    @property
    def wording(self) -> str:
        return f"{self.place} ({quoted(self.text)})" if self.text else self.place


@dataclass
class Block:
    """The rows of data under a header."""

    sheet: Sheet
    header: Row
    rows: list[Row]
    fields: Sequence[str]
    map: TableMap
    created: str | None
    """An operator's report's creation time."""
    titles: list[Row]
    units: Row | None = None
    remarks: list[Remark] = field(default_factory=list)
    """What its own sheet's notes, and the sheets of notes, say."""

    @property
    def origin(self) -> str:
        return f"{self.sheet.name}, row {self.header.number}"


@dataclass
class Clock:
    """How the table's times were read."""

    zones: set[str] = field(default_factory=lambda: {MARKET_TIME})
    is_stated: bool = False
    """By the table or an option, as against taken for market time."""
    has_offsets: bool = False
    is_by_row: bool = False
    edge: str = "end"
    is_edge_stated: bool = False
    """By a heading, as against by an option or by default."""
    wording: str = ""


@dataclass(kw_only=True)
class Draft(Block):
    width: int
    order: Convention
    options: ReadOptions
    """With the map's settings over them."""
    named: dict[str, Column] = field(default_factory=dict)
    others: list[Column] = field(default_factory=list)
    ignored: list[Column] = field(default_factory=list)
    """The columns that raise no doubt: the map has spoken of them, or their marks were followed."""
    across: dict[Column, dict[str, int]] = field(default_factory=dict)
    """A wide table's columns of figures, each with the hour or interval that its heading gives."""
    left_out: dict[str, list[int]] = field(default_factory=dict)
    """The rows that are not read, by why."""
    clock: Clock = field(default_factory=Clock)
    _distinct: dict[int, set[Cell]] = field(default_factory=dict)

    def distinct(self, column: Column) -> set[Cell]:
        if column.index not in self._distinct:
            self._distinct[column.index] = distinct_cells(self.rows, column.index)
        return self._distinct[column.index]

    def texts(self, column: Column) -> list[str]:
        return sorted(text for text in map(text_of, self.distinct(column)) if text.casefold() not in NOT_GIVEN)

    def readable(self, column: Column, parse: Callable[[Cell], _Value]) -> dict[Cell, _Value]:
        """The value of each distinct cell that has one."""
        values = {}
        for cell in self.distinct(column):
            with suppress(Malformed):
                values[cell] = parse(cell)
        return values

    def day_of(self, cell: Cell) -> dt.date:
        return trading_date(str(cell), self.order, self.sheet.day_zero)

    def timestamp_of(self, cell: Cell) -> dt.datetime:
        return parse_timestamp(cell, self.order, self.sheet.day_zero)

    def keep(self, rows: list[Row]) -> None:
        self.rows, self._distinct = rows, {}

    def ignore(self, column: Column) -> None:
        self.others.remove(column)
        self.ignored.append(column)

    def read_as(self, name: str, column: Column) -> None:
        if column in self.others:
            self.others.remove(column)
        else:
            del self.named[column.name]
        self.named[name] = replace(column, name=name)

    def has_any(self, *names: str) -> bool:
        return not self.named.keys().isdisjoint(names)

    @property
    def fields_across(self) -> list[str]:
        return list(next(iter(self.across.values()), ()))

    @property
    def has_facility(self) -> bool:
        return self.has_any("participant", "facility")

    @property
    def is_by_facility_and_hour(self) -> bool:
        """Offers and guarantees are."""
        return self.has_facility and self.has_any("price", "price_1", "amount")

    def pass_over(self, *names: str) -> None:
        self.others += [self.named.pop(name) for name in names if name in self.named]

    def supersede(self, *names: str) -> None:
        """Passes over columns whose fields will be derived from others."""
        self.others += [replace(self.named.pop(name), name="") for name in names if name in self.named]

    def derive(self, names: Sequence[str], source: Column, cells_of: Callable[[Row], Sequence[str]]) -> None:
        """Adds columns that are worked out from others. A row for which that fails is marked as damaged."""
        rows, blank = [], ("",) * len(names)
        for row in self.rows:
            cells, damage = row.cells + ("",) * (self.width - len(row.cells)), row.damage
            try:
                derived = blank if damage else cells_of(row)
            except RowFault as fault:
                derived, damage = blank, str(fault)
            rows.append(Row(row.number, (*cells, *derived), damage))
        for offset, name in enumerate(names):
            stated = tuple(each for each in source.stated if each.aspect == "time zone" and name != source.name)
            self.named[name] = Column(
                self.width + offset, source.heading, source.place, name, stated, source.key, is_derived=True
            )
        self.rows, self.width, self._distinct = rows, self.width + len(names), {}


class RowFault(Exception):
    """It costs one row, where a `Malformed` costs the table."""

    def __init__(self, column: Column, cause: Malformed | str) -> None:
        super().__init__(f"{column.place}: {cause}")


class Unit(NamedTuple):
    name: str
    factor: Decimal
    """What its numbers are multiplied by, to give MW or $/MWh."""


@dataclass
class Table:
    """What is read of a draft. A wide one makes a table of each column of figures."""

    draft: Draft
    columns: dict[str, Column]
    layouts: list[Layout]
    constants: dict[str, object]
    """The fields that are the same in every row: the hour of `HE7`, the zone of `Michigan price`, or a revision."""
    units: dict[str, dict[Cell, Unit | None]]
    """By field, and then by the row's cell in the column of units."""

    def distinct(self, name: str) -> set[Cell]:
        return self.draft.distinct(self.columns[name]) if name in self.columns else set()

    @property
    def is_assumed(self) -> bool:
        """No heading says what its figures are."""
        return bool(self.draft.across) and "type" not in self.columns
