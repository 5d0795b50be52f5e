"""The rows of data under a header, apart from its row of units, its totals, and comments and notes."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from gridsettle_files.readers.tables.draft import Block
from gridsettle_files.readers.tables.grid import Cell, Row, Sheet, is_figure, is_spreadsheet_error
from gridsettle_files.readers.tables.headings import STAMPS, is_number_field
from gridsettle_files.readers.tables.maps import TableMap
from gridsettle_files.readers.tables.statements import is_only_statements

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


class Sorted(NamedTuple):
    block: Block
    totals: list[Row]
    comments: list[Row]
    below: list[Row]
    """Lines of text under the data: footnotes, or the next table's titles."""
    texts: list[Row]
    """Rows among the data that hold words alone. Each is a fault, and may state something too."""


def sort_rows(sheet: Sheet, header: Row, rows: list[Row], fields: Sequence[str], mapped: TableMap) -> Sorted:
    rules = [row for row in rows[:1] + rows[-2:] if _RULE.fullmatch("".join(row.filled)[:2000])]
    rows = [row for row in rows if row not in rules] if rules else rows
    placing = next((names for names in _PLACING if not set(names).isdisjoint(fields)), ())
    when = [fields.index(name) for name in placing if name in fields]
    naming = [index for index, name in enumerate(fields) if name in _NAMING]
    units = rows[0] if rows and _is_row_of_units(rows[0], fields, when) else None
    end = len(rows)
    while end > bool(units) and _is_note(rows[end - 1]):
        end -= 1
    found = Sorted(Block(sheet, header, units, [], fields, mapped), [], rules, rows[end:], [])
    rows, names = rows[bool(units) : end], set[str]()
    odd = [(index, _without_a_last_digit(rows, index)) for index in when]
    if when and not any(cells for _, cells in odd):
        found.block.rows = rows
        return found
    for row in rows:
        if when and not any(row.cell(index) in cells for index, cells in odd):
            found.block.rows.append(row)
            continue
        names = names or {cell for each in rows for cell in each.cells if isinstance(cell, str)}
        if _is_comment(row, when):
            found.comments.append(row)
        elif _is_total(row, when, naming, names):
            found.totals.append(row)
        else:
            found.block.rows.append(row)
            if (not when or row.cell(when[0]) == "" or when[0] < 2) and len(row.filled) <= 2:
                found.texts.append(row)
    return found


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
