"""A header, checked, makes a table of the rows under it; or one for each column, where the hours run across."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gridsettle_files.readers.base import Malformed, ReadOptions
from gridsettle_files.readers.fields import zone_named
from gridsettle_files.readers.reports import revision_of
from gridsettle_files.readers.tables.agreement import require_agreement
from gridsettle_files.readers.tables.column_units import units_of
from gridsettle_files.readers.tables.columns import draft_of, field_of
from gridsettle_files.readers.tables.convention import Convention
from gridsettle_files.readers.tables.doubts import require_certainty
from gridsettle_files.readers.tables.draft import Block, Column, Draft
from gridsettle_files.readers.tables.grid import Table
from gridsettle_files.readers.tables.headings import field_named, is_number_field, measure_of, squeezed, words_of
from gridsettle_files.readers.tables.layouts import Layout, in_context, layouts_of
from gridsettle_files.readers.tables.remarks import Remark, remarks_beside
from gridsettle_files.readers.tables.timing import by_length, to_market_time
from gridsettle_files.readers.tables.wide import Spread, measure_across, spread_of

# A ledger would pass for guarantees, and administered prices for calculated ones.
_RESULTS = ({"charge", "amount"}, {"method", "zone", "product", "price"}, {"outcome", "low", "high"})
_PRICES = ("price", "energy", "price_energy")


class Understanding(NamedTuple):
    draft: Draft
    tables: list[Table]
    spread: Spread | None


def understand(block: Block, remarks: Sequence[Remark], order: Convention, options: ReadOptions) -> list[Understanding]:
    """One; or two, where a map says that some rows are hours and others intervals."""
    headings = {squeezed(str(cell)) for cell in block.header.cells} | {*block.map.columns.values()}
    if any(marks <= headings for marks in _RESULTS):
        raise Malformed("is that of a result, not of an input: keep the results in a folder of their own")
    draft, options = draft_of(block), block.map.over(options)
    if not draft.has_facility:  # Beside a price that can be no offer's, MW are the demand. So is `Ontario MW`.
        is_priced = any(_is_markets_price(column) for column in draft.named.values())
        figures = {name: column for name, column in draft.named.items() if measure_of(name) == "mw"}
        draft.pass_over(
            *(name for name, each in figures.items() if is_priced or name == "mw" != field_named(each.heading))
        )
    spread = spread_of(draft, options)
    to_market_time(draft, order, options, spread)
    return [_understood(part, block, remarks, spread) for part in by_length(draft)]


def _understood(draft: Draft, block: Block, remarks: Sequence[Remark], spread: Spread | None) -> Understanding:
    _prefer_price_by_interval(draft)
    across = (*spread.fields, measure_across(draft, remarks)) if spread else ()
    present = {*draft.named, *across}
    _rename(draft, {name: in_context(name, present) for name in draft.named})
    across = tuple(in_context(name, present) for name in across)
    layouts = layouts_of({*draft.named, *across})
    used = dict.fromkeys(name for layout in layouts for name in layout.fields)
    if "interval" not in used and "interval" in draft.named and draft.named["interval"].is_derived:
        raise Malformed(f"has rows of five minutes, but {layouts[0].title} are by the hour")
    draft.pass_over(*(name for name in draft.named if name not in used and name != "unit"))
    require_certainty(draft, layouts[0], [name for name in used if name not in draft.named and name not in across])
    revision = revision_of(block.created) if block.created is not None and "participant" not in used else 0
    parts = [(draft.named, {})] if not spread else list(_parts_across(draft, spread, across[-1]))
    tables = [table_of(draft, named, constants, layouts, revision) for named, constants in parts]
    said = [*remarks, *remarks_beside(draft, [*draft.named.values(), *(spread.values if spread else ())])]
    if spread:  # Nothing else gives the unit of what a column `Total kWh` adds up.
        said += [Remark(c.place, "", c.stated, is_near=False) for c in draft.others if "total" in c.heading.casefold()]
    said = [remark for remark in said if remark.statements]
    for table, (named, _) in zip(tables, parts, strict=True):
        table.is_assumed = spread is not None and "type" not in named
        require_agreement(draft, table, named.values(), said)
    return Understanding(draft, tables, spread)


def _is_markets_price(column: Column) -> bool:
    return column.name == "price_energy" or (column.name == "price" and "mcp" in words_of(column.heading))


def _prefer_price_by_interval(draft: Draft) -> None:
    """The HOEP is an hour's mean, so beside an interval's own price it is not the one to read."""
    hoep = draft.named.get("price_energy")
    if hoep and hoep.is_hoep and "interval" in draft.named:
        columns = (*draft.named.values(), *draft.others)
        named = [(column, column.name or field_of(column.heading, loosely=True)) for column in columns]
        own = [
            column for column, name in named if name in _PRICES and (column.name or column.may_be_price_of("energy"))
        ]
        if len(own := [column for column in own if not (column.is_hoep or column.states("unit"))]) == 1:
            draft.pass_over(*_PRICES)
            draft.ignore(hoep)
            draft.others.remove(own[0])
            draft.named["price_energy"] = replace(own[0], name="price_energy")


def _rename(draft: Draft, names: dict[str, str]) -> None:
    columns, draft.named = draft.named, {}
    draft.others = [replace(other, name=names.get(other.name or "", other.name)) for other in draft.others]
    for name, column in columns.items():
        renamed = replace(column, name=names[name])
        if draft.named.setdefault(names[name], renamed) is not renamed:
            draft.others.append(renamed)


def _parts_across(draft: Draft, spread: Spread, name: str) -> Iterator[tuple[dict[str, Column], dict[str, object]]]:
    filled = {column: values for column, values in spread.values.items() if draft.distinct(column)} or spread.values
    draft.others += [column for column in spread.values if column not in filled]
    for column, values in filled.items():
        yield draft.named | {name: replace(column, name=name)}, dict(zip(spread.fields, values, strict=True))


def table_of(
    draft: Draft, named: dict[str, Column], constants: dict[str, object], layouts: list[Layout], revision: int
) -> Table:
    table = Table(draft.sheet, draft.header, {}, layouts, revision, draft.rows, constants)
    for name, column in named.items():
        table.columns[name], table.places[name] = column.index, column.place
    table.units = units_of(draft, named, by_interval="interval" in named or "interval" in constants)
    headed = {zone: column for name, column in named.items() if is_number_field(name) for zone in column.states("zone")}
    if "zone" in layouts[0].fields and headed:
        cells = draft.distinct(named["zone"]) if "zone" in named else ()
        if len({*headed, *(zone_named(str(cell)) for cell in cells)}) > 1:
            places = " and ".join(column.place for column in (*headed.values(), named.get("zone")) if column)
            raise Malformed(f"states zones in {places}: give each zone rows of its own, in a column `zone` alone")
        constants["zone"] = next(iter(headed))
    return table
