"""The unit of each column of numbers: by its heading, or row by row from a column of units."""

from collections.abc import Collection
from decimal import Decimal

from gridsettle.market.market_time import INTERVALS_PER_HOUR
from gridsettle.market.vocabulary import PRODUCTS
from gridsettle_files.readers.base import Doubt, Malformed, quoted
from gridsettle_files.readers.fields import NOT_GIVEN
from gridsettle_files.readers.tables.columns import field_of
from gridsettle_files.readers.tables.draft import Column, Draft, Unit
from gridsettle_files.readers.tables.grid import Cell
from gridsettle_files.readers.tables.headings import QUANTITIES, is_money, is_number_field, measure_of
from gridsettle_files.readers.tables.statements import Statement, is_only_statements, scan

_MW_IN = {"MW": Decimal(1), "kW": Decimal("0.001"), "W": Decimal("0.000001"), "GW": Decimal(1000)}
_DOLLARS_PER_MWH_IN = {"$/MWh": Decimal(1), "$/kWh": Decimal(1000), "¢/kWh": Decimal(10)}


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
            cause = f"has the unit {quoted(str(cell))} in {units.place}, which is not read"
            raise Doubt(cause, proposal=units.as_ignored())
    numbers = {name: column for name, column in named.items() if is_number_field(name)}
    has_quantities = any(not is_money(name) for name in numbers)
    found: dict[str, dict[Cell, Unit | None]] = {}
    for name, column in numbers.items():
        if measure_of(name) == "price" and field_of(column.heading) in (*PRODUCTS, None):
            _require_no_quantity(column, column.stated)
            for stated in cells.values():
                _require_no_quantity(units or column, stated)
        headed = _unit(name, column.stated, by_interval, column)
        found[name] = {}
        for cell, stated in cells.items():
            if has_quantities and is_money(name):  # The MW in that cell are the other column's.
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


def _require_no_quantity(column: Column, stated: tuple[Statement, ...]) -> None:
    """`Energy` is a price where no facility stands beside it, and so is `HE1`. But not if they are in MWh."""
    if unit := next((value for aspect, value in stated if aspect == "unit"), None):
        raise Doubt(f"would be of prices: {column.place} gives {unit}, but the table has no facility")


def _unit(field: str, stated: Collection[Statement], by_interval: bool, column: Column) -> Unit | None:
    """The unit that is stated for a field's numbers, if any is. One that they cannot have is a fault."""
    factors = _factors(measure_of(field), by_interval)
    names = {value for aspect, value in stated if aspect == ("price unit" if is_money(field) else "unit")}
    if is_money(field) and not names:  # "Price (MWh)" is per MWh, and "Price (kWh)" may be in dollars or cents
        names = {value for aspect, value in stated if aspect == "unit"} - {"MW", "MWh"}
    if not names:
        return None
    name = " and ".join(sorted(names))
    if name not in factors:
        advice = f"give them in {' or '.join(factors) or 'dollars'}"
        raise Doubt(f"has figures that {column.place} says are in {name}, which is not read: {advice}")
    return Unit(name, factors[name])


def _factors(measure: str, by_interval: bool) -> dict[str, Decimal]:
    match measure:
        case "price":
            return _DOLLARS_PER_MWH_IN
        case "amount":
            return {}
        case "ramp":
            return {"MW/min": Decimal(1), "MW": Decimal(1)}
        case "capacity":
            return _MW_IN
    rows_per_hour = INTERVALS_PER_HOUR if by_interval else 1
    return _MW_IN | {f"{power}h": mw * rows_per_hour for power, mw in _MW_IN.items()}
