"""What makes a table of the screen's factors valid (App. 7.6, 1.3.7), whether published or the rulebook's example."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Annotated

from pydantic import AfterValidator

from gridsettle.messages.fields import Ratio

Rows = Sequence[tuple[int, Decimal, Decimal]]
"""Each is (hours, high, low), and holds from that many hours on."""


def fault_in(rows: Rows) -> str | None:
    return next((fault for _, fault in faults_in_rows(rows)), None)


def faults_in_rows(rows: Rows) -> Iterator[tuple[int, str]]:
    """1.3.7.1 and 1.3.7.2, each with the index of its row. Equal rows are allowed."""
    if not rows or rows[0][0] != 1:
        yield 0, "the first row must be for 1 hour, so that every count has its factors (App. 7.6, 1.3.7)"
    for row, (hours, high, low) in enumerate(rows):
        if high < 1:
            yield row, f"the high factor for {hours} hours must be at least 1, not {plain(high)} (App. 7.6, 1.3.7.1)"
        if low > 1:
            yield row, f"the low factor for {hours} hours must be at most 1, not {plain(low)} (App. 7.6, 1.3.7.2)"
    for row, ((fewer, high_before, low_before), (hours, high, low)) in enumerate(pairwise(rows), 1):
        if hours <= fewer:
            yield row, f"the hours must rise from row to row, but {hours} follows {fewer} (App. 7.6, 1.3.7)"
        if high > high_before:
            yield row, f"the high factor for {hours} hours may not rise above {plain(high_before)} (App. 7.6, 1.3.7.1)"
        if low < low_before:
            yield row, f"the low factor for {hours} hours may not fall below {plain(low_before)} (App. 7.6, 1.3.7.2)"


def plain(factor: Decimal) -> Decimal:
    """Without trailing zeros, so that equal factors are always written alike."""
    return Decimal(f"{factor.normalize():f}")


def _without_fault(rows: Rows) -> Rows:
    if fault := fault_in(rows):
        raise ValueError(fault)
    return rows


ValidRows = Annotated[tuple[tuple[int, Ratio, Ratio], ...], AfterValidator(_without_fault)]
