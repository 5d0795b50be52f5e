"""Finding the tables of amounts in some sheets."""

from contextlib import suppress
from functools import partial

from gridsettle_files.readers.amounts.cells import CHARGES
from gridsettle_files.readers.base import TO_FILL_IN, Doubt, Malformed, ReadOptions, quoted
from gridsettle_files.readers.notes import Notes
from gridsettle_files.readers.tables.account import note_other_rows, note_table
from gridsettle_files.readers.tables.agreement import require_agreement
from gridsettle_files.readers.tables.columns import draft_of
from gridsettle_files.readers.tables.convention import Convention
from gridsettle_files.readers.tables.doubts import require_certainty
from gridsettle_files.readers.tables.draft import Block, Draft
from gridsettle_files.readers.tables.drafting import guesses, with_draft
from gridsettle_files.readers.tables.finding import contents_of, under_unknown_header
from gridsettle_files.readers.tables.grid import Sheet, Table
from gridsettle_files.readers.tables.header import table_of
from gridsettle_files.readers.tables.headings import amount_field, is_number_field, squeezed
from gridsettle_files.readers.tables.layouts import Layout
from gridsettle_files.readers.tables.maps import table_maps
from gridsettle_files.readers.tables.reading import with_remarks
from gridsettle_files.readers.tables.remarks import Remark, remarks_beside
from gridsettle_files.readers.tables.style import Style, infer_date_order, infer_decimal_mark
from gridsettle_files.readers.tables.timing import STAMPS, to_market_time

KEY_FIELDS = ("participant", "facility", "date", "hour", "charge", "reference")
PARTS = ("interval", "start", "end", "product", "zone")  # Each part of an amount may be revised by itself.
_LAYOUT = Layout("amounts", ("amount",), KEY_FIELDS, lambda _rows: None)
_MOST_CODES = 100


def find_amount_tables(sheets: list[Sheet], options: ReadOptions, notes: Notes) -> tuple[list[Table], Style]:
    """None where tables of facts stand beside them and none has a charge: those amounts are intertie guarantees."""
    everything = [contents_of(sheet, table_maps(options), amount_field) for sheet in sheets]
    if not any(contents.blocks for contents in everything):
        everything = [under_unknown_header(sheet, amount_field) for sheet in sheets]
    found = [block for contents in everything for block in contents.blocks if not block.map.skip]
    chosen = [block for block in found if "charge" in _fields(block)]
    chosen = chosen or (found if all("amount" in block.fields for block in found) else [])
    for block in chosen:
        options = block.map.of_the_file(options)
    order, tables = infer_date_order(chosen, options.date_order), []
    for contents, remarks in with_remarks(everything) if chosen else ():
        note_other_rows(notes, contents)
        if contents.sheet.rows and not contents.blocks:
            notes.passed_over(contents.sheet.name, "the whole sheet, which has no table of amounts")
        for block in contents.blocks:
            if not any(block is each for each in chosen):
                notes.passed_over(block.origin, "a table that is not one of charges")
                continue
            read = partial(_table, remarks, order, options)
            try:
                draft, table = read(block)
            except Malformed as error:
                sheet = f"sheet {block.sheet.title}, " if block.sheet.title else ""
                cause = f"the table in {sheet}row {block.header.number} {error}"
                raise Malformed(
                    with_draft(cause, block, amount_field, read) if isinstance(error, Doubt) else cause
                ) from None
            note_table(notes, draft, [table])
            tables.append(table)
    if other := next((table for table in tables if table.columns.keys() != tables[0].columns.keys()), None):
        raise Malformed(
            f"holds tables of amounts with different columns ({other.sheet.name}, row {other.header.number}): "
            "give them the same, or save the one to compare by itself"
        )
    return tables, Style(order, infer_decimal_mark(tables, options.decimal_mark))


def _fields(block: Block) -> set[object]:
    """With the guesses, unless it holds prices or MW: a statement in other words gets a statement's map."""
    is_input = any(is_number_field(name) and name != "amount" for name in block.fields if name)
    guessed = {*block.fields, *(() if is_input else guesses(block).values())}
    return {*block.fields, *block.map.constants, *(guessed if "amount" in guessed - {*block.fields} else ())}


def _table(remarks: list[Remark], order: Convention, options: ReadOptions, block: Block) -> tuple[Draft, Table]:
    draft = _in_market_time(block, order, block.map.over(options))
    draft.pass_over(*(name for name in draft.named if name not in (*KEY_FIELDS, "amount", "sign", "revision")))
    for column in [each for each in draft.others if "revision" in draft.named and each.name in PARTS]:
        draft.named[str(column.name)] = draft.others.pop(draft.others.index(column))
    require_certainty(draft, _LAYOUT, [name for name in (*KEY_FIELDS, "amount", "revision") if name not in draft.named])
    if draft.named.keys().isdisjoint(KEY_FIELDS):
        raise Doubt(f"has none of the columns {', '.join(KEY_FIELDS)}", lacks_fields=True)
    codes = draft.texts(draft.named["charge"]) if "charge" in draft.named else []
    if codes and "charge" not in draft.map.values and CHARGES.keys().isdisjoint(map(squeezed, codes)):
        cause = (
            f"has the charge {quoted(codes[0])} in {draft.named['charge'].place}, and none of ours, such as cmsc_energy"
        )
        raise Doubt(cause, proposal={("values", "charge", code): TO_FILL_IN for code in codes[:_MOST_CODES]})
    table = table_of(draft, draft.named, {}, [_LAYOUT], 0)
    require_agreement(draft, table, draft.named.values(), [*remarks, *remarks_beside(draft, draft.named.values())])
    return draft, table


def _in_market_time(block: Block, order: Convention, options: ReadOptions) -> Draft:
    """Amounts may be compared without their times, so timestamps that cannot be read are passed over."""
    draft = draft_of(block)
    if "date" not in draft.named and not draft.named.keys().isdisjoint(STAMPS):
        with suppress(Malformed):
            to_market_time(draft, order, options)
            return draft
        draft = draft_of(block)
    draft.pass_over(*STAMPS)
    to_market_time(draft, order, options)
    return draft
