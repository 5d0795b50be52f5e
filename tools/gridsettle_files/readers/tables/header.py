"""A header, checked, makes a table of the rows under it; or one for each column, where the hours run across."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from gridsettle_files.readers.base import Malformed, ReadOptions
from gridsettle_files.readers.fields import zone_named
from gridsettle_files.readers.reports import revision_of
from gridsettle_files.readers.tables.agreement import require_agreement
from gridsettle_files.readers.tables.column_units import units_of
from gridsettle_files.readers.tables.columns import draft_of
from gridsettle_files.readers.tables.convention import Convention
from gridsettle_files.readers.tables.draft import Block, Column, Draft
from gridsettle_files.readers.tables.grid import Table
from gridsettle_files.readers.tables.headings import field_named, is_number_field, squeezed
from gridsettle_files.readers.tables.layouts import Layout, in_context, layouts_of
from gridsettle_files.readers.tables.other_columns import require_columns
from gridsettle_files.readers.tables.remarks import Remark, remarks_beside
from gridsettle_files.readers.tables.timing import to_market_time
from gridsettle_files.readers.tables.wide import Spread, spread_of
from gridsettle_files.readers.tables.wide_measure import measure_across

# A ledger would pass for guarantees, and administered prices for calculated ones.
_RESULTS = ({"charge", "amount"}, {"method", "zone", "product", "price"}, {"outcome", "low", "high"})


class Understanding(NamedTuple):
    draft: Draft
    tables: list[Table]
    spread: Spread | None


def understand(block: Block, remarks: Sequence[Remark], order: Convention, options: ReadOptions) -> Understanding:
    if any(marks <= {squeezed(str(cell)) for cell in block.header.cells} for marks in _RESULTS):
        raise Malformed("is that of a result, not of an input: keep the results in a folder of their own")
    draft = draft_of(block)
    if not draft.has_facility:  # Beside prices, `Ontario MW` is the demand.
        draft.pass_over(*(name for name, column in draft.named.items() if name == "mw" != field_named(column.heading)))
    spread = spread_of(draft, options)
    to_market_time(draft, order, options, spread)
    across = (*spread.fields, measure_across(draft, remarks)) if spread else ()
    present = {*draft.named, *across}
    _rename(draft, {name: in_context(name, present) for name in draft.named})
    across = tuple(in_context(name, present) for name in across)
    layouts = layouts_of({*draft.named, *across})
    used = dict.fromkeys(name for layout in layouts for name in layout.fields)
    if "interval" not in used and "interval" in draft.named and draft.named["interval"].is_derived:
        raise Malformed(f"has rows of five minutes, but {layouts[0].title} are by the hour")
    draft.pass_over(*(name for name in draft.named if name not in used and name != "unit"))
    require_columns(draft, layouts, [name for name in used if name not in draft.named and name not in across])
    revision = revision_of(block.created) if block.created is not None and "participant" not in used else 0
    parts = [(draft.named, {})] if not spread else list(_parts_across(draft, spread, across[-1]))
    tables = [_table(draft, named, constants, layouts, revision) for named, constants in parts]
    said = [*remarks, *remarks_beside(draft, [*draft.named.values(), *(spread.values if spread else ())])]
    if spread:  # Nothing else gives the unit of what a column `Total kWh` adds up.
        said += [Remark(c.place, "", c.stated, is_near=False) for c in draft.others if "total" in c.heading.casefold()]
    said = [remark for remark in said if remark.statements]
    for table, (named, _) in zip(tables, parts, strict=True):
        table.is_assumed = spread is not None and "type" not in named
        require_agreement(draft, table, named.values(), said)
    return Understanding(draft, tables, spread)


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


def _table(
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
