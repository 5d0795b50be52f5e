"""A table of results, whose columns have fixed types, for programs and notebooks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

from gridsettle.documents.table_writer import ColumnType
from gridsettle.errors import CannotRun
from gridsettle.market.market_time import EST
from gridsettle.wording import counted

if TYPE_CHECKING:
    import pandas


_ROWS_SHOWN = 10
_WIDEST_CELL = 60
_PANDAS_TYPES = {"text": "string", "integer": "Int64", "flag": "boolean", "money": "object", "date": "object"}


@dataclass(frozen=True, repr=False)
class Table:
    """Iterating gives each row as a dict. Money and prices are `Decimal`, and an empty cell is None."""

    name: str
    columns: tuple[str, ...]
    types: tuple[ColumnType, ...]
    rows: tuple[tuple[Any, ...], ...]

    def column(self, name: str) -> list[Any]:
        """One column's values, from the first row to the last."""
        if name not in self.columns:
            raise KeyError(f"{self.name} has no column {name!r}, only {', '.join(self.columns)}")
        place = self.columns.index(name)
        return [row[place] for row in self.rows]

    def to_pandas(self) -> "pandas.DataFrame":
        """A new data frame. Money stays `Decimal`, and whole numbers stay whole beside empty cells."""
        try:
            import pandas
        except ImportError:
            raise CannotRun("to_pandas needs pandas, which is not installed: pip install pandas") from None
        dtypes: dict[str, Any] = {**_PANDAS_TYPES, "time": pandas.DatetimeTZDtype("us", EST)}
        typed = zip(self.columns, self.types, strict=True)
        return pandas.DataFrame({name: pandas.Series(self.column(name), dtype=dtypes[kind]) for name, kind in typed})

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __repr__(self) -> str:
        cells = [self.columns, *([_short(cell) for cell in row] for row in self._shown())]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        aligned = [f"{'>' if right else '<'}{width}" for right, width in zip(self._numeric(), widths, strict=True)]
        return "\n".join([self._caption(), *("  ".join(map(format, row, aligned)).rstrip() for row in cells)])

    def _repr_html_(self) -> str:
        return html_table(self._caption(), self.columns, self._numeric(), self._shown())

    def _caption(self) -> str:
        first = f", of which the first {_ROWS_SHOWN}" if len(self) > _ROWS_SHOWN else ""
        return f"{self.name}: {counted(len(self), 'row')}{first}"

    def _shown(self) -> list[list[str]]:
        return [["" if cell is None else str(cell) for cell in row] for row in self.rows[:_ROWS_SHOWN]]

    def _numeric(self) -> list[bool]:
        return [kind in ("integer", "money") for kind in self.types]


def html_table(caption: str, columns: Sequence[str], numeric: Sequence[bool], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        sides = ("right" if right else "left" for right in numeric)
        parts = (f'<{tag} style="text-align:{s}">{as_html(c)}</{tag}>' for c, s in zip(cells, sides, strict=True))
        return f"<tr>{''.join(parts)}</tr>"

    body = "".join(line("td", row) for row in rows)
    head = f"<caption>{as_html(caption)}</caption><thead>{line('th', columns)}</thead>"
    return f"<table>{head}<tbody>{body}</tbody></table>"


def as_html(text: str) -> str:
    """A notebook would set the words between two dollar signs as a formula, unless they are in separate elements."""
    return escape(text).replace("$", "<span>$</span>")


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _short(cell: str) -> str:
    return printable(cell if len(cell) <= _WIDEST_CELL else cell[: _WIDEST_CELL - 3] + "...")
