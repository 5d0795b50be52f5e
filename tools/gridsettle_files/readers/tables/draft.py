"""A table on its way from the rows under a header to fields in market time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from gridsettle.market.vocabulary import ONTARIO
from gridsettle_files.readers.base import Malformed, Settings, quoted
from gridsettle_files.readers.fields import NOT_GIVEN
from gridsettle_files.readers.tables.grid import Cell, Row, Sheet, column_letters, distinct_cells, text_of
from gridsettle_files.readers.tables.headings import words_of
from gridsettle_files.readers.tables.maps import TableMap
from gridsettle_files.readers.tables.statements import MARKET_TIME, MARKETS_PRICE, REAL_TIME, Aspect, Statement

_OF_A_PRICE = {"price", "prices", "prix", "mcp", "tarif", "hoep"}
_DERIVED = {"avg", "average", "mean", "max", "change", "diff", "difference", "previous", "prev", "lag", "weighted"}


@dataclass
class Block:
    """The rows of data under a header."""

    sheet: Sheet
    header: Row
    units: Row | None
    rows: list[Row]
    fields: Sequence[str | None]
    map: TableMap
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
    key: str = ""
    """What a map calls it."""
    below: str = ""
    """Its cell in the row of units."""
    is_derived: bool = False

    def as_field(self, name: str) -> Settings:
        return {("columns", self.key): name}

    @property
    def is_hoep(self) -> bool:
        return MARKETS_PRICE in self.states("price")

    def may_be_price_of(self, product: str) -> bool:
        """In Ontario, in real time, and not worked out from other prices."""
        words = set(words_of(self.heading))
        is_priced = self.states("price unit") or words & _OF_A_PRICE or words - {"unit", "energy"} == {"rate"}
        is_ours = self.states("zone", "market", "price") <= {ONTARIO, REAL_TIME, MARKETS_PRICE}
        return (
            bool(is_priced) and is_ours and (self.states("product") or {"energy"}) == {product} and not words & _DERIVED
        )

    def states(self, *aspects: Aspect) -> set[str]:
        return {each.value for each in self.stated if each.aspect in aspects}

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
    map: TableMap
    named: dict[str, Column] = field(default_factory=dict)
    others: list[Column] = field(default_factory=list)
    ignored: list[Column] = field(default_factory=list)
    """The columns that raise no doubt: the map has spoken of them, or their marks were followed."""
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

    def keep(self, rows: list[Row]) -> None:
        self.rows, self._distinct = rows, {}

    def ignore(self, column: Column) -> None:
        self.others.remove(column)
        self.ignored.append(column)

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
            stated = tuple(each for each in source.stated if each.aspect == "time zone" and name != source.name)
            self.named[name] = Column(
                self.width + offset, source.heading, source.place, name, stated, source.key, is_derived=True
            )
        self.rows, self.width, self._distinct = rows, self.width + len(names), {}


class RowFault(Exception):
    """It costs one row, where a `Malformed` costs the table."""

    def __init__(self, column: Column, cause: Malformed | str) -> None:
        super().__init__(f"{column.place}: {cause}")
