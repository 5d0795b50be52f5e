"""What a document says, apart from its format, so that its page, its PDF and its workbook say the same."""

from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import jinja2

from gridsettle.documents.table_writer import Row, workbook
from gridsettle.wording import money

FIRST_SHEET = "Summary"
MONEY_FORMAT = "#,##0.00"


class Section(NamedTuple):
    """Some sentences, and then perhaps a table. One with no headings is a list of labels and values."""

    heading: str
    """It names a sheet too, so it has at most 31 characters."""
    sentences: Sequence[str] = ()
    columns: Sequence[str] = ()
    rows: Sequence[Row] = ()
    total: Decimal | None = None
    """Of the last column."""

    def holds_numbers(self) -> list[bool]:
        """For each column."""
        return [any(isinstance(cell, int | Decimal) for cell in column) for column in zip(*self.rows, strict=True)]

    def texts(self) -> list[list[str]]:
        """The rows as people read them, and then the total."""
        total = [] if self.total is None else [("Total", *[None] * (len(self.rows[0]) - 2), self.total)]
        return [[as_text(cell) for cell in row] for row in (*self.rows, *total)]


class Paper(NamedTuple):
    title: str
    participant: str
    facts: Sequence[tuple[str, object]]
    outcome: str
    """Who pays whom."""
    sections: Sequence[Section]


def as_text(cell: object) -> str:
    return "" if cell is None else money(cell) if isinstance(cell, Decimal) else str(cell)


def as_page(paper: Paper) -> str:
    """It needs nothing else."""
    return _template().render(paper=paper, as_text=as_text)


def as_workbook(paper: Paper) -> bytes:
    return workbook(sheets_of(paper), decimals_as=MONEY_FORMAT, form=FIRST_SHEET)


def sheets_of(paper: Paper) -> dict[str, Sequence[Row]]:
    """Each table has a sheet of its own, with no total in it to be summed twice. All else is on the first sheet."""
    front: list[Row] = [(paper.title, None), ("Participant", paper.participant), *paper.facts, (None, paper.outcome)]
    tables: dict[str, Sequence[Row]] = {}
    for section in paper.sections:
        said = [*section.sentences]
        if section.columns:
            tables[section.heading] = [tuple(section.columns), *section.rows]
            said.append(f'See the sheet "{section.heading}".')
        front += [(None, None), (section.heading, said[0] if said else None), *((None, each) for each in said[1:])]
        front += [] if section.columns else section.rows
        front += [] if section.total is None else [("Its total, $" if section.columns else "Total, $", section.total)]
    return {FIRST_SHEET: front, **tables}


@cache
def _template() -> jinja2.Template:
    source = files(__package__).joinpath("paper.html").read_text(encoding="utf-8")
    return jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True).from_string(source)
