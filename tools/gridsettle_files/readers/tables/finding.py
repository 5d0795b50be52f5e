"""Finding the tables in a sheet, among titles, notes, totals and repeated headers."""

import re
from collections.abc import Iterator
from itertools import pairwise

from gridsettle_files.readers.base import Fault, Item, Malformed, quoted
from gridsettle_files.readers.reports import of_renewed_market, renewed_market
from gridsettle_files.readers.tables.grid import Row, Sheet, Table
from gridsettle_files.readers.tables.header import fields_of, table_under
from gridsettle_files.readers.tables.headings import field_named

_ANCHORS = frozenset({"date", "hour", "participant", "facility"})
_CREATED = re.compile(r"\\+\s*created at\s*(.*)|created at\s*([0-9]{4}-.*)", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|average|mean|count|min(imum)?|max(imum)?):?", re.IGNORECASE)
_UNIT = re.compile(r"[(\[]?(MW(/min)?|(\$|CAD)(/MWh?)?|EST|HE|yyyy-mm-dd|1-24|1-12|-)[)\]]?", re.IGNORECASE)


def find_tables(sheet: Sheet) -> Iterator[Table | Item]:
    """Each table, or the fault of its header. Rows under equal headers make one table."""
    texts = {cell for row in sheet.rows for cell in row.cells if isinstance(cell, str)}
    anchors = {text for text in texts if not text[:1].isdigit() and field_named(text) in _ANCHORS}
    starts = [index for index, row in enumerate(sheet.rows) if not anchors.isdisjoint(row.cells) and _is_header(row)]
    tables: dict[object, Table] = {}
    titles = sheet.rows[: starts[0]] if starts else []
    above, created = titles, None
    for start, end in pairwise([*starts, len(sheet.rows)]):
        header = sheet.rows[start]
        rows, notes = without_notes(sheet.rows[start + 1 : end], header)
        created = _creation_time(titles) or created
        try:
            table = table_under(sheet, header, created)
        except Malformed as error:
            cause = _other_report([*titles, header]) or f"the header {error}; the table was not read"
            yield f"{sheet.name}, row {header.number}", Fault(cause)
        else:
            tables.setdefault((header.cells, table.revision), table).rows += rows
        titles = notes
    yield from _data_above_header(sheet, above, starts)
    yield from tables.values()


def holds_data(sheet: Sheet) -> bool:
    """Whether a sheet with no header is more than notes or a summary: a row has a date, an hour and a number."""
    rows = [_filled(row) for row in sheet.rows[:50]]
    return any(
        re.fullmatch(r"[0-9]{1,4}[-/.]\w{1,3}[-/.][0-9]{1,4}", day) and re.fullmatch("[0-9]{1,2}", hour)
        for cells in rows
        for day, hour in pairwise(cells[:-1])
    )


def why_no_table(first_rows: list[Row]) -> str:
    return _other_report(first_rows) or (
        "is not recognised: it has no header row of a known table, and is not JSON, an operator's price report, or "
        "commands in YAML or TOML; `gridsettle template` writes examples"
    )


def _filled(row: Row) -> list[str]:
    return [str(cell) for cell in row.cells if cell != ""]


def _is_header(row: Row) -> bool:
    """Two known headings, and no number or date among them."""
    has_data = any(re.fullmatch(r"[0-9][-0-9/.]*", text) for text in _filled(row))
    return len(set(fields_of(row)) - {None}) >= 2 and not has_data


def without_notes(rows: list[Row], header: Row) -> tuple[list[Row], list[Row]]:
    """The rows of data, and the lines of text below them: footnotes, or the next table's titles."""
    start, end = int(bool(rows) and all(map(_UNIT.fullmatch, _filled(rows[0])))), len(rows)
    while end and _is_note(rows[end - 1]):
        end -= 1
    fields = fields_of(header)
    key = next((fields.index(name) for name in ("date", "kind", "type") if name in fields), 0)
    return [row for row in rows[start:end] if not _is_comment_or_total(row, key)], rows[end:]


def _is_note(row: Row) -> bool:
    filled = _filled(row)
    return not filled[0][0].isdigit() and len(filled) == 1 and not re.search(r"([,;\t|]).*\1[0-9]+\1", filled[0][:500])


def _is_comment_or_total(row: Row, key: int) -> bool:
    """A name may begin with "#" or "Total" too, but then its row has a date or a kind in the `key` column."""
    keyed = str(row.cells[key]) if key < len(row.cells) else ""
    if keyed[:1].isdigit():
        return False
    first = _filled(row)[0]
    if keyed in ("", first):
        return first.startswith(("#", "\\\\")) or _TOTAL.fullmatch(first) is not None
    return first.startswith("# ")


def _creation_time(titles: list[Row]) -> str | None:
    found = [created for row in titles if (created := _CREATED.fullmatch(" ".join(_filled(row))))]
    return found[-1][1] or found[-1][2] or "" if found else None


def _other_report(rows: list[Row]) -> str | None:
    """Names an operator's report that is not read."""
    lines = [", ".join(_filled(row)) for row in rows if _filled(row)]
    for line in lines:
        if of_renewed_market(line):
            return str(renewed_market(quoted(line.lstrip("\\"))))
    if lines and lines[0].startswith("\\\\") and "HOEP" not in lines[0]:
        return f"{quoted(lines[0].lstrip(chr(92)))} is not one of the operator's price reports that are read"
    return None


def _data_above_header(sheet: Sheet, above: list[Row], starts: list[int]) -> Iterator[Item]:
    """Sorting a sheet can move its header down among the data, which must not pass for titles."""
    if not starts:
        return
    fields = fields_of(sheet.rows[starts[0]])
    if "hour" in fields:
        hour = fields.index("hour")
        for row in above:
            if hour < len(row.cells) and str(row.cells[hour]).isdigit() and len(_filled(row)) > 2:
                yield f"{sheet.name}, row {row.number}", Fault("is data above the header: move the header to the top")
