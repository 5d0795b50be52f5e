"""Finding the tables of amounts in some sheets."""

import re
from contextlib import suppress
from functools import lru_cache

from gridsettle_files.readers.base import Malformed, ReadOptions
from gridsettle_files.readers.notes import Notes
from gridsettle_files.readers.tables.account import note_other_rows, note_table
from gridsettle_files.readers.tables.agreement import require_agreement
from gridsettle_files.readers.tables.column_units import units_of
from gridsettle_files.readers.tables.columns import draft_of, repeated
from gridsettle_files.readers.tables.convention import Convention
from gridsettle_files.readers.tables.draft import Block, Draft
from gridsettle_files.readers.tables.finding import contents_under, fields_of
from gridsettle_files.readers.tables.grid import Row, Sheet, Table
from gridsettle_files.readers.tables.headings import field_named, probably_meant, squeezed
from gridsettle_files.readers.tables.layouts import Layout
from gridsettle_files.readers.tables.reading import with_remarks
from gridsettle_files.readers.tables.remarks import Remark, remarks_beside
from gridsettle_files.readers.tables.style import Style, infer_date_order, infer_decimal_mark
from gridsettle_files.readers.tables.timing import STAMPS, to_market_time

KEY_FIELDS = ("participant", "facility", "date", "hour", "charge", "reference")
PARTS = ("interval", "start", "end", "product", "zone")  # Each part of an amount may be revised by itself.

_OWN_HEADINGS = {
    "charge": "charge(?:type|name|code)?",
    "sign": "sign",
    "reference": "ref(?:erence)?|claim",
    "amount": "(?:settlement|settled|shadow|expected|net|total)?amount(?:in)?(?:cad)*|total(?:cad)*|(?:cad)+",
}
_BOOKS = re.compile("(?:(?:debit|credit|[dc]r?)s?(?:or)?){2}(?:flag|ind(?:icator)?)?")
_VERSIONS = re.compile("(?!con)[a-z]*(?:version|revision)(?:no|number)?|(?:statement|settlement)(?:type|run)")
_LAYOUT = Layout("amounts", KEY_FIELDS, ("amount",), lambda _rows: None)


@lru_cache(maxsize=1 << 12)
def amount_field(heading: str) -> str | None:
    word = squeezed(heading[:80])
    return next((name for name, form in _OWN_HEADINGS.items() if re.fullmatch(form, word)), field_named(heading))


def find_amount_tables(sheets: list[Sheet], options: ReadOptions, notes: Notes) -> tuple[list[Table], Style]:
    """None where tables of facts stand beside them and none has a charge: those amounts are intertie guarantees."""
    headers = ([index for index, row in enumerate(sheet.rows) if _is_header(row)] for sheet in sheets)
    everything = [contents_under(*each, amount_field) for each in zip(sheets, headers, strict=True)]
    found = [block for contents in everything for block in contents.blocks]
    with_amounts = [block for block in found if "amount" in fields_of(block.header, amount_field)]
    with_charges = [block for block in found if "charge" in fields_of(block.header, amount_field)]
    chosen = with_charges or (with_amounts if len(with_amounts) == len(found) else [])
    order, tables = infer_date_order(chosen, options.date_order, amount_field), []
    for contents, remarks in with_remarks(everything) if chosen else ():
        note_other_rows(notes, contents)
        if contents.sheet.rows and not contents.blocks:
            notes.passed_over(contents.sheet.name, "the whole sheet, which has no table of amounts")
        for block in contents.blocks:
            if not any(block is each for each in chosen):
                notes.passed_over(block.origin, "a table that is not one of charges")
                continue
            try:
                tables.append(_table(block, remarks, order, options, notes))
            except Malformed as error:
                sheet = f"sheet {block.sheet.title}, " if block.sheet.title else ""
                raise Malformed(f"the table in {sheet}row {block.header.number} {error}") from None
    if other := next((table for table in tables if table.columns.keys() != tables[0].columns.keys()), None):
        raise Malformed(
            f"holds tables of amounts with different columns ({other.sheet.name}, row {other.header.number}): "
            "give them the same, or save the one to compare by itself"
        )
    return tables, Style(order, infer_decimal_mark(tables, options.decimal_mark))


def _is_header(row: Row) -> bool:
    has_data = any(re.fullmatch(r"[-(]?\$?[0-9][-0-9/.,]*\)?", str(cell)) for cell in row.cells)
    return not has_data and len(set(fields_of(row, amount_field)) - {None}) >= 2


def _table(block: Block, remarks: list[Remark], order: Convention, options: ReadOptions, notes: Notes) -> Table:
    draft = _in_market_time(block, order, options)
    draft.pass_over(*(name for name in draft.named if name not in (*KEY_FIELDS, "amount", "sign", "revision")))
    for column in [each for each in draft.others if "revision" in draft.named and each.name in PARTS]:
        draft.named[str(column.name)] = draft.others.pop(draft.others.index(column))
    _require_columns(draft)
    table = Table(block.sheet, block.header, {}, [_LAYOUT], 0, draft.rows)
    for name, column in draft.named.items():
        table.columns[name], table.places[name] = column.index, column.place
    table.units = units_of(draft, draft.named, by_interval=False)
    said = [*remarks, *remarks_beside(draft, draft.named.values())]
    require_agreement(draft, table, draft.named.values(), said)
    note_table(notes, draft, [table])
    return table


def _in_market_time(block: Block, order: Convention, options: ReadOptions) -> Draft:
    """Amounts may be compared without their times, so timestamps that cannot be read are passed over."""
    draft = draft_of(block, amount_field)
    if "date" not in draft.named and not draft.named.keys().isdisjoint(STAMPS):
        with suppress(Malformed):
            to_market_time(draft, order, options)
            return draft
        draft = draft_of(block, amount_field)
    draft.pass_over(*STAMPS)
    to_market_time(draft, order, options)
    return draft


def _require_columns(draft: Draft) -> None:
    absent = [name for name in (*KEY_FIELDS, "amount") if name not in draft.named]
    for column in draft.others:
        if fault := repeated(draft, column):
            raise Malformed(fault)
        cells = {squeezed(str(cell)) for cell in draft.distinct(column)}
        if _BOOKS.fullmatch(squeezed(column.heading)) or (cells and cells <= {"debit", "credit", "dr", "cr"}):
            advice = "a map can make it the field `sign`, with + for what is paid to the participant"
            raise Malformed(f"does not say what {column.quoted_place} means for the sign of the amounts: {advice}")
        if "revision" not in draft.named and _VERSIONS.fullmatch(squeezed(column.heading)):
            places = [column.index, *(draft.named[name].index for name in KEY_FIELDS if name in draft.named)]
            if len(rows := {tuple(map(row.cell, places)) for row in draft.rows}) > len({row[1:] for row in rows}):
                raise Malformed(f"may hold revisions in {column.quoted_place}: a map can make it the field `revision`")
        if column.name is None and column.heading and (meant := probably_meant(column.heading, absent)):
            advice = "correct the heading, or remove it"
            raise Malformed(f"has an unknown {column.quoted_place}, which looks like `{meant}`: {advice}")
    if "amount" in absent:
        raise Malformed("has no column `amount`")
    if len(draft.named) == 1:
        raise Malformed(f"has none of the columns {', '.join(KEY_FIELDS)}")
