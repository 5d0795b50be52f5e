"""A table on its way from the rows under a header to fields in market time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.tables.grid import Cell, Row, Sheet, column_letters, distinct_cells
from gridsettle_files.readers.tables.statements import MARKET_TIME, Aspect, Statement


@dataclass
class Block:
    """The rows of data under a header."""

    sheet: Sheet
    header: Row
    units: Row | None
    rows: list[Row]
    created: str | None = None
    """An operator's report's creation time."""
    titles: list[Row] = field(default_factory=list)

    @property
    def origin(self) -> str:
        return f"{self.sheet.name}, row {self.header.number}"


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    place: str
    name: str | None
    stated: tuple[Statement, ...] = ()
    is_derived: bool = False

    def states(self, aspect: Aspect) -> set[str]:
        return {each.value for each in self.stated if each.aspect == aspect}

    @property
    def quoted_place(self) -> str:
        return f"column {column_letters(self.index)} ({quoted(self.heading)})"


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


@dataclass
class Draft:
    sheet: Sheet
    header: Row
    rows: list[Row]
    width: int
    named: dict[str, Column] = field(default_factory=dict)
    others: list[Column] = field(default_factory=list)
    clock: Clock = field(default_factory=Clock)
    _distinct: dict[int, set[Cell]] = field(default_factory=dict)

    def distinct(self, column: Column) -> set[Cell]:
        if column.index not in self._distinct:
            self._distinct[column.index] = distinct_cells(self.rows, column.index)
        return self._distinct[column.index]

    @property
    def has_facility(self) -> bool:
        return "participant" in self.named or "facility" in self.named

    @property
    def is_by_facility_and_hour(self) -> bool:
        """Offers and guarantees are."""
        return self.has_facility and not self.named.keys().isdisjoint(("price", "price_1", "amount"))

    def pass_over(self, *names: str) -> None:
        self.others += [self.named.pop(name) for name in names if name in self.named]

    def supersede(self, *names: str) -> None:
        """Passes over columns whose fields will be derived from others."""
        self.others += [replace(self.named.pop(name), name=None) for name in names if name in self.named]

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
            self.named[name] = Column(self.width + offset, source.heading, source.place, name, is_derived=True)
        self.rows, self.width, self._distinct = rows, self.width + len(names), {}


class RowFault(Exception):
    """It costs one row, where a `Malformed` costs the table."""

    def __init__(self, column: Column, cause: Malformed | str) -> None:
        super().__init__(f"{column.place}: {cause}")
