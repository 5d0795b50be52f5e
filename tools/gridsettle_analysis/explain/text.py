"""An explanation as lines of plain text, for a terminal or a notebook."""

import textwrap
from collections.abc import Iterator
from typing import NamedTuple

from gridsettle.documents.explanation import Explanation, Table
from gridsettle.wording import money

_NARROWEST_COLUMN = 12


class Lines(NamedTuple):
    text: str = ""
    style: str | None = None


def explanation_lines(explanation: Explanation, width: int) -> Iterator[Lines]:
    amount = "" if explanation.amount is None else f"${money(explanation.amount)}".replace("$-", "-$")
    if amount:
        amount += "/MWh, " if explanation.subject == "price" else ", "
    yield Lines(explanation.title, "bold")
    yield Lines(f"{amount}{explanation.status}, revision {explanation.revision}. {explanation.rule}".strip())
    for section in explanation.sections:
        yield Lines()
        yield Lines(section.title, "bold")
        for sentence in section.sentences:
            yield Lines(
                textwrap.fill(sentence, width, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False)
            )
        for place, table in enumerate(section.tables):
            if place or section.sentences:
                yield Lines()
            if table.title:
                yield Lines(f"  {table.title}", "italic")
            yield Lines(_table_text(table, width))


def _table_text(table: Table, most_width: int) -> str:
    """Words wrap, and numbers never do. It is quick too: a long claim has thousands of rows."""
    widths = [max(map(len, column)) for column in zip(table.columns, *table.rows, strict=True)]
    texts = [place for place, numeric in enumerate(table.numeric) if not numeric]
    while texts and sum(widths) + 2 * len(widths) > most_width:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST_COLUMN:
            break
        widths[widest] -= 1
    rows = (table.columns, ["-" * width for width in widths], *table.rows)
    return "\n".join(line for row in rows for line in _row_lines(row, widths, table.numeric))


def _row_lines(row: list[str], widths: list[int], numeric: list[bool]) -> list[str]:
    cells = [textwrap.wrap(c, w) if len(c) > w else [c] for c, w in zip(row, widths, strict=True)]
    return [
        "".join(
            f"  {cell[n] if n < len(cell) else '':{'>' if right else '<'}{width}}"
            for cell, width, right in zip(cells, widths, numeric, strict=True)
        ).rstrip()
        for n in range(max(map(len, cells)))
    ]
