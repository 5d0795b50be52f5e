"""Finding the headers in a sheet, and the rows that belong to each, among titles, notes and repeated headers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

from gridsettle_files.readers.base import Fault, Item, quoted
from gridsettle_files.readers.reports import of_renewed_market, renewed_market
from gridsettle_files.readers.tables.blocks import sort_rows
from gridsettle_files.readers.tables.columns import Naming, field_of, fields_of
from gridsettle_files.readers.tables.draft import Block, Remark
from gridsettle_files.readers.tables.grid import Row, Sheet, is_figure
from gridsettle_files.readers.tables.headings import STAMPS, TIMES, field_named
from gridsettle_files.readers.tables.maps import TableMap, folded, map_for
from gridsettle_files.readers.tables.remarks import remarks_from_afar, remarks_in
from gridsettle_files.readers.tables.timestamps import has_date_and_time, is_dated
from gridsettle_files.readers.tables.wide import position_in

_ANCHORS = frozenset({*TIMES, "from", "year", "participant", "facility", "charge", "reference"})
_TOP = 30
_NO_HEADING, _DATING = ("", "Unnamed: 0", "index"), {"date", *STAMPS}
_TIMED = re.compile("[ T](?!00:00:00$)[0-9]+:")
NOT_RECOGNISED = (
    "is not recognised: it has no header row of a known table, and is not JSON, an operator's price report, or "
    "commands in YAML or TOML; `gridsettle template` writes examples"
)
_CREATED = re.compile(r"\\+\s*created at\s*(.*)|created at\s*([0-9]{4}-.*)", re.IGNORECASE)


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


def contents_of(sheet: Sheet, maps: Sequence[TableMap], naming: Naming = field_named) -> Contents:
    sheet = _with_index_headed(sheet)
    texts = {cell for row in sheet.rows for cell in row.cells if isinstance(cell, str) and not is_figure(cell)}
    mapped = {heading for table in maps for heading in table.headings}
    anchors = {text for text in texts if field_of(text, naming) in _ANCHORS or (mapped and folded(text) in mapped)}
    top = (text for row in sheet.rows[:_TOP] for text in row.filled)
    anchors |= {text for text in top if field_of(text, naming, loosely=True) in _ANCHORS}
    starts = [
        index
        for index, row in enumerate(sheet.rows)
        if not anchors.isdisjoint(row.cells) and _is_header(sheet, index, map_for(sheet, row, maps), naming)
    ]
    contents = contents_under(sheet, starts, maps, naming)
    if starts:
        contents.faults += _data_above_header(contents.blocks[0], sheet.rows[: starts[0]])
    return contents


def contents_under(sheet: Sheet, starts: list[int], maps: Sequence[TableMap], naming: Naming) -> Contents:
    """`starts` are the headers' places among the sheet's rows."""
    titles, created = sheet.rows[: starts[0]] if starts else [], None
    contents, blocks = Contents(sheet, notes=list(titles)), dict[object, Block]()
    for start, end in pairwise([*starts, len(sheet.rows)]):
        mapped = map_for(sheet, header := sheet.rows[start], maps)
        found = sort_rows(sheet, header, sheet.rows[start + 1 : end], fields_of(header, naming, mapped), mapped)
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


def under_unknown_header(sheet: Sheet, naming: Naming = field_named) -> Contents:
    """For a map's draft: the first of the widest rows that hold words alone is taken for the header."""
    widths = [0 if any(map(is_figure, row.filled)) else len(row.filled) for row in sheet.rows[:_TOP][:-1]]
    return contents_under(sheet, [widths.index(max(widths))] if max(widths, default=0) > 1 else [], (), naming)


def _with_index_headed(sheet: Sheet) -> Sheet:
    """pandas leaves the heading of its index empty. One that holds dates is the rows' time."""
    for index, (row, below) in enumerate(pairwise(sheet.rows[:_TOP])):
        at = next((at for at in range(3) if row.cell(at) in _NO_HEADING and is_dated(str(below.cell(at)))), None)
        if not _DATING.isdisjoint(fields := fields_of(row)):
            break
        if at is not None and (any(fields) or not index):
            is_timed = any(_TIMED.search(str(each.cell(at))) for each in sheet.rows[index + 1 : index + 1000])
            header = row._replace(cells=(*row.cells[:at], "timestamp" if is_timed else "date", *row.cells[at + 1 :]))
            return replace(sheet, rows=[*sheet.rows[:index], header, *sheet.rows[index + 1 :]])
    return sheet


def with_remarks(everything: list[Contents]) -> list[Contents]:
    """Tells each block what the notes of its own sheet, and the sheets of notes, say."""
    afar = [remark for each in everything if not each.blocks for remark in remarks_from_afar(each.sheet)]
    for contents in everything:
        near = remarks_in(contents.sheet, contents.notes + contents.stray_texts, contents.totals)
        by_gist: dict[Remark, Remark] = {}  # A file of many reports says the same in each one's titles.
        for remark in reversed([*near, *afar]):
            by_gist[remark._replace(place="", text=re.sub("[0-9]+", "", remark.text))] = remark
        remarks = list(reversed(by_gist.values()))
        for block in contents.blocks:
            block.remarks = remarks
    return everything


def holds_data(sheet: Sheet) -> bool:
    """Whether a sheet with no header is more than notes or a summary: its rows have a time and a figure."""
    rows = [row.filled for row in sheet.rows[:50]]
    stamped = sum(any(map(has_date_and_time, cells)) and sum(map(is_figure, cells)) > 1 for cells in rows)
    has_days_across = any(sum(map(is_dated, cells)) > 1 for cells in rows[:3]) and len(rows) > 24
    return (
        stamped > 1
        or has_days_across
        or any(
            is_dated(day) and (re.fullmatch("[0-9]{1,2}(:00)?", hour) or sum(map(is_figure, cells)) > 24)
            for cells in rows
            for day, hour in pairwise(cells[:-1])
        )
    )


def _is_header(sheet: Sheet, index: int, mapped: TableMap, naming: Naming) -> bool:
    """Two known headings, or one beside the hours across; and no other number or date among them."""
    row = sheet.rows[index]
    fields = set(fields_of(row, naming, mapped)) - {""}
    below = (text for each in sheet.rows[index + 1 : index + 3] for text in each.filled)
    if fields <= {*TIMES, "from", "until"} and len(row.filled) <= 4 and not any(map(is_figure, islice(below, 4))):
        return False  # A title, such as `Date:` and `Time:`.
    if figures := [cell for cell in row.cells if is_figure(str(cell))]:
        return len(mapped.headings) > 2 or (len(set(figures)) >= 4 and all(map(position_in, figures)) and bool(fields))
    positions = sum(position_in(cell) is not None for cell in row.cells if cell != "")
    return len(fields) + (len(fields) and positions >= 2) >= 2 or len(mapped.headings) > 1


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


def _data_above_header(block: Block, above: list[Row]) -> Iterator[Item]:
    """Sorting a sheet can move its header down among the data, which must not pass for titles."""
    sheet, fields = block.sheet, block.fields
    for row in above:
        has_hour = "hour" in fields and str(row.cell(fields.index("hour"))).isdigit() and len(row.filled) > 2
        has_hour = has_hour and ("date" not in fields or any(map(str.isdigit, str(row.cell(fields.index("date"))))))
        times = [row.cell(fields.index(name)) for name in STAMPS if name in fields]
        is_stamped = any(is_figure(str(time)) for time in times) and all(map(is_figure, row.filled[-2:]))
        is_wide = sum(map(is_figure, row.filled)) > 12 and any(map(is_dated, row.filled))
        if has_hour or (is_stamped and len(row.filled) > 1) or is_wide:
            yield f"{sheet.name}, row {row.number}", Fault("is data above the header: move the header to the top")
