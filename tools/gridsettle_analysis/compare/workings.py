"""The explanations of the lines behind the largest differences, as the rows of a sheet."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from gridsettle.documents.explanation import Explanation
from gridsettle.documents.table_writer import Heading, Row
from gridsettle.errors import CannotRun
from gridsettle.queries.support import LineKey
from gridsettle.wording import counted, money
from gridsettle_analysis.compare.differences import ZERO, Comparison, Difference, described
from gridsettle_analysis.explain import explain_line
from gridsettle_analysis.result_source import ResultSource
from gridsettle_files.advice import option

MOST_LINES = 200
"""Each line's supporting data is held in memory, and its explanation is about a hundred rows."""
MOST_ROWS = 40_000
"""A long claim has thousands."""
_TEXT_WIDTH = 130
_NUMBER = re.compile(r"-?[0-9]{1,12}(\.[0-9]{1,3})?")


class Workings(NamedTuple):
    rows: list[Row]
    limits: list[str]
    """What they leave out."""
    advice: list[str]


def workings_of(found: Comparison, runs: Mapping[int, ResultSource], labels: Sequence[str]) -> Workings:
    """`runs` are by their side."""
    wanted = [line for difference in found.differences for line in difference.lines]
    made, explained = Workings([("The workings of each difference, by its number",)], [], []), {}
    for side, run in runs.items():
        try:
            supported = run.supported_lines(wanted[:MOST_LINES]) if wanted else {}
            explained[side] = {key: explain_line(*each) for key, each in supported.items() if each.revisions}
        except CannotRun as error:
            made.limits.append(f"There are no workings for {labels[side].lower()}, whose input is not at hand.")
            made.advice.append(str(error))
    shown = 0
    for number, difference in enumerate(found.differences, 1):
        if shown >= MOST_LINES or len(made.rows) >= MOST_ROWS or number > MOST_LINES:
            break
        lines = difference.lines[: MOST_LINES - shown]
        shown += len(lines)
        amounts = (f"{label.lower()} {money(difference.amounts[side] or ZERO)}" for side, label in enumerate(labels))
        made.rows.extend([(), Heading([f"Difference {number}: {described(difference.key)} ({', '.join(amounts)})"])])
        for side, of_line in explained.items():
            made.rows.extend(_of_side(difference, side, lines, of_line, labels[side], made))
    if shown < len(wanted) or len(made.rows) > MOST_ROWS:
        del made.rows[MOST_ROWS:]
        made.limits.append(
            f"The workings are cut short at {MOST_LINES:,} lines or {MOST_ROWS:,} rows, largest difference first. "
            f"The differences are made of {counted(len(wanted), 'line')}."
        )
        made.rows.extend([(), (made.limits[-1],)])
        made.advice.append(f"For the other workings, compare fewer days, or narrow with {option('--participant')}.")
    return made


def _of_side(
    difference: Difference,
    side: int,
    lines: list[LineKey],
    of_line: Mapping[LineKey, Explanation],
    label: str,
    made: Workings,
) -> Iterator[Row]:
    explanations = [of_line[line] for line in lines if line in of_line]
    settled = sum((each.amount or ZERO for each in explanations), ZERO)
    if lines == difference.lines and settled != (difference.amounts[side] or ZERO):
        stale = f"Settling the input of {label.lower()} again gives other amounts than were compared"
        made.limits.extend({f"{stale}, so some workings are left out."}.difference(made.limits))
        yield (f"{stale}: {money(settled)} here.",)
        return
    if not explanations:
        yield (f"{label} has no such line.",)
    for explanation in explanations:
        yield Heading([f"{label}: {explanation.title}"])
        yield from _rows(explanation)
        yield ()


def _rows(explanation: Explanation) -> Iterator[Row]:
    yield "Amount, $", explanation.amount
    yield "Clause", explanation.rule
    for section in explanation.sections:
        yield ()
        yield Heading([section.title])
        for sentence in section.sentences:
            yield from ((line,) for line in textwrap.wrap(sentence, _TEXT_WIDTH, break_on_hyphens=False))
        for table in section.tables:
            yield from [(), (table.title,)] if table.title else []
            yield Heading(table.columns)
            yield from (tuple(map(_cell, row, table.numeric)) for row in table.rows)


def _cell(text: str, is_numeric: bool) -> object:
    """A figure with more digits than a spreadsheet keeps stays text."""
    return Decimal(text) if is_numeric and _NUMBER.fullmatch(text) else text or None
