"""A table's rows, checked cell by cell. Every fault is told, and a row that has one gives nothing."""

from collections.abc import Callable, Iterator

from gridsettle.market.vocabulary import ONTARIO
from gridsettle_files.readers.base import Fault, Item, Malformed
from gridsettle_files.readers.fields import NOT_GIVEN
from gridsettle_files.readers.tables.cells import parse_cell
from gridsettle_files.readers.tables.convention import Ambiguous
from gridsettle_files.readers.tables.draft import Table
from gridsettle_files.readers.tables.grid import Cell, Row
from gridsettle_files.readers.tables.grouping import BlankRows, RowGroups
from gridsettle_files.readers.tables.headings import QUANTITIES
from gridsettle_files.readers.tables.messages import Values
from gridsettle_files.readers.tables.style import Style

_ROWS_A_STEP = 1000
_NO_UNIT = Malformed("has no unit in its row, while other rows are not in MW or $/MWh")
_EMPTY = Malformed("is empty")
_NO_MW = Malformed("is empty: write 0 if it is 0 MW, or leave the row out if it is not known")


def read_table(table: Table, style: Style, blank_rows: BlankRows, advance: Callable[[int], None]) -> Iterator[Item]:
    """Rows that give no figure are added to `blank_rows`. `advance` is told of the rows that are done."""
    cells = _Cells(table, style)
    row_groups = [RowGroups(table, layout, blank_rows) for layout in table.layouts]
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
