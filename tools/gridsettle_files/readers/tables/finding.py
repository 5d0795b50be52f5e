"""Finding the headers in a sheet, and the rows of data under each, among titles, units, totals and notes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

from gridsettle_files.readers.base import Fault, Item, quoted
from gridsettle_files.readers.reports import of_renewed_market, renewed_market
from gridsettle_files.readers.tables.columns import Naming, field_of, fields_of
from gridsettle_files.readers.tables.dates import has_date_and_time, is_dated
from gridsettle_files.readers.tables.draft import Block, Remark
from gridsettle_files.readers.tables.grid import Cell, Row, Sheet, is_figure, is_spreadsheet_error
from gridsettle_files.readers.tables.headings import STAMPS, TIMES, field_named, is_number_field
from gridsettle_files.readers.tables.maps import TableMap, folded, map_for
from gridsettle_files.readers.tables.remarks import remarks_from_afar, remarks_in
from gridsettle_files.readers.tables.statements import is_only_statements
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
_ALONE = re.compile(r"(?i)(?:grand |sub-? ?)?(?:totals?|sum|average|avg|mean|count|min(?:imum)?|max(?:imum)?|all):?")
_TOTAL = r"(?:grand |sub-? ?)?totals?"
_OF_ALL = re.compile(
    rf"(?i)\(all\)|(?:net |overall )?{_TOTAL}(?: (?:amounts?|due|payable|charges|cmsc|g[eé]n[eé]ral|\(?\$\)?))*:?"
)
_OF_SOMETHING = re.compile(
    rf"(?i)(?P<before>.+?)[ :-]+\(?(?:{_TOTAL}|sum|average|count|max|min)\)?:?"
    rf"|(?:{_TOTAL}|sum|average)(?: for| of)?[ :-]+(?P<after>.+)"
)
_FORM = re.compile(r"(?i)[(\[]?(?:\$|HE|HB|hour \w+ing|yyyy-mm-dd|1-24|1-12|-)[)\]]?")
_RULE = re.compile(r"[-=+:_ ]{4,}")
_NAMING = ("participant", "facility", "charge", "zone", "product")
_PLACING = (("date", "hour", "interval"), STAMPS, ("kind",), ("type",))


@dataclass
class Contents:
    sheet: Sheet
    blocks: list[Block] = field(default_factory=list)
    """Rows under equal headers make one block."""
    notes: list[Row] = field(default_factory=list)
    """Titles, comments and footnotes."""
    totals: list[Row] = field(default_factory=list)
    stray_texts: list[Row] = field(default_factory=list)
    """Rows among the data that hold words alone. Each is a fault, and may state something too."""
    faults: list[Item] = field(default_factory=list)


def contents_of(sheet: Sheet, maps: Sequence[TableMap], naming: Naming = field_named) -> Contents:
    sheet = _with_index_headed(sheet)
    cells = {cell for row in sheet.rows for cell in row.cells}
    texts = {cell for cell in cells if isinstance(cell, str) and not is_figure(cell)}
    mapped = {heading for table in maps for heading in table.headings}
    anchors = {text for text in texts if field_of(text, naming) in _ANCHORS or (mapped and folded(text) in mapped)}
    top = (text for row in sheet.rows[:_TOP] for text in row.filled)
    anchors |= {text for text in top if field_of(text, naming, loosely=True) in _ANCHORS}
    starts = [
        index
        for index, row in enumerate(sheet.rows)
        if not anchors.isdisjoint(row.cells) and _is_header(sheet, index, map_for(sheet, row, maps), naming)
    ]
    contents = _contents_under(sheet, starts, maps, naming)
    if starts:
        contents.faults += _data_above_header(contents.blocks[0], sheet.rows[: starts[0]])
    return contents


def _contents_under(sheet: Sheet, starts: list[int], maps: Sequence[TableMap], naming: Naming) -> Contents:
    """`starts` are the headers' places among the sheet's rows."""
    titles, created = sheet.rows[: starts[0]] if starts else [], None
    contents, blocks = Contents(sheet, notes=list(titles)), dict[object, Block]()
    for start, end in pairwise([*starts, len(sheet.rows)]):
        mapped = map_for(sheet, header := sheet.rows[start], maps)
        rows, created = sheet.rows[start + 1 : end], _creation_time(titles) or created
        block = Block(sheet, header, rows, fields_of(header, naming, mapped), mapped, created, titles)
        titles = _sort_rows(block, contents)
        contents.notes += titles
        same = blocks.setdefault((header.cells, block.units and block.units.cells, created), block)
        if same is not block:
            same.rows += block.rows
    contents.blocks = list(blocks.values())
    return contents


def under_unknown_header(sheet: Sheet, naming: Naming = field_named) -> Contents:
    """For a map's draft: the first of the widest rows that hold words alone is taken for the header."""
    widths = [0 if any(map(is_figure, row.filled)) else len(row.filled) for row in sheet.rows[:_TOP][:-1]]
    return _contents_under(sheet, [widths.index(max(widths))] if max(widths, default=0) > 1 else [], (), naming)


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


def _sort_rows(block: Block, contents: Contents) -> list[Row]:
    """Leaves the block its data alone. Gives the lines of text under that: footnotes, or the next table's titles."""
    rows, fields = block.rows, block.fields
    rules = [row for row in rows[:1] + rows[-2:] if _RULE.fullmatch("".join(row.filled)[:2000])]
    rows = [row for row in rows if row not in rules] if rules else rows
    contents.notes += rules
    placing = next((names for names in _PLACING if not set(names).isdisjoint(fields)), ())
    when = [fields.index(name) for name in placing if name in fields]
    naming = [index for index, name in enumerate(fields) if name in _NAMING]
    if rows and _is_row_of_units(rows[0], fields, when):
        block.units, *rows = rows
    end = len(rows)
    while end and _is_note(rows[end - 1]):
        end -= 1
    rows, below, names = rows[:end], rows[end:], set[str]()
    odd = {index: cells for index in when if (cells := _without_a_last_digit(rows, index))}
    block.rows = []
    for row in rows:
        if when and not (odd and any(row.cell(index) in cells for index, cells in odd.items())):
            block.rows.append(row)
            continue
        names = names or {cell for each in rows for cell in each.cells if isinstance(cell, str)}
        if _is_comment(row, when):
            contents.notes.append(row)
        elif _is_total(row, when, naming, names):
            contents.totals.append(row)
        else:
            block.rows.append(row)
            if (not when or row.cell(when[0]) == "" or when[0] < 2) and len(row.filled) <= 2:
                contents.stray_texts.append(row)
    return below


def _without_a_last_digit(rows: list[Row], index: int) -> set[Cell]:
    """A row whose dates and times all end in a digit is data, as nearly every row is."""
    cells = {cells[index] if index < len(cells) else "" for _, cells, _ in rows}
    return {cell for cell in cells if isinstance(cell, str) and (not cell[-1:].isdigit() or cell[0] in "#\\")}


def _is_row_of_units(row: Row, fields: Sequence[str], when: list[int]) -> bool:
    if all(_FORM.fullmatch(text) or is_only_statements(text) for text in row.filled):
        return len(row.filled) > 1 or row.cell(0) == ""
    # Words under the figures alone are units, known or not.
    under_figures = [index for index, name in enumerate(fields) if is_number_field(name) and row.cell(index)]
    is_placed = not when or any(row.cell(index) != "" for index in when)
    return bool(under_figures) and not is_placed and not any(map(is_figure, row.filled))


def _is_note(row: Row) -> bool:
    filled = row.filled
    return len(filled) == 1 and not filled[0][0].isdigit() and not re.search(r"([,;\t|]).*\1[0-9]+\1", filled[0][:500])


def _is_comment(row: Row, when: list[int]) -> bool:
    """A name may begin with "#" too, but then its row has a date or a kind."""
    keyed, first = str(row.cell(when[0] if when else 0)), row.filled[0]
    if keyed[:1].isdigit() or (len(first) > 3 and is_spreadsheet_error(first) and len(row.filled) > 1):
        return False
    return first.startswith(("#", "\\\\")) if keyed in ("", first) else first.startswith("# ")


def _is_total(row: Row, when: Sequence[int], naming: Sequence[int], names: set[str]) -> bool:
    """`when` are the columns that place a row (its date and hour, or its kind), and `naming` those that name it.

    A name may begin with "Total" too. But then its row is placed, or no other row is named by the rest of it.
    """
    if any(_ALONE.fullmatch(text) or _OF_SOMETHING.fullmatch(text) for text in _texts(row, when)):
        return True
    if when and all(row.cell(index) != "" for index in when):
        return False
    if _ALONE.fullmatch(row.filled[0]):
        return True
    is_nowhere = bool(when) and all(row.cell(index) == "" for index in when)
    for text in (row.filled[0][:200], *_texts(row, naming)):
        found = _OF_SOMETHING.fullmatch(text)
        if _OF_ALL.fullmatch(text) or (found and (is_nowhere or (found["before"] or found["after"]) in names)):
            return True
    return False


def _texts(row: Row, columns: Sequence[int]) -> list[str]:
    return [str(row.cell(index))[:200] for index in columns]
