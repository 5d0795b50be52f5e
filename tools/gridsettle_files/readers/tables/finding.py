"""Finding the headers in a sheet, and the rows that belong to each, among titles, notes and repeated headers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from gridsettle_files.readers.base import Fault, Item, quoted
from gridsettle_files.readers.reports import of_renewed_market, renewed_market
from gridsettle_files.readers.tables.blocks import sort_rows
from gridsettle_files.readers.tables.columns import Naming, field_of
from gridsettle_files.readers.tables.draft import Block
from gridsettle_files.readers.tables.grid import Row, Sheet, is_figure
from gridsettle_files.readers.tables.headings import field_named
from gridsettle_files.readers.tables.timestamps import has_date_and_time
from gridsettle_files.readers.tables.wide import position_in

_TIMES = ("date", "hour", "interval", "start", "end", "timestamp", "from")
_ANCHORS = frozenset({*_TIMES, "participant", "facility"})
_CREATED = re.compile(r"\\+\s*created at\s*(.*)|created at\s*([0-9]{4}-.*)", re.IGNORECASE)
_DATE = re.compile(r"[0-9]{1,4}[-/.]\w{1,3}[-/.][0-9]{1,4}|20[0-9]{2}[01][0-9][0-3][0-9]")


@dataclass
class Contents:
    sheet: Sheet
    blocks: list[Block] = field(default_factory=list)
    """Rows under equal headers make one block."""
    notes: list[Row] = field(default_factory=list)
    """Titles, comments and footnotes."""
    totals: list[Row] = field(default_factory=list)
    stray_texts: list[Row] = field(default_factory=list)
    faults: list[Item] = field(default_factory=list)


def contents_of(sheet: Sheet) -> Contents:
    texts = {cell for row in sheet.rows for cell in row.cells if isinstance(cell, str)}
    anchors = {text for text in texts if not is_figure(text) and field_of(text) in _ANCHORS}
    starts = [index for index, row in enumerate(sheet.rows) if not anchors.isdisjoint(row.cells) and _is_header(row)]
    starts = [index for index in starts if not _is_title(sheet.rows[index], sheet.rows[index + 1 : index + 2])]
    contents = contents_under(sheet, starts)
    if starts:
        contents.faults += _data_above_header(sheet, sheet.rows[: starts[0]], sheet.rows[starts[0]])
    return contents


def contents_under(sheet: Sheet, starts: list[int], naming: Naming = field_named) -> Contents:
    """`starts` are the headers' places among the sheet's rows."""
    titles, created = sheet.rows[: starts[0]] if starts else [], None
    contents, blocks = Contents(sheet, notes=list(titles)), dict[object, Block]()
    for start, end in pairwise([*starts, len(sheet.rows)]):
        header = sheet.rows[start]
        found = sort_rows(sheet, header, sheet.rows[start + 1 : end], fields_of(header, naming))
        created = _creation_time(titles) or created
        block = found.block
        block.created, block.titles = created, titles
        same = blocks.setdefault((header.cells, block.units and block.units.cells, created), block)
        if same is not block:
            same.rows += block.rows
        titles = found.below
        contents.notes += found.comments + found.below
        contents.totals += found.totals
        contents.stray_texts += found.texts
    contents.blocks = list(blocks.values())
    return contents


def fields_of(row: Row, naming: Naming = field_named) -> list[str | None]:
    return [field_of(cell, naming) if isinstance(cell, str) else None for cell in row.cells]


def holds_data(sheet: Sheet) -> bool:
    """Whether a sheet with no header is more than notes or a summary: its rows have a time and a figure."""
    rows = [row.filled for row in sheet.rows[:50]]
    stamped = sum(any(map(has_date_and_time, cells)) and sum(map(is_figure, cells)) > 1 for cells in rows)
    has_days_across = any(sum(map(bool, map(_DATE.fullmatch, cells))) > 1 for cells in rows[:3]) and len(rows) > 24
    return (
        stamped > 1
        or has_days_across
        or any(
            _DATE.fullmatch(day) and (re.fullmatch("[0-9]{1,2}(:00)?", hour) or sum(map(is_figure, cells)) > 24)
            for cells in rows
            for day, hour in pairwise(cells[:-1])
        )
    )


def why_no_table(first_rows: list[Row]) -> str:
    return other_report(first_rows) or (
        "is not recognised: it has no header row of a known table, and is not JSON, an operator's price report, or "
        "commands in YAML or TOML; `gridsettle template` writes examples"
    )


def _is_header(row: Row) -> bool:
    """Two known headings, or one beside the hours across; and no other number or date among them."""
    known = len(set(fields_of(row)) - {None})
    positions = sum(position_in(cell) is not None for cell in row.cells if cell != "")
    figures = [cell for cell in row.cells if is_figure(str(cell))]
    if not figures:
        return known >= 2 or (known == 1 and positions >= 2)
    return known >= 1 and len(set(figures)) >= 4 and all(map(position_in, figures))


def _is_title(row: Row, below: list[Row]) -> bool:
    """Words for times alone, such as `Date:` and `Time:`, with no figure under them."""
    is_of_times = set(fields_of(row)) <= {*_TIMES, "until", None}
    return is_of_times and len(row.filled) <= 4 and not any(is_figure(text) for each in below for text in each.filled)


def _creation_time(titles: list[Row]) -> str | None:
    found = [created for row in titles if (created := _CREATED.fullmatch(" ".join(row.filled)))]
    return found[-1][1] or found[-1][2] or "" if found else None


def other_report(rows: list[Row]) -> str | None:
    """Names an operator's report that is not read."""
    lines = [", ".join(row.filled) for row in rows if row.filled]
    for line in lines:
        if of_renewed_market(line):
            return str(renewed_market(quoted(line.lstrip("\\"))))
    if lines and lines[0].startswith("\\\\") and "HOEP" not in lines[0]:
        return f"{quoted(lines[0].lstrip(chr(92)))} is not one of the operator's price reports that are read"
    return None


def _data_above_header(sheet: Sheet, above: list[Row], header: Row) -> Iterator[Item]:
    """Sorting a sheet can move its header down among the data, which must not pass for titles."""
    fields = fields_of(header)
    for row in above:
        has_hour = "hour" in fields and str(row.cell(fields.index("hour"))).isdigit() and len(row.filled) > 2
        has_hour = has_hour and ("date" not in fields or any(map(str.isdigit, str(row.cell(fields.index("date"))))))
        times = [row.cell(fields.index(name)) for name in ("start", "end", "timestamp") if name in fields]
        is_stamped = any(is_figure(str(time)) for time in times) and all(map(is_figure, row.filled[-2:]))
        is_wide = sum(map(is_figure, row.filled)) > 12 and any(map(_DATE.fullmatch, row.filled))
        if has_hour or (is_stamped and len(row.filled) > 1) or is_wide:
            yield f"{sheet.name}, row {row.number}", Fault("is data above the header: move the header to the top")
