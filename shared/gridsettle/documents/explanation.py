"""An explanation, ready for JSON, a terminal or a template. All of its text is plain, and may hold users' words.

Programs and the terminal get each `Phrase` in its bare form. A page shows `worded`.
"""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Literal

from pydantic import BaseModel, Field
from pydantic.json_schema import SkipJsonSchema

from gridsettle.wording import bare


class Table(BaseModel):
    key: str = Field(description="A stable name, for programs.")
    title: str
    columns: list[str]
    numeric: list[bool] = Field(description="For each column, whether to align it right.")
    rows: list[list[str]]
    worded: SkipJsonSchema[list[list[str]]] = Field([], exclude=True, repr=False)


class Section(BaseModel):
    title: str
    sentences: list[str] = []
    tables: list[Table] = []
    worded: SkipJsonSchema[list[str]] = Field([], exclude=True, repr=False)


class Explanation(BaseModel):
    version: Literal[1] = 1
    subject: Literal["line", "price", "claim"]
    id: str
    title: str
    rule: str
    revision: int
    status: str
    amount: Decimal | None = Field(description="Dollars, or $/MWh for a price. None where there is no one figure.")
    complete: bool = Field(description="The supporting data was there, and gives this figure.")
    sections: list[Section]


def table(key: str, title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> Table:
    """A column named ">like this" holds numbers. One with nothing in it is left out."""
    cells = [["" if cell is None else cell if isinstance(cell, str) else str(cell) for cell in row] for row in rows]
    kept = [place for place in range(len(columns)) if not cells or any(row[place] for row in cells)]
    return Table(
        key=key,
        title=title,
        columns=[columns[place].removeprefix(">") for place in kept],
        numeric=[columns[place].startswith(">") for place in kept],
        rows=[[bare(row[place]) for place in kept] for row in cells],
        worded=[[row[place] for place in kept] for row in cells],
    )


def section(title: str, *parts: str | Table | None) -> Section:
    """Empty sentences and tables are left out."""
    sentences = [part for part in parts if part and isinstance(part, str)]
    tables = [part for part in parts if isinstance(part, Table) and part.rows]
    return Section(title=title, sentences=list(map(bare, sentences)), tables=tables, worded=sentences)
