"""A table's rows, checked cell by cell. Every fault is told, and a row that has one gives nothing."""

from collections.abc import Iterator

from gridsettle.vocabulary import ONTARIO
from gridsettle_files.readers.base import Fault, Item, Malformed
from gridsettle_files.readers.tables.cells import parse_cell
from gridsettle_files.readers.tables.convention import Ambiguous
from gridsettle_files.readers.tables.grid import Cell, Row, Table
from gridsettle_files.readers.tables.grouping import RowGroups
from gridsettle_files.readers.tables.headings import QUANTITIES
from gridsettle_files.readers.tables.messages import Values
from gridsettle_files.readers.tables.shape import Shape
from gridsettle_files.readers.tables.style import Style

_EMPTY = Malformed("is empty")
_NO_MW = Malformed("is empty: write 0 if it is 0 MW, or leave the row out if it is not known")


def read_table(table: Table, style: Style) -> Iterator[Item]:
    if one_out := counted_from_zero(table):
        yield f"{table.sheet.name}, row {table.header.number}", Fault(one_out)
        return
    cells, shape = _Cells(table, style), Shape(table)
    row_groups = [RowGroups(table, layout) for layout in table.layouts]
    ambiguous: dict[str, list[tuple[str, str]]] = {}
    for row in table.rows:
        origin = f"{table.sheet.name}, row {row.number}"
        values, faults = cells.read(row)
        if damage := row.damage or shape.damage(row):
            yield origin, Fault(damage)
        else:
            for name, fault in faults.items():
                if isinstance(fault, Ambiguous):
                    ambiguous.setdefault(fault.option, []).append((origin, f"{table.place(name)}: {fault}"))
                else:
                    yield origin, Fault(f"{table.place(name)}: {fault}")
        for groups in row_groups:
            if damage or (faults and not faults.keys().isdisjoint(groups.layout.fields)):
                groups.spoil(row.number, *cells.trusted(row, values, faults))
            else:
                yield from groups.add(row.number, values)
    for option, places in ambiguous.items():
        origin, cause = places[0]
        more = f" ({len(places) - 1:,} more cells are like it)" if len(places) > 1 else ""
        yield origin, Fault(f"{cause}: give {option}{more}")
    for groups in row_groups:
        yield from groups.finish()


def counted_from_zero(table: Table) -> str | None:
    """In a table whose hours run 0-23, every row is one out, not just those of hour 0."""
    for name, last in (("hour", 24), ("interval", 12)):
        numbers = {str(cell).lstrip("0") for cell in table.distinct(name)} if name in table.columns else set()
        if {"", str(last - 1)} <= numbers and str(last) not in numbers:
            return f"{table.place(name)}: runs 0-{last - 1}, but should run 1-{last}; the table was not read"
    return None


class _Cells:
    """Reads each distinct cell of a column once."""

    def __init__(self, table: Table, style: Style) -> None:
        self._table, self._style = table, style
        required = {name for layout in table.layouts for name in layout.required} | {"product"}
        if "participant" not in required:
            required.add("zone")  # a blank may mean "as above", so no default is taken
        self._columns: list[tuple[str, int, dict[Cell, object]]] = [
            (name, index, {"": _EMPTY if name in required else None}) for name, index in table.columns.items()
        ]
        self._defaults = {"revision": table.revision, "zone": ONTARIO, "product": "energy"}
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
        for name, index, known in self._columns:
            cell = row.cells[index] if index < len(row.cells) else ""
            if cell not in known:
                known[cell] = self._parse(name, cell)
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
        if "date" in faults:
            for cell in row.cells:
                if not str(cell).isdigit() and isinstance(day := self._parse("date", cell), str):
                    # Its cells have slipped sideways.
                    return self._defaults | {"date": day}, {*self._table.columns} - {"date"}
        return {name: value for name, value in values.items() if name not in faults}, set(faults)

    def _parse(self, name: str, cell: Cell) -> object:
        try:
            return parse_cell(name, cell, self._style, self._table.sheet)
        except Malformed as fault:
            return fault.with_traceback(None)
