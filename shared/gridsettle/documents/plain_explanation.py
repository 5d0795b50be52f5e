"""An explanation as a page shows it. Programs and the terminal get its cells as they are."""

import re

from gridsettle.catalog.terms import TERMS
from gridsettle.documents.explanation import Explanation, Section, Table
from gridsettle.wording import plain, words
from gridsettle.wording.clock_times import interval_times

_DAY_AND_HOUR = re.compile(r"(\d{4}-\d\d-\d\d)/(\d+)")
_EXACT_WORKING = ("Working", "Amount")
_TYPED_COLUMNS = {("decisions", "by"), ("decisions", "reason")}
_COUNTS = {("earned_elsewhere", "intervals")}


def plain_sections(explanation: Explanation, hour: int | None) -> list[Section]:
    """`hour` is that of the line. A claim's small sum stands in for its terms and its working in hourly rates."""
    has_a_sum = any(table.key == "sum" for section in explanation.sections for table in section.tables)
    return [
        Section(
            title=section.title,
            sentences=[plain(sentence, hour) for sentence in section.sentences],
            tables=[_plain_table(table, hour) for table in section.tables if not (has_a_sum and table.key == "terms")],
        )
        for section in explanation.sections
        if not (has_a_sum and section.title in _EXACT_WORKING)
    ]


def _plain_table(table: Table, hour: int | None) -> Table:
    """A command's id means nothing to people."""
    kept = [place for place, column in enumerate(table.columns) if column != "command"]
    rows = []
    for row in table.rows:
        cells = dict(zip(table.columns, row, strict=True))
        own = _DAY_AND_HOUR.fullmatch(cells.get("hour", ""))
        rows.append(
            [_cell(table.key, table.columns[place], row[place], int(own[2]) if own else hour) for place in kept]
        )
    columns = [table.columns[place][:1].upper() + table.columns[place][1:] for place in kept]
    numeric = [table.numeric[place] for place in kept]
    return Table(key=table.key, title=table.title, columns=columns, numeric=numeric, rows=rows)


def _cell(key: str, column: str, text: str, hour: int | None) -> str:
    if not text or (key, column) in _TYPED_COLUMNS | _COUNTS:
        return text
    if column in ("interval", "intervals"):
        return f"{text} ({interval_times(text, hour)})"
    if text in TERMS or column in ("condition", "verdict", "priced by", "reason", "step", "term"):
        return words(text)
    return plain(_DAY_AND_HOUR.sub(r"\1 hour \2", text), hour)
