"""A table's rows become messages. Every fault is told, and a row that has one gives nothing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from gridsettle.market.vocabulary import ONTARIO
from gridsettle_files.readers.base import Ambiguous, Fault, Item, Malformed, encode
from gridsettle_files.readers.fields import NOT_GIVEN
from gridsettle_files.readers.tables.cells import Style, parse_cell
from gridsettle_files.readers.tables.draft import Table
from gridsettle_files.readers.tables.grid import Cell, Row, rows_named
from gridsettle_files.readers.tables.headings import QUANTITIES
from gridsettle_files.readers.tables.layouts import BadCell, Layout, Values

_ROWS_A_STEP = 1000
_NO_UNIT = Malformed("has no unit in its row, while other rows are not in MW or $/MWh")
_EMPTY = Malformed("is empty")
_NO_MW = Malformed("is empty: write 0 if it is 0 MW, or leave the row out if it is not known")
_Key = tuple[object, ...]
_Numbered = tuple[int, Values]
_MOST_VERSIONS = 20
BlankRows = list[tuple[int, bool]]
"""Each one's number, and whether it is marked as retracted."""


def read_table(table: Table, style: Style, blank_rows: BlankRows, advance: Callable[[int], None]) -> Iterator[Item]:
    """Rows that give no figure are added to `blank_rows`. `advance` is told of the rows that are done."""
    cells = _Cells(table, style)
    row_groups = [_RowGroups(table, layout, blank_rows) for layout in table.layouts]
    ambiguous: dict[str, list[tuple[str, str]]] = {}
    for row in _counted(table.draft.rows, advance):
        values, faults = cells.read(row)
        if not faults and not row.damage:
            for groups in row_groups:
                yield from groups.add(row.number, values)
            continue
        origin = f"{table.draft.sheet.name}, row {row.number}"
        if damage := row.damage:
            yield origin, Fault(damage)
        else:
            for name, fault in faults.items():
                if isinstance(fault, Ambiguous):
                    ambiguous.setdefault(str(fault.advice), []).append(
                        (origin, f"{table.columns[name].place}: {fault}")
                    )
                else:
                    yield origin, Fault(f"{table.columns[name].place}: {fault}")
        for groups in row_groups:
            if damage or not faults.keys().isdisjoint(groups.layout.fields):
                groups.spoil(row.number, *cells.trusted(row, values, faults))
            else:
                yield from groups.add(row.number, values)
    for advice, places in ambiguous.items():
        origin, cause = places[0]
        more = f" ({len(places) - 1:,} more cells are like it)" if len(places) > 1 else ""
        yield origin, Fault(f"{cause}: {advice}{more}")
    for groups in row_groups:
        yield from groups.finish()


def _counted(rows: list[Row], advance: Callable[[int], None]) -> Iterator[Row]:
    for start in range(0, len(rows), _ROWS_A_STEP):
        yield from (step := rows[start : start + _ROWS_A_STEP])
        advance(len(step))


class _Cells:
    """Reads each distinct cell of a column once."""

    def __init__(self, table: Table, style: Style) -> None:
        self._table, self._style = table, style
        required = {name for layout in table.layouts for name in layout.required} | {"product"}
        if "participant" not in required:
            required.add("zone")  # a blank may mean "as above", so no default is taken
        defaults = {"retracted": False, "zone": ONTARIO, "product": "energy"}
        self._defaults = defaults | table.constants
        self._unit = table.columns.get("unit")
        self._required = required
        self._columns_by_unit: dict[Cell, list[tuple[str, int, dict[Cell, object]]]] = {}
        measures = ("mw", *QUANTITIES) if "interval" in required else ()
        self._mw_columns = [name for name in table.columns if name.startswith(measures)]
        # A blank reserve class is left out, as in a message. Blank energy beside reserve is more likely a gap.
        self._reserve_beside = {
            energy: [name for name in self._mw_columns if name.startswith(energy.removesuffix("energy"))]
            for energy in self._mw_columns
            if energy.endswith("_energy")
        }

    def read(self, row: Row) -> tuple[Values, dict[str, Malformed]]:
        values: Values = dict(self._defaults)
        faults = {}
        unit = row.cell(self._unit.index) if self._unit and not row.damage else ""
        if unit and str(unit).casefold() in NOT_GIVEN:
            unit = ""
        for name, index, known in self._columns_by_unit.get(unit) or self._columns_in(unit):
            cell = row.cells[index] if index < len(row.cells) else ""
            if cell not in known:
                known[cell] = self._parse(name, cell, unit)
            if isinstance(value := known[cell], Malformed):
                faults[name] = value
            elif value is not None:
                values[name] = value
        gives_no_mw = self._mw_columns and not faults and values.keys().isdisjoint(self._mw_columns)
        if gives_no_mw and values["product"] == "energy":
            faults[self._mw_columns[0]] = _NO_MW
        for energy, products in self._reserve_beside.items():
            if energy not in values and not values.keys().isdisjoint(products):
                faults.setdefault(energy, _NO_MW)
        return values, faults

    def trusted(self, row: Row, values: Values, faults: dict[str, Malformed]) -> tuple[Values, set[str]]:
        """What a bad row still says about where it belongs, and the fields of which nothing is known."""
        if "date" in faults and self._table.columns["date"].index < len(self._table.draft.header.cells):
            for cell in row.cells:
                if not str(cell).isdigit() and isinstance(day := self._parse("date", cell), str):
                    # Its cells have slipped sideways.
                    return self._defaults | {"date": day}, {*self._table.columns} - {"date"}
        return {name: value for name, value in values.items() if name not in faults}, set(faults)

    def _columns_in(self, unit: Cell) -> list[tuple[str, int, dict[Cell, object]]]:
        self._columns_by_unit[unit] = [
            (name, column.index, {"": _EMPTY if name in self._required else None})
            for name, column in self._table.columns.items()
            if name != "unit"
        ]
        return self._columns_by_unit[unit]

    def _parse(self, name: str, cell: Cell, unit: Cell = "") -> object:
        if name not in self._required and isinstance(cell, str) and cell.casefold() in NOT_GIVEN:
            return None
        if unit not in (units := self._table.units.get(name, {unit: None})):
            return _NO_UNIT
        try:
            return parse_cell(name, cell, self._style, self._table.draft.sheet, units[unit])
        except Malformed as fault:
            return fault.with_traceback(None)


@dataclass(slots=True)
class _Subject:
    parts: dict[_Key, _Numbered] = field(default_factory=dict)
    contradictions: list[_Numbered] = field(default_factory=list)


class _RowGroups:
    """Gathers the rows of one subject into one message.

    A subject is passed on whole or not at all: without one of its rows a product would be 0 MW, a curve shorter, or a
    zone at Ontario's price, and nobody would know.
    """

    def __init__(self, table: Table, layout: Layout, blank_rows: BlankRows) -> None:
        self.layout = layout
        self._table = table
        self._blank_rows = blank_rows
        self._fields = [name for name in layout.fields if name in table.columns]
        self._subjects: dict[_Key, _Subject] = {}
        # Bad rows: by the subject's fields that they give, then by those values, then by their part if it is known.
        self._bad_rows: dict[tuple[str, ...], dict[_Key, dict[_Key | None, int]]] = {}

    def add(self, number: int, values: Values) -> Sequence[Item]:
        """Gives the row's message, where that is whole without other rows."""
        if not self.layout.subject:
            return self._message([values], [number])
        subject = self._subjects.setdefault(_key(values, self.layout.subject), _Subject())
        _, earlier = subject.parts.setdefault(_key(values, self.layout.part), (number, values))
        if earlier is not values and any(earlier.get(name) != values.get(name) for name in self._fields):
            subject.contradictions.append((number, values))
        return ()

    def spoil(self, number: int, values: Values, unknown: set[str]) -> None:
        """Notes a bad row, so that no subject to which it may belong is passed on without it."""
        is_stray_text = values.keys() <= {"participant", "facility", "zone", "product", "revision", "retracted"}
        if not self.layout.subject or is_stray_text:
            return
        known = tuple(name for name in self.layout.subject if name not in unknown)
        is_placed = len(known) == len(self.layout.subject)
        part = _key(values, self.layout.part) if unknown.isdisjoint(self.layout.part) and not is_placed else None
        self._bad_rows.setdefault(known, {}).setdefault(_key(values, known), {}).setdefault(part, number)

    def finish(self) -> Iterator[Item]:
        for subject in self._subjects.values():
            numbers, rows = map(list, zip(*subject.parts.values(), strict=True))
            if bad_row := self._bad_row_of(subject):
                cause = f"left out, because row {bad_row} has a fault and may be part of the same fact"
                yield self._origin(numbers), Fault(cause)
                continue
            yield from self._message(rows, numbers)
            # Each version goes on, so that the subject is refused as a conflict and counts as missing. Rows of which
            # only some are retracted are two versions: the fact, and its retraction.
            every_row, retracted = [*subject.parts.values(), *subject.contradictions], rows[0]["retracted"]
            if unlike := [number for number, row in every_row if row["retracted"] != retracted]:
                opposite = [row | {"retracted": not retracted} for row in rows]
                yield from self._message(opposite, numbers, self._origin(sorted(unlike)))
                continue
            for number, row in subject.contradictions[:_MOST_VERSIONS]:
                version = subject.parts | {_key(row, self.layout.part): (number, row)}
                numbers, rows = map(list, zip(*version.values(), strict=True))
                yield from self._message(rows, numbers, self._origin([number]))

    def _bad_row_of(self, subject: _Subject) -> int | None:
        _, values = next(iter(subject.parts.values()))
        for known, bad_rows in self._bad_rows.items():
            for part, number in bad_rows.get(_key(values, known), {}).items():
                if part not in subject.parts:
                    return number
        return None

    def _message(self, rows: list[Values], numbers: list[int], origin: str | None = None) -> Sequence[Item]:
        try:
            message = self.layout.build(rows)
        except BadCell as fault:
            place = f"{self._table.columns[fault.name].place}: " if fault.name in self._table.columns else ""
            at_fault = [number for number, row in zip(numbers, rows, strict=True) if row is fault.row] or numbers
            others = f"; {rows_named(numbers)} are left out" if len(at_fault) < len(rows) else ""
            return [(self._origin(at_fault), Fault(f"{place}{fault}{others}"))]
        if not message:
            self._blank_rows += [(number, row["retracted"]) for number, row in zip(numbers, rows, strict=True)]
            return ()
        return [(origin or self._origin(numbers), encode(message))]

    def _origin(self, numbers: list[int]) -> str:
        return f"{self._table.draft.sheet.name}, {rows_named(numbers)}"


def _key(values: Values, names: tuple[str, ...]) -> _Key:
    return tuple(map(values.get, names))
