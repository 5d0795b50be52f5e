"""Finding the tables of amounts in some sheets."""

from contextlib import suppress

from gridsettle_files.readers.amounts.cells import CHARGES, PARTS
from gridsettle_files.readers.base import TO_FILL_IN, Doubt, Malformed, ReadOptions, Settings, quoted
from gridsettle_files.readers.notes import Notes
from gridsettle_files.readers.tables.agreement import require_agreement
from gridsettle_files.readers.tables.cells import Style, infer_date_order, infer_decimal_mark, options_of_file
from gridsettle_files.readers.tables.doubts import require_certainty
from gridsettle_files.readers.tables.draft import Block, Draft, Table
from gridsettle_files.readers.tables.drafting import guesses, with_draft
from gridsettle_files.readers.tables.finding import contents_of, under_unknown_header, with_remarks
from gridsettle_files.readers.tables.grid import Convention, Sheet
from gridsettle_files.readers.tables.header import table_of
from gridsettle_files.readers.tables.headings import STAMPS, amount_field, is_number_field, squeezed
from gridsettle_files.readers.tables.layouts import Layout
from gridsettle_files.readers.tables.maps import table_maps
from gridsettle_files.readers.tables.reading import note_other_rows, note_table
from gridsettle_files.readers.tables.selecting import draft_of
from gridsettle_files.readers.tables.timing import to_market_time

KEY_FIELDS = ("participant", "facility", "date", "hour", "charge", "reference")
_LAYOUT = Layout("amounts", ("amount",), KEY_FIELDS, lambda _rows: None)
_MOST_CODES = 100


def find_amount_tables(sheets: list[Sheet], options: ReadOptions, notes: Notes) -> tuple[list[Table], Style]:
    """None where tables of facts stand beside them and none has a charge: those amounts are intertie guarantees."""
    everything = [contents_of(sheet, table_maps(options), amount_field) for sheet in sheets]
    if not any(contents.blocks for contents in everything):
        everything = [under_unknown_header(sheet, amount_field) for sheet in sheets]
    found = [block for contents in with_remarks(everything) for block in contents.blocks if not block.map.skip]
    chosen = [block for block in found if "charge" in _fields(block)]
    chosen = chosen or (found if all("amount" in block.fields for block in found) else [])
    options = options_of_file(chosen, options)
    order, tables = infer_date_order(chosen, options.date_order), []
    for contents in everything if chosen else ():
        note_other_rows(notes, contents)
        if contents.sheet.rows and not contents.blocks:
            notes.passed_over(contents.sheet.name, "the whole sheet, which has no table of amounts")
        for block in contents.blocks:
            if not any(block is each for each in chosen):
                notes.passed_over(block.origin, "a table that is not one of charges")
                continue
            try:
                tables.append(_table(block, order, options))
            except Malformed as error:
                sheet = f"sheet {block.sheet.title}, " if block.sheet.title else ""
                cause = f"the table in {sheet}row {block.header.number} {error}"
                cause = with_draft(cause, block, options, amount_field, _table) if isinstance(error, Doubt) else cause
                raise Malformed(cause) from None
            note_table(notes, tables[-1:])
    if other := next((table for table in tables if table.columns.keys() != tables[0].columns.keys()), None):
        advice = "give them the same, or save the one to compare by itself"
        raise Malformed(f"holds tables of amounts with different columns ({other.draft.origin}): {advice}")
    return tables, Style(order, infer_decimal_mark(tables, options.decimal_mark))


def _fields(block: Block) -> set[object]:
    """With the guesses, unless it holds prices or MW: a statement in other words gets a statement's map."""
    is_input = any(is_number_field(name) and name != "amount" for name in block.fields)
    guessed = {*block.fields, *(() if is_input else guesses(block).values())}
    return {*block.fields, *block.map.constants, *(guessed if "amount" in guessed - {*block.fields} else ())}


def _table(block: Block, order: Convention, options: ReadOptions) -> Table:
    draft = _in_market_time(block, order, options)
    draft.pass_over(*(name for name in draft.named if name not in (*KEY_FIELDS, "amount", "sign", "revision")))
    for column in [each for each in draft.others if "revision" in draft.named and each.name in PARTS]:
        draft.read_as(column.name, column)
    require_certainty(draft, _LAYOUT, [name for name in (*KEY_FIELDS, "amount", "revision") if name not in draft.named])
    if not draft.has_any(*KEY_FIELDS):
        raise Doubt(f"has none of the columns {', '.join(KEY_FIELDS)}", lacks_fields=True)
    codes = draft.texts(draft.named["charge"]) if "charge" in draft.named else []
    if codes and "charge" not in draft.map.values and CHARGES.keys().isdisjoint(map(squeezed, codes)):
        cause = f"has the charge {quoted(codes[0])} in {draft.named['charge'].place}, and none of ours"
        unknown: Settings = {("values", "charge", code): TO_FILL_IN for code in codes[:_MOST_CODES]}
        raise Doubt(f"{cause}, such as cmsc_energy", proposal=unknown)
    table = table_of(draft, draft.named, [_LAYOUT], {})
    require_agreement([table])
    return table


def _in_market_time(block: Block, order: Convention, options: ReadOptions) -> Draft:
    """Amounts may be compared without their times, so timestamps that cannot be read are passed over."""
    draft = draft_of(block, order, options)
    if "date" not in draft.named and draft.has_any(*STAMPS):
        with suppress(Malformed):
            to_market_time(draft)
            return draft
        draft = draft_of(block, order, options)
    draft.pass_over(*STAMPS)
    to_market_time(draft)
    return draft
