"""The notes on a file of tables: what each was read as, and what was passed over."""

from gridsettle.market.vocabulary import ONTARIO
from gridsettle.wording import counted
from gridsettle_files.readers.base import quoted
from gridsettle_files.readers.fields import FLAGS
from gridsettle_files.readers.notes import Notes
from gridsettle_files.readers.tables.draft import Draft
from gridsettle_files.readers.tables.finding import Contents
from gridsettle_files.readers.tables.grid import Table, column_letters, rows_named
from gridsettle_files.readers.tables.headings import measure_of, squeezed
from gridsettle_files.readers.tables.maps import NO_MAP
from gridsettle_files.readers.tables.wide import Spread

_MEASURED = {"schedule": "market schedules", "dispatch": "dispatch", "meter": "meter readings"}


def note_table(notes: Notes, draft: Draft, tables: list[Table], spread: Spread | None = None) -> None:
    table = tables[0]
    measured = dict.fromkeys(_MEASURED[measure] for name in table.columns if (measure := measure_of(name)) in _MEASURED)
    what = " and ".join(measured) or table.layouts[0].title
    if what == "interval prices" and "zone" not in table.columns:
        what = f"{table.constants.get('zone', ONTARIO)}'s {what}"
    details = [f"{counted(len(table.rows), 'row')} of {what}"]
    if (marks := table.columns.get("retracted")) is not None and (
        retracted := sum(FLAGS.get(squeezed(str(row.cell(marks))), False) for row in table.rows)
    ):
        details.append(f"{retracted:,} retracted")
    if spread:
        assumed = "; a column `type` would name another kind" if table.is_assumed and measured else ""
        details.append(f"the {spread.fields[-1]}s run across the columns{assumed}")
    units = {unit for each in tables for by_cell in each.units.values() for unit in by_cell.values() if unit}
    if converted := sorted(unit.name for unit in units if unit.factor != 1):
        details.append(f"converted from {' and '.join(converted)}")
    origin = draft.sheet.name + ("" if draft.header is draft.sheet.rows[0] else f", row {draft.header.number}")
    notes.read(
        origin, "; ".join(filter(None, [*details, draft.clock.wording, "by the map" * (draft.map is not NO_MAP)]))
    )
    for why, numbers in draft.left_out.items():
        notes.passed_over(draft.sheet.name, f"{_counted_rows(numbers)}, {why}")
    others = sorted([*draft.others, *draft.ignored], key=lambda column: column.index)
    named = [
        f"{column_letters(column.index)} ({quoted(column.heading) if column.heading else 'no heading'})"
        for column in others
        if not column.is_derived and (column.heading or draft.distinct(column))
    ]
    if named:
        notes.passed_over(origin, f"{'column' if len(named) == 1 else 'columns'} {', '.join(named)}")


def note_other_rows(notes: Notes, contents: Contents) -> None:
    for rows, what in ((contents.notes, "titles and notes"), (contents.totals, "totals")):
        if rows:
            notes.passed_over(contents.sheet.name, f"{what} in {_counted_rows([row.number for row in rows])}")


def note_blank_rows(notes: Notes, table: Table, numbers: list[int]) -> None:
    if numbers:
        notes.passed_over(table.sheet.name, f"{_counted_rows(numbers)}, with no figure")


def _counted_rows(numbers: list[int]) -> str:
    named = rows_named(numbers)
    return f"{named} ({len(numbers):,} in all)" if named.endswith("more") else named
