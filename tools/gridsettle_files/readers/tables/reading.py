"""From a file's sheets to its messages, faults and notes."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import reduce

from gridsettle_files.readers.base import Doubt, Fault, Item, Malformed, ReadOptions
from gridsettle_files.readers.notes import Notes
from gridsettle_files.readers.tables.account import note_blank_rows, note_other_rows, note_table
from gridsettle_files.readers.tables.convention import Convention
from gridsettle_files.readers.tables.draft import Block
from gridsettle_files.readers.tables.drafting import with_draft
from gridsettle_files.readers.tables.finding import (
    NOT_RECOGNISED,
    Contents,
    contents_of,
    holds_data,
    other_report,
    under_unknown_header,
    why_no_table,
)
from gridsettle_files.readers.tables.grid import NOT_CALCULATED, UNCALCULATED, Row, Sheet, Table
from gridsettle_files.readers.tables.grouping import BlankRows
from gridsettle_files.readers.tables.header import Understanding, understand
from gridsettle_files.readers.tables.headings import field_named
from gridsettle_files.readers.tables.maps import map_for, table_maps
from gridsettle_files.readers.tables.remarks import Remark, remarks_from_afar, remarks_in
from gridsettle_files.readers.tables.rows import read_table
from gridsettle_files.readers.tables.style import Style, infer_date_order, infer_decimal_mark

_PIVOT_HEADING = re.compile(r"(?i)(?:sum|average|count|min|max|somme) (?:of|de) .+|(?:row|column) labels")


def read_sheets(
    sheets: list[Sheet],
    name: str,
    options: ReadOptions,
    notes: Notes,
    on_share: Callable[[Fraction], None] = lambda _share: None,
) -> Iterator[Item]:
    """`on_share` is told of each further share of the rows that is done."""
    everything = [contents_of(sheet, table_maps(options)) for sheet in sheets]
    blocks = [block for contents in everything for block in contents.blocks]
    if not blocks:
        cause = why_no_table([row for sheet in sheets for row in sheet.rows[:10]])
        yield name, Fault(_with_guess(cause, sheets, options) if cause == NOT_RECOGNISED else cause)
        return
    options = reduce(lambda before, block: block.map.of_the_file(before), blocks, options)
    order, understood = infer_date_order(blocks, options.date_order), list[Understanding]()
    has_input, refusals = not all(map(_is_summary, blocks)), dict[tuple[object, ...], str]()
    for contents, remarks in with_remarks(everything):
        yield from contents.faults
        yield from _account_for_sheet(contents, options, notes)
        for block in contents.blocks:
            found = [] if block.map.skip else _understood(block, remarks, order, options)
            if not found:
                notes.passed_over(block.origin, "a table that the map skips")
            # With the hours across, nothing else tells a pivot table's sums from facts.
            elif has_input and _is_summary(block) and (isinstance(found, Malformed) or found[0].spread):
                notes.passed_over(block.origin, "a table that sums up others")
            elif isinstance(found, Malformed):
                is_answered = isinstance(found, Doubt) and found.answer
                report = other_report(block.titles if is_answered else [*block.titles, block.header])
                cause = report or f"the table {found}; nothing in it was read"
                if isinstance(found, Doubt) and (kind := (block.header.cells, cause)) not in refusals:
                    refusals[kind] = _drafted(cause, block, remarks, options)
                yield block.origin, Fault(refusals.get((block.header.cells, cause), cause))
            else:
                understood += found
    tables = [table for each in understood for table in each.tables]
    style = Style(order, infer_decimal_mark(tables, options.decimal_mark), options.round_energy)
    rows = sum(len(table.rows) for table in tables)
    for each in understood:
        note_table(notes, *each)
        yield from _read(each.tables, style, notes, lambda done: on_share(Fraction(done, rows)))


def with_remarks(everything: Sequence[Contents]) -> Iterator[tuple[Contents, list[Remark]]]:
    """Each sheet, with what its own notes and the sheets of notes say."""
    afar = [remark for each in everything if not each.blocks for remark in remarks_from_afar(each.sheet)]
    for contents in everything:
        near = remarks_in(contents.sheet, contents.notes + contents.stray_texts, contents.totals)
        # A file of many reports says the same in each one's titles.
        yield contents, list({_gist(remark): remark for remark in reversed([*near, *afar])}.values())[::-1]


def _gist(remark: Remark) -> object:
    return remark._replace(place="", text=re.sub("[0-9]+", "", remark.text))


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
    for contents, remarks in with_remarks([under_unknown_header(sheet) for sheet in sheets]):
        for block in contents.blocks:
            return _drafted(cause, block, remarks, options) if block.rows else cause
    return cause


def _drafted(cause: str, block: Block, remarks: list[Remark], options: ReadOptions) -> str:
    def attempt(mapped: Block) -> None:
        understand(mapped, remarks, infer_date_order([mapped], mapped.map.over(options).date_order), options)

    return with_draft(cause, block, field_named, attempt)


def _is_summary(block: Block) -> bool:
    return _has_pivot_heading([block.header, *block.titles[-1:]])


def _has_pivot_heading(rows: list[Row]) -> bool:
    return any(_PIVOT_HEADING.fullmatch(text) for row in rows for text in row.filled)


def _understood(
    block: Block, remarks: list[Remark], order: Convention, options: ReadOptions
) -> list[Understanding] | Malformed:
    try:
        found = understand(block, remarks, order, options)
    except Malformed as error:
        return error
    for table in () if block.sheet.separator else (table for each in found for table in each.tables):
        if name := next((name for name in table.columns if UNCALCULATED in table.distinct(name)), None):
            row = next(row for row in table.rows if row.cell(table.columns[name]) == UNCALCULATED)
            return Malformed(f"has a cell in row {row.number}, {table.places[name]} that {NOT_CALCULATED}")
    return found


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
    note_blank_rows(notes, tables[0], [number for number, retracted in wholly if not retracted])
    for number in (number for number, retracted in wholly if retracted):
        yield f"{tables[0].sheet.name}, row {number}", Fault("is retracted, but has no figure: give it as it was sent")
