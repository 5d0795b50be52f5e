"""From a file's sheets to its messages, faults and notes."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction

from gridsettle.market.vocabulary import ONTARIO
from gridsettle.wording import counted
from gridsettle_files.readers.base import BY_THE_MAP, Doubt, Fault, Item, Malformed, ReadOptions, quoted
from gridsettle_files.readers.fields import FLAGS
from gridsettle_files.readers.notes import Notes
from gridsettle_files.readers.tables.cells import Style, infer_date_order, infer_decimal_mark, options_of_file
from gridsettle_files.readers.tables.draft import Block, Table
from gridsettle_files.readers.tables.drafting import with_draft
from gridsettle_files.readers.tables.finding import (
    NOT_RECOGNISED,
    Contents,
    contents_of,
    holds_data,
    other_report,
    under_unknown_header,
    with_remarks,
)
from gridsettle_files.readers.tables.grid import Convention, Row, Sheet, column_letters, rows_named
from gridsettle_files.readers.tables.header import understand
from gridsettle_files.readers.tables.headings import field_named, measure_of, squeezed
from gridsettle_files.readers.tables.maps import NO_MAP, map_for, table_maps
from gridsettle_files.readers.tables.rows import BlankRows, read_table

_PIVOT_HEADING = re.compile(r"(?i)(?:sum|average|count|min|max|somme) (?:of|de) .+|(?:row|column) labels")
_MEASURED = {"schedule": "market schedules", "dispatch": "dispatch", "meter": "meter readings"}


def read_sheets(
    sheets: list[Sheet],
    name: str,
    options: ReadOptions,
    notes: Notes,
    on_share: Callable[[Fraction], None] = lambda _share: None,
) -> Iterator[Item]:
    """`on_share` is told of each further share of the rows that is done."""
    everything = with_remarks([contents_of(sheet, table_maps(options)) for sheet in sheets])
    blocks = [block for contents in everything for block in contents.blocks]
    if not blocks:
        report = other_report([row for sheet in sheets for row in sheet.rows[:10]])
        yield name, Fault(report or _with_guess(NOT_RECOGNISED, sheets, options))
        return
    options = options_of_file(blocks, options)
    order, understood = infer_date_order(blocks, options.date_order), list[list[Table]]()
    has_input, drafts = not all(map(_is_summary, blocks)), dict[tuple[object, ...], str]()
    for contents in everything:
        yield from contents.faults
        yield from _account_for_sheet(contents, options, notes)
        for block in contents.blocks:
            try:
                if block.map.skip:
                    notes.passed_over(block.origin, "a table that the map skips")
                elif has_input and _sums_up(block, order, options):
                    notes.passed_over(block.origin, "a table that sums up others")
                else:
                    understood += understand(block, order, options)
            except Malformed as error:
                is_answered = isinstance(error, Doubt) and error.answer
                report = other_report(block.titles if is_answered else [*block.titles, block.header])
                cause = report or f"the table {error}; nothing in it was read"
                kind = block.header.cells, cause
                if isinstance(error, Doubt) and kind not in drafts:
                    drafts[kind] = with_draft(cause, block, options, field_named, understand)
                yield block.origin, Fault(drafts.get(kind, cause))
    every_table = [table for tables in understood for table in tables]
    style = Style(order, infer_decimal_mark(every_table, options.decimal_mark), options.round_energy)
    rows = sum(len(table.draft.rows) for table in every_table)
    for tables in understood:
        note_table(notes, tables)
        yield from _read(tables, style, notes, lambda done: on_share(Fraction(done, rows)))


def _account_for_sheet(contents: Contents, options: ReadOptions, notes: Notes) -> Iterator[Item]:
    sheet = contents.sheet
    is_skipped = map_for(sheet, Row(0, ()), table_maps(options)).skip
    if contents.blocks:
        note_other_rows(notes, contents)
    elif holds_data(sheet) and not _has_pivot_heading(sheet.rows[:5]) and not is_skipped:
        cause = "has rows with dates and numbers, but no header row of a known table"
        yield sheet.name, Fault(_with_guess(cause, [sheet], options))
    elif sheet.rows:
        notes.passed_over(sheet.name, "the whole sheet, which has no header row of a known table")


def _with_guess(cause: str, sheets: list[Sheet], options: ReadOptions) -> str:
    blocks = [block for contents in with_remarks(list(map(under_unknown_header, sheets))) for block in contents.blocks]
    return with_draft(cause, blocks[0], options, field_named, understand) if blocks and blocks[0].rows else cause


def _is_summary(block: Block) -> bool:
    return _has_pivot_heading([block.header, *block.titles[-1:]])


def _has_pivot_heading(rows: list[Row]) -> bool:
    return any(_PIVOT_HEADING.fullmatch(text) for row in rows for text in row.filled)


def _sums_up(block: Block, order: Convention, options: ReadOptions) -> bool:
    """With the hours across, nothing but its headings tells a pivot table's sums from facts."""
    try:
        return _is_summary(block) and bool(understand(block, order, options)[0][0].draft.across)
    except Malformed:
        return True


def _read(tables: list[Table], style: Style, notes: Notes, advance: Callable[[int], None]) -> Iterator[Item]:
    """The columns of a wide table share their rows, and so the faults of those."""
    told: set[Item] = set()
    blank_rows: BlankRows = []
    for table in tables:
        for item in read_table(table, style, blank_rows, advance):
            if len(tables) == 1 or not isinstance(item[1], Fault):
                yield item
            elif item not in told:
                told.add(item)
                yield item
    parts = sum(len(table.layouts) for table in tables)
    wholly = [row for row, count in Counter(blank_rows).items() if count == parts]
    sheet = tables[0].draft.sheet
    if blank := [number for number, retracted in wholly if not retracted]:
        notes.passed_over(sheet.name, f"{_counted_rows(blank)}, with no figure")
    for number in (number for number, retracted in wholly if retracted):
        yield f"{sheet.name}, row {number}", Fault("is retracted, but has no figure: give it as it was sent")


def note_table(notes: Notes, tables: list[Table]) -> None:
    table, draft = tables[0], tables[0].draft
    measured = dict.fromkeys(_MEASURED[measure] for name in table.columns if (measure := measure_of(name)) in _MEASURED)
    what = " and ".join(measured) or table.layouts[0].title
    if what == "interval prices" and "zone" not in table.columns:
        what = f"{table.constants.get('zone', ONTARIO)}'s {what}"
    details = [f"{counted(len(draft.rows), 'row')} of {what}"]
    marks = table.columns.get("retracted")
    if marks and (retracted := sum(FLAGS.get(squeezed(str(row.cell(marks.index))), False) for row in draft.rows)):
        details.append(f"{retracted:,} retracted")
    if draft.across:
        assumed = "; a column `type` would name another kind" if table.is_assumed and measured else ""
        details.append(f"the {draft.fields_across[-1]}s run across the columns{assumed}")
    units = {unit for each in tables for by_cell in each.units.values() for unit in by_cell.values() if unit}
    if converted := sorted(unit.name for unit in units if unit.factor != 1):
        details.append(f"converted from {' and '.join(converted)}")
    origin = draft.sheet.name + ("" if draft.header is draft.sheet.rows[0] else f", row {draft.header.number}")
    details += [draft.clock.wording, "" if draft.map is NO_MAP else BY_THE_MAP]
    notes.read(origin, "; ".join(filter(None, details)))
    for why, numbers in draft.left_out.items():
        notes.passed_over(draft.sheet.name, f"{_counted_rows(numbers)}, {why}")
    others = sorted([*draft.others, *draft.ignored], key=lambda column: column.index)
    named = [
        f"{column_letters(column.index)} ({quoted(column.heading) if column.heading else 'no heading'})"
        for column in others
        if not column.is_derived and (column.heading or draft.distinct(column))
    ]
    if named:
        notes.passed_over(origin, f"{'column' if len(named) == 1 else 'columns'} {', '.join(named)}")


def note_other_rows(notes: Notes, contents: Contents) -> None:
    for rows, what in ((contents.notes, "titles and notes"), (contents.totals, "totals")):
        if rows:
            notes.passed_over(contents.sheet.name, f"{what} in {_counted_rows([row.number for row in rows])}")


def _counted_rows(numbers: list[int]) -> str:
    named = rows_named(numbers)
    return f"{named} ({len(numbers):,} in all)" if named.endswith("more") else named
