"""A header, checked, makes a table of the rows under it; or one for each column, where the hours run across."""

from collections.abc import Iterator
from dataclasses import replace

from gridsettle_files.readers.base import Malformed, ReadOptions
from gridsettle_files.readers.fields import zone_named
from gridsettle_files.readers.reports import revision_of
from gridsettle_files.readers.tables.agreement import require_agreement
from gridsettle_files.readers.tables.column_units import units_of
from gridsettle_files.readers.tables.columns import field_of
from gridsettle_files.readers.tables.doubts import require_certainty
from gridsettle_files.readers.tables.draft import Block, Column, Draft, Table
from gridsettle_files.readers.tables.grid import NOT_CALCULATED, UNCALCULATED, Convention
from gridsettle_files.readers.tables.headings import field_named, is_number_field, measure_of, squeezed, words_of
from gridsettle_files.readers.tables.layouts import Layout, in_context, layouts_of
from gridsettle_files.readers.tables.maps import by_index
from gridsettle_files.readers.tables.selecting import draft_of
from gridsettle_files.readers.tables.timing import by_length, to_market_time
from gridsettle_files.readers.tables.wide import find_columns_across, measure_across

# A ledger would pass for guarantees, and administered prices for calculated ones.
_RESULTS = ({"charge", "amount"}, {"method", "zone", "product", "price"}, {"outcome", "low", "high"})
_PRICES = ("price", "energy", "price_energy")


def understand(block: Block, order: Convention, options: ReadOptions) -> list[list[Table]]:
    """The tables of one draft; or of two, where a map says that some rows are hours and others intervals."""
    headings = {squeezed(str(cell)) for cell in block.header.cells} | {*block.map.columns.values()}
    if any(marks <= headings for marks in _RESULTS):
        raise Malformed("is that of a result, not of an input: keep the results in a folder of their own")
    draft = draft_of(block, order, options)
    if not draft.has_facility:  # Beside a price that can be no offer's, MW are the demand. So is `Ontario MW`.
        is_priced = any(_is_markets_price(column) for column in draft.named.values())
        for name, column in list(draft.named.items()):
            if measure_of(name) == "mw" and (is_priced or name == "mw" != field_named(column.heading)):
                draft.pass_over(name)
    find_columns_across(draft)
    to_market_time(draft)
    return [_tables_of(part) for part in by_length(draft)]


def _tables_of(draft: Draft) -> list[Table]:
    _prefer_price_by_interval(draft)
    across = (*draft.fields_across, measure_across(draft)) if draft.across else ()
    present = {*draft.named, *across}
    _rename(draft, {name: in_context(name, present) for name in draft.named})
    across = tuple(in_context(name, present) for name in across)
    layouts = layouts_of({*draft.named, *across})
    used = dict.fromkeys(name for layout in layouts for name in layout.fields)
    if "interval" not in used and "interval" in draft.named and draft.named["interval"].is_derived:
        raise Malformed(f"has rows of five minutes, but {layouts[0].title} are by the hour")
    draft.pass_over(*(name for name in draft.named if name not in used and name != "unit"))
    require_certainty(draft, layouts[0], [name for name in used if name not in draft.named and name not in across])
    revision = revision_of(draft.created) if draft.created is not None and "participant" not in used else 0
    parts = list(_parts_across(draft, across[-1])) if across else [(draft.named, {})]
    tables = [table_of(draft, named, layouts, {**constants, "revision": revision}) for named, constants in parts]
    require_agreement(tables)
    for table in () if draft.sheet.separator else tables:
        if column := next((each for each in table.columns.values() if UNCALCULATED in draft.distinct(each)), None):
            row = next(row for row in draft.rows if row.cell(column.index) == UNCALCULATED)
            raise Malformed(f"has a cell in row {row.number}, {column.place} that {NOT_CALCULATED}")
    return tables


def _is_markets_price(column: Column) -> bool:
    return column.name == "price_energy" or (column.name == "price" and "mcp" in words_of(column.heading))


def _prefer_price_by_interval(draft: Draft) -> None:
    """The HOEP is an hour's mean, so beside an interval's own price it is not the one to read."""
    hoep = draft.named.get("price_energy")
    if hoep and hoep.is_hoep and "interval" in draft.named:
        own = [column for column in (*draft.named.values(), *draft.others) if _is_intervals_price(column)]
        if len(own) == 1:
            draft.pass_over(*_PRICES)
            draft.ignore(hoep)
            draft.read_as("price_energy", own[0])


def _is_intervals_price(column: Column) -> bool:
    name = column.name or (column.may_be_price_of("energy") and field_of(column.heading, loosely=True))
    return name in _PRICES and not (column.is_hoep or column.states("unit"))


def _rename(draft: Draft, names: dict[str, str]) -> None:
    """Where two columns then have one field, the one that the map names is read."""
    mapped = by_index(draft.map.columns, draft.header)
    columns, draft.named = sorted(draft.named.values(), key=lambda column: column.index not in mapped), {}
    draft.others = [replace(other, name=names.get(other.name, other.name)) for other in draft.others]
    for column in (replace(column, name=names[column.name]) for column in columns):
        if draft.named.setdefault(column.name, column) is not column:
            draft.others.append(column)


def _parts_across(draft: Draft, name: str) -> Iterator[tuple[dict[str, Column], dict[str, int]]]:
    filled = [column for column in draft.across if draft.distinct(column)] or list(draft.across)
    draft.others += [column for column in draft.across if column not in filled]
    for column in filled:
        yield draft.named | {name: replace(column, name=name)}, draft.across[column]


def table_of(draft: Draft, named: dict[str, Column], layouts: list[Layout], constants: dict[str, object]) -> Table:
    units = units_of(draft, named, by_interval="interval" in named or "interval" in constants)
    table = Table(draft, named, layouts, constants, units)
    headed = {zone: column for name, column in named.items() if is_number_field(name) for zone in column.states("zone")}
    if "zone" in layouts[0].fields and headed:
        if len({*headed, *(zone_named(str(cell)) for cell in table.distinct("zone"))}) > 1:
            places = " and ".join(column.place for column in (*headed.values(), named.get("zone")) if column)
            raise Malformed(f"states zones in {places}: give each zone rows of its own, in a column `zone` alone")
        constants["zone"] = next(iter(headed))
    return table
