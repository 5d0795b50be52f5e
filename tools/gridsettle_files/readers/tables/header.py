"""A header row, checked, becomes an empty table."""

from gridsettle_files.readers.base import Malformed, quoted
from gridsettle_files.readers.reports import revision_of
from gridsettle_files.readers.tables.grid import Row, Sheet, Table, column_letters
from gridsettle_files.readers.tables.headings import field_named, probably_meant, squeezed
from gridsettle_files.readers.tables.layouts import in_context, layouts_of

# A ledger would pass for guarantees, and administered prices for calculated ones.
_RESULTS = ({"charge", "amount"}, {"method", "zone", "product", "price"}, {"outcome", "low", "high"})


def fields_of(row: Row) -> list[str | None]:
    return [field_named(cell) if isinstance(cell, str) else None for cell in row.cells]


def table_under(sheet: Sheet, header: Row, created: str | None) -> Table:
    if any(marks <= {squeezed(str(cell)) for cell in header.cells} for marks in _RESULTS):
        raise Malformed("is that of a result, not of an input: keep the results in a folder of their own")
    spelt = fields_of(header)
    present = set(filter(None, spelt))
    names = [name and in_context(name, present) for name in spelt]
    layouts = layouts_of(set(filter(None, names)))
    used = dict.fromkeys(name for layout in layouts for name in layout.fields)
    absent = [name for name in used if name not in names]
    faults = []
    for index, (cell, name) in enumerate(zip(header.cells, names, strict=True)):
        place = f"column {column_letters(index)} ({quoted(str(cell))})"
        if name in used and names.index(name) < index:
            faults.append(f"gives in {place} what column {column_letters(names.index(name))} gives already")
        elif name is None and cell != "" and (meant := probably_meant(str(cell), absent)):
            faults.append(f"has an unknown {place}, which looks like `{meant}`: correct the heading, or remove it")
    if missing := [name for name in layouts[0].required if name in absent]:
        faults.append(f"looks like a table of {layouts[0].title}, but has no column {', '.join(missing)}")
    if faults:
        raise Malformed(", and ".join(faults))
    columns = {name: index for index, name in enumerate(names) if name and name in used}
    is_report = created is not None and "participant" not in columns
    return Table(sheet, header, columns, layouts, revision_of(created or "") if is_report else 0)
