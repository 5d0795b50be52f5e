"""The rows to read: less those that are marked as deleted or that the map leaves out, and in the map's words."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

from gridsettle_files.readers.base import Doubt, Malformed, quoted
from gridsettle_files.readers.fields import FLAGS
from gridsettle_files.readers.tables.draft import Block, Column, Draft
from gridsettle_files.readers.tables.grid import Row, column_letters
from gridsettle_files.readers.tables.headings import GONE, is_number_field, squeezed
from gridsettle_files.readers.tables.maps import by_index, folded
from gridsettle_files.readers.tables.timestamps import is_dated

_MARKS_GONE = re.compile(rf"(?:.*deleted|(?:row|record)?(?:is)?(?:{GONE}))(?:flag|ind|indicator|yn|at|on|date|time)?")


def select_rows(draft: Draft) -> None:
    draft.keep(_with_damage_marked(draft))
    columns = {column.index: column for column in (*draft.named.values(), *draft.others, *draft.ignored)}
    for index, kept in by_index(draft.map.keep, draft.header).items():
        _leave_out(draft, columns[index], lambda text: folded(text) not in kept, "that the map does not keep")  # noqa: B023
    for index, dropped in by_index(draft.map.drop, draft.header).items():
        _leave_out(draft, columns[index], lambda text: folded(text) in dropped, "that the map drops")  # noqa: B023
    for column in list(draft.others):
        if _MARKS_GONE.fullmatch(heading := squeezed(column.heading)):
            _leave_out_marked(draft, column)
        elif heading.endswith(("status", "state")):
            _leave_out(draft, column, lambda text: bool(re.fullmatch(GONE, squeezed(text))), "marked as taken back")
    for name, spellings in draft.map.values.items():
        if source := draft.named.get(name):
            _respell(draft, source.index, spellings)
    for name, value in draft.map.constants.items():
        draft.derive([name], Column(0, name, f"the map's {name}", name), lambda _row: [value])  # noqa: B023


def _leave_out_marked(draft: Draft, column: Column) -> None:
    marks = {text: FLAGS.get(squeezed(text), is_dated(text) or None) for text in draft.texts(column)}
    if odd := [text for text, mark in marks.items() if mark is None]:
        cause = f"has {quoted(odd[0])} in {column.quoted_place}, which is neither yes nor no"
        raise Doubt(cause, proposal={("keep", column.key): ["", *odd[:10]]})
    _leave_out(draft, column, lambda text: bool(marks.get(text)), "marked as deleted")
    draft.ignore(column)


def _leave_out(draft: Draft, column: Column, is_left_out: Callable[[str], bool], why: str) -> None:
    cells = {cell for cell in {"", *draft.distinct(column)} if is_left_out(str(cell))}
    if numbers := {row.number for row in draft.rows if not row.damage and row.cell(column.index) in cells}:
        draft.left_out[f"{why} in {column.place}"] = sorted(numbers)
        draft.keep([row for row in draft.rows if row.number not in numbers])
        if not draft.rows and "map" in why:
            raise Malformed(f"has no rows but those {why}, by {column.place}")


def _respell(draft: Draft, index: int, spellings: dict[str, str]) -> None:
    ours = {cell: spellings.get(folded(cell), cell) for cell in {row.cell(index) for row in draft.rows}}
    padded = ((row, row.cells + ("",) * (index - len(row.cells))) for row in draft.rows)
    draft.keep([row._replace(cells=(*cs[:index], ours[row.cell(index)], *cs[index + 1 :])) for row, cs in padded])


def _with_damage_marked(block: Block) -> list[Row]:
    """A CSV row that has too many cells, or too few, may have its values in the wrong columns."""
    sheet, width, widths = block.sheet, len(block.header.cells), Counter(len(row.cells) for row in block.rows)
    if not sheet.separator or widths.keys() <= {width}:
        return block.rows
    usual = max(width, widths.most_common(1)[0][0])
    first_value = next((index for index, name in enumerate(block.fields) if is_number_field(name)), 0)

    def damage(row: Row) -> str | None:
        if (size := len(row.cells)) < width:
            is_cut = sheet.ends_mid_line and row is sheet.rows[-1] and widths[size] == 1 < len(block.rows)
            return f"has {size} of {width} cells, and the file ends here: is it cut short?" if is_cut else None
        joined = (f"{left}{sheet.separator}{right}" for left, right in pairwise(row.cells[first_value:]))
        has_split_number = size > usual and any(re.fullmatch(r"-?\$?[0-9]+,[0-9]+(\.[0-9]+)?", two) for two in joined)
        if any(row.cells[width:]) or has_split_number:
            advice = f"a value that holds {sheet.separator!r} needs quotation marks"
            return f"has {size} cells, but the header ends at column {column_letters(width - 1)}: {advice}"
        return None

    return [row._replace(damage=row.damage or damage(row)) for row in block.rows]
