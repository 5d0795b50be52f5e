"""The columns and rows to read: one column for each field, and no row that is deleted or that the map leaves out."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import get_args

from gridsettle.market.vocabulary import PRODUCTS, FacilityKind
from gridsettle_files.readers.base import Doubt, Malformed, ReadOptions, quoted
from gridsettle_files.readers.fields import FLAGS, is_known_zone
from gridsettle_files.readers.tables.columns import columns_of
from gridsettle_files.readers.tables.dates import is_dated
from gridsettle_files.readers.tables.draft import Block, Column, Draft
from gridsettle_files.readers.tables.grid import Convention, Row, column_letters
from gridsettle_files.readers.tables.headings import (
    GONE,
    STAMPS,
    field_named,
    is_number_field,
    loosely_named,
    product_named,
    squeezed,
)
from gridsettle_files.readers.tables.layouts import in_context
from gridsettle_files.readers.tables.maps import by_index, folded
from gridsettle_files.readers.tables.statements import DEFAULTS, LOCAL_TIME, MARKET_TIME, is_only_statements

_MARKS_GONE = re.compile(rf"(?:.*deleted|(?:row|record)?(?:is)?(?:{GONE}))(?:flag|ind|indicator|yn|at|on|date|time)?")


def draft_of(block: Block, order: Convention, options: ReadOptions) -> Draft:
    columns, by_name = columns_of(block), defaultdict[str, list[Column]](list)
    draft = Draft(**vars(block), width=len(columns), order=order, options=block.map.over(options))
    settled = by_index(block.map.columns, block.header) | by_index(block.map.keep, block.header)
    for column in columns:
        has_words = is_number_field(column.name) and re.search(r"[^\W\d]", column.below)
        if has_words and not is_only_statements(column.below):
            cause = f"has {quoted(column.below)} under {column.place}, which is neither a number nor a known unit"
            raise Doubt(cause, proposal={("units", column.key): "MW"})
        (draft.ignored if not column.name and column.index in settled else by_name[column.name]).append(column)
    for name, rivals in by_name.items():
        if name:
            draft.named[name] = min(rivals, key=_strangeness)
    draft.others = [column for column in columns if column not in (*draft.named.values(), *draft.ignored)]
    _select_rows(draft)
    for name, value in block.map.constants.items():
        draft.derive([name], Column(0, name, f"the map's {name}", name), lambda _row: [value])  # noqa: B023
    for column in list(draft.others):
        for name in loosely_named(column.heading):
            if name not in draft.named and column in draft.others and _holds(name, column, draft):
                draft.read_as(name, column)
    spellings = {in_context(name, draft.named): words for name, words in block.map.values.items()}
    for name, column in draft.named.items():
        if words := spellings.get(in_context(name, draft.named)):
            _respell(draft, column.index, words)
    return draft


def is_repeated(draft: Draft, column: Column) -> bool:
    """Whether a column that is passed over cannot be told from the one that is read."""
    read = draft.named.get(column.name)
    return read is not None and _strangeness(column) == _strangeness(read)


def _strangeness(column: Column) -> tuple[bool, ...]:
    """Of two columns for one field, the one in the market's own terms is read; or, for a timestamp, in a known zone."""
    values = {value for aspect, value in column.stated if aspect not in ("product", "market", "price")}
    if column.name in STAMPS:
        return LOCAL_TIME in values, not values, MARKET_TIME not in values
    return bool(values - {*DEFAULTS, "end"}), bool(column.stated) and field_named(column.heading) is None


def _holds(name: str, column: Column, draft: Draft) -> bool:
    """`Location` may be a zone or a town, `Unit` MWh or a generator's number, and `Flag` may mark anything."""
    texts = draft.texts(column)
    numbers = {field: column for field, column in draft.named.items() if is_number_field(field)}
    if not texts:
        return False
    match name:
        case "zone":  # Any location of a price is its zone, known or not. But the HOEP is Ontario's.
            is_of_prices = not draft.has_facility and "amount" not in numbers
            is_open = is_of_prices and not any(column.states("zone") for column in numbers.values())
            return is_open or all(map(is_known_zone, texts))
        case "product":
            return not any(field.endswith(PRODUCTS) for field in numbers) and all(map(product_named, texts))
        case "mw":
            return draft.has_facility and "type" in draft.named and not numbers
        case "kind":
            return "type" not in draft.named and {*map(squeezed, texts)} <= {*map(squeezed, get_args(FacilityKind))}
        case "administered":
            return all(text in ("admin", "dsord") or FLAGS.get(text) is False for text in map(squeezed, texts))
        case "date":
            return all(map(is_dated, texts)) and not draft.has_any("start", "end")
    return all(map(is_only_statements, texts))


def _select_rows(draft: Draft) -> None:
    draft.keep(_with_damage_marked(draft))
    columns = {column.index: column for column in (*draft.named.values(), *draft.others, *draft.ignored)}
    for index, kept in by_index(draft.map.keep, draft.header).items():
        given = {"", *map(folded, draft.distinct(columns[index]))}
        _leave_out(draft, columns[index], given - set(kept), "that the map does not keep")
    for index, dropped in by_index(draft.map.drop, draft.header).items():
        _leave_out(draft, columns[index], dropped, "that the map drops")
    if draft.left_out and not draft.rows:
        raise Malformed(f"has no rows but those {' and those '.join(draft.left_out)}")
    for column in list(draft.others):
        if _MARKS_GONE.fullmatch(heading := squeezed(column.heading)):
            _leave_out(draft, column, _marks_of_deletion(draft, column), "marked as deleted")
            draft.ignore(column)
        elif heading.endswith(("status", "state")):
            gone = [text for text in draft.texts(column) if re.fullmatch(GONE, squeezed(text))]
            _leave_out(draft, column, gone, "marked as taken back")


def _marks_of_deletion(draft: Draft, column: Column) -> list[str]:
    marks = {text: FLAGS.get(squeezed(text), is_dated(text) or None) for text in draft.texts(column)}
    if odd := [text for text, mark in marks.items() if mark is None]:
        cause = f"has {quoted(odd[0])} in {column.quoted_place}, which is neither yes nor no"
        raise Doubt(cause, proposal={("keep", column.key): ["", *odd[:10]]})
    return [text for text, mark in marks.items() if mark]


def _leave_out(draft: Draft, column: Column, texts: Iterable[str], why: str) -> None:
    unwanted = set(map(folded, texts))
    cells = {cell for cell in ("", *draft.distinct(column)) if folded(cell) in unwanted}
    if numbers := {row.number for row in draft.rows if not row.damage and row.cell(column.index) in cells}:
        draft.left_out[f"{why} in {column.place}"] = sorted(numbers)
        draft.keep([row for row in draft.rows if row.number not in numbers])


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
