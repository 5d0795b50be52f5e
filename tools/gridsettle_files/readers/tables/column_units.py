"""The unit of each column of numbers: by its heading, or row by row from a column of units."""

from gridsettle.market.vocabulary import PRODUCTS
from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.tables.columns import field_of
from gridsettle_files.readers.tables.draft import Column, Draft
from gridsettle_files.readers.tables.grid import Cell, Unit
from gridsettle_files.readers.tables.headings import MONEY_MEASURES, QUANTITIES, is_number_field, measure_of
from gridsettle_files.readers.tables.scanning import is_only_statements, scan
from gridsettle_files.readers.tables.statements import Statement
from gridsettle_files.readers.tables.units import unit_of
from gridsettle_files.readers.words import NOT_GIVEN


def units_of(draft: Draft, named: dict[str, Column], by_interval: bool) -> dict[str, dict[Cell, Unit | None]]:
    """By field, and then by the row's cell in the column of units, which is "" where there is none."""
    units = named.get("unit")
    cells: dict[Cell, tuple[Statement, ...]] = {}
    for cell in sorted(draft.distinct(units), key=str) if units else ():
        if str(cell).casefold() in NOT_GIVEN:
            continue
        cells[cell] = scan(str(cell)).statements
        is_foreign = any(aspect not in ("unit", "price unit") and value != "CAD" for aspect, value in cells[cell])
        if units and cell != "$" and (is_foreign or not is_only_statements(str(cell))):
            raise Malformed(f"has the unit {quoted(str(cell))} in {units.place}, which is not read")
    numbers = {name: column for name, column in named.items() if is_number_field(name)}
    has_quantities = any(measure_of(name) not in MONEY_MEASURES for name in numbers)
    found: dict[str, dict[Cell, Unit | None]] = {}
    for name, column in numbers.items():
        if measure_of(name) == "price" and field_of(column.heading) in (*PRODUCTS, None):
            _require_no_quantity(column, column.stated)
            for stated in cells.values():
                _require_no_quantity(units or column, stated)
        headed = _unit(name, column.stated, by_interval, column)
        found[name] = {}
        for cell, stated in cells.items():
            if has_quantities and measure_of(name) in MONEY_MEASURES:  # The MW in that cell are the other column's.
                stated = tuple(each for each in stated if each.aspect != "unit")
            own = _unit(name, stated, by_interval, units or column) if measure_of(name) != "ramp" else None
            if units and headed and own and own.factor != headed.factor:
                raise Malformed(f"has {headed.name} in {column.place}, but {own.name} in {units.place}: keep one")
            found[name][cell] = headed or own
        # A blank may mean "as above", so it stands only where no row has another unit.
        if headed or all(unit is None or unit.factor == 1 for unit in found[name].values()):
            found[name][""] = headed or next(iter(found[name].values()), None)
    unheaded = {measure_of(name) for name, column in numbers.items() if not column.states("unit")} & set(QUANTITIES)
    converts = any(
        unit and unit.factor != 1 for name in found if measure_of(name) in unheaded for unit in found[name].values()
    )
    if units and converts and len(unheaded) > 1:
        raise Malformed(f"has one {units.place} for {' and '.join(sorted(unheaded))}: put the unit in each heading")
    return found


def _unit(name: str, stated: tuple[Statement, ...], by_interval: bool, column: Column) -> Unit | None:
    try:
        return unit_of(name, stated, by_interval)
    except Malformed as fault:
        raise Malformed(f"has figures that {column.place} says {fault}") from None


def _require_no_quantity(column: Column, stated: tuple[Statement, ...]) -> None:
    """`Energy` is a price where no facility stands beside it, and so is `HE1`. But not if they are in MWh."""
    if unit := next((value for aspect, value in stated if aspect == "unit"), None):
        raise Malformed(f"would be of prices: {column.place} gives {unit}, but the table has no facility")
