"""What the command line prints. Users' text stays text: no markup is read, and control characters are shown."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

_out = Console(markup=False, highlight=False, emoji=False)
_err = Console(markup=False, highlight=False, emoji=False, stderr=True)
REFUSED = 3
"""The exit status of a refusal under --strict. 1 is for malformed input, and 2 for a job that could not run."""
_MOST_ROWS_LAID_OUT = 100
"""Rich measures and wraps each cell, and would take minutes over the intervals of a long claim."""
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def _plain(text: object) -> str:
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], str(text))


def say(text: str = "", style: str | None = None) -> None:
    _out.print(_plain(text), style=style, soft_wrap=True)


def warn(text: str) -> None:
    _err.print(_plain(text), soft_wrap=True)


def table(
    title: str, columns: Sequence[str], rows: Iterable[Sequence[object]], numbers: int = 0, names: bool = False
) -> None:
    """The last `numbers` columns are aligned right. With `names`, the first is kept whole, so that it can be copied."""
    cells = [["" if cell is None else _plain(cell) for cell in row] for row in rows]
    say()
    say(title, "bold")
    if len(cells) > _MOST_ROWS_LAID_OUT and (lines := _unwrapped(columns, cells, numbers)):
        _out.out(lines)
        return
    is_whole = names and all(len(row[0]) <= _out.width // 2 for row in cells)
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for place, column in enumerate(columns):
        is_number = place >= len(columns) - numbers
        no_wrap = is_number or (is_whole and place == 0)
        shown.add_column(column, justify="right" if is_number else "left", no_wrap=no_wrap, overflow="fold")
    for row in cells:
        shown.add_row(*row)
    _out.print(shown)


def _unwrapped(columns: Sequence[str], cells: list[list[str]], numbers: int) -> str | None:
    """The table as Rich would show it, where each row fits on one line."""
    if not all(cell.isascii() and cell.isprintable() for row in (columns, *cells) for cell in row):
        return None
    widths = [max(map(len, column)) for column in zip(columns, *cells, strict=True)]
    forms = [f"{'>' if place >= len(columns) - numbers else '<'}{width}" for place, width in enumerate(widths)]
    head, *body = ("   ".join(map(format, row, forms)) for row in (columns, *cells))
    rule = ("-" if _out.options.ascii_only else "\N{BOX DRAWINGS LIGHT HORIZONTAL}") * len(head)
    return "\n".join([head, rule, *body]) if len(head) <= _out.width else None


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal, and nothing in a pipe. Call what it gives with each further amount done."""
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=_err, transient=True, disable=not _err.is_terminal) as bar:
        task = bar.add_task(label, total=total or None)
        yield lambda amount: bar.advance(task, amount)


def warn_of_faults(faults: Sequence[str]) -> None:
    from gridsettle_files.drafted_maps import with_one_map  # The readers are slow to import.

    for line in with_one_map(faults):
        warn(line)


def exit_with_faults(faults: Sequence[str]) -> NoReturn:
    """As `replay` does: with status 1 where some input was malformed, and the rest was used."""
    warn_of_faults(faults)
    raise typer.Exit(1 if faults else 0)
