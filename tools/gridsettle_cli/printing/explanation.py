"""Explanations, and lines to choose among, on the terminal."""

import shutil
import textwrap
from decimal import Decimal

from gridsettle.wording import counted, money
from gridsettle_analysis.explain import Explanation, Table
from gridsettle_analysis.runs.result_source import LineKey
from gridsettle_cli.terminal import say

_MOST_LISTED = 20
_WIDEST, _NARROWEST_COLUMN = 120, 12


def print_explanation(explanation: Explanation) -> None:
    amount = "" if explanation.amount is None else f"${money(explanation.amount)}".replace("$-", "-$")
    if amount:
        amount += "/MWh, " if explanation.subject == "price" else ", "
    say(explanation.title, "bold")
    say(f"{amount}{explanation.status}, revision {explanation.revision}. {explanation.rule}".strip())
    for section in explanation.sections:
        say()
        say(section.title, "bold")
        for sentence in section.sentences:
            say(textwrap.fill(sentence, _width(), initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False))
        for place, table in enumerate(section.tables):
            if place or section.sentences:
                say()
            _print_table(table)


def print_choices(amounts: dict[LineKey, Decimal]) -> None:
    largest = sorted(((key.line().line, amount) for key, amount in amounts.items()), key=lambda e: (-abs(e[1]), e[0]))
    say(
        counted(len(amounts), "line")
        + (f", of which the largest {_MOST_LISTED}" if len(amounts) > _MOST_LISTED else ""),
        "bold",
    )
    width = max(len(money(amount)) for _, amount in largest[:_MOST_LISTED])
    for line, amount in largest[:_MOST_LISTED]:
        say(f"  {money(amount):>{width}}  {line}")
    say()
    say("Name one with --line, narrow them with --participant, --facility, --hour or --charge, or add --all.")


def _width() -> int:
    return max(60, min(_WIDEST, shutil.get_terminal_size((_WIDEST, 24)).columns))


def _print_table(table: Table) -> None:
    """Words wrap, and numbers never do. It is quick too: a long claim has thousands of rows."""
    widths = [max(map(len, column)) for column in zip(table.columns, *table.rows, strict=True)]
    texts = [place for place, numeric in enumerate(table.numeric) if not numeric]
    while texts and sum(widths) + 2 * len(widths) > _width():
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST_COLUMN:
            break
        widths[widest] -= 1
    if table.title:
        say(f"  {table.title}", "italic")
    rows = (table.columns, ["-" * width for width in widths], *table.rows)
    say("\n".join(line for row in rows for line in _lines(row, widths, table.numeric)))


def _lines(row: list[str], widths: list[int], numeric: list[bool]) -> list[str]:
    cells = [textwrap.wrap(c, w) if len(c) > w else [c] for c, w in zip(row, widths, strict=True)]
    return [
        "".join(
            f"  {cell[n] if n < len(cell) else '':{'>' if right else '<'}{width}}"
            for cell, width, right in zip(cells, widths, numeric, strict=True)
        ).rstrip()
        for n in range(max(map(len, cells)))
    ]
