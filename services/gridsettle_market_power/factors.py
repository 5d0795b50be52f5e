"""The factor tables, and what makes one valid (App. 7.6, 1.3.5 and 1.3.7)."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from gridsettle.errors import Refused
from gridsettle.messages.screens import FactorTables, PublishFactors, Reference
from gridsettle.rulebook import Rulebook

Rows = Sequence[tuple[int, Decimal, Decimal]]
"""Each is (hours, high, low), and holds from that many hours on."""


class Factors(NamedTuple):
    """One reference price's two pairs of factors."""

    consecutive_high: Decimal
    consecutive_low: Decimal
    cumulative_high: Decimal
    cumulative_low: Decimal


@dataclass(slots=True)
class Tables:
    consecutive: Rows
    cumulative: Rows

    def factors(self, consecutive_hours: int, cumulative_hours: int) -> Factors:
        return Factors(*_pair(self.consecutive, consecutive_hours), *_pair(self.cumulative, cumulative_hours))


TablesByReference = dict[Reference, Tables]


def _pair(rows: Rows, hours: int) -> tuple[Decimal, Decimal]:
    return rows[max(bisect_right(rows, hours, key=itemgetter(0)) - 1, 0)][1:]


def example_tables(rulebook: Rulebook) -> TablesByReference:
    """What holds for every reference until a table is published."""
    tables = Tables(rulebook.example_consecutive_factors, rulebook.example_cumulative_factors)
    return {"market": tables, "historical": tables, "alternative": tables}


def published_tables(command: PublishFactors) -> TablesByReference:
    """1.3.7: each reference has tables of its own, and one fault refuses them all."""
    given: dict[Reference, FactorTables] = {
        "market": command.market,
        "historical": command.historical,
        "alternative": command.alternative or command.historical,
    }
    for reference, tables in given.items():
        for hours, rows in (("consecutive", tables.consecutive), ("cumulative", tables.cumulative)):
            if fault := fault_in(rows):
                raise Refused("bad_factors", f"In the {reference} table for {hours} hours, {fault}.", reference)
    return {reference: Tables(tables.consecutive, tables.cumulative) for reference, tables in given.items()}


def fault_in(rows: Rows) -> str | None:
    """1.3.7.1 and 1.3.7.2. Equal rows are allowed."""
    if not rows or rows[0][0] != 1:
        return "the first row must be for 1 hour, so that every count has its factors (App. 7.6, 1.3.7)"
    for hours, high, low in rows:
        if high < 1:
            return f"the high factor for {hours} hours must be at least 1, not {plain(high)} (App. 7.6, 1.3.7.1)"
        if low > 1:
            return f"the low factor for {hours} hours must be at most 1, not {plain(low)} (App. 7.6, 1.3.7.2)"
    for (fewer, high_before, low_before), (hours, high, low) in pairwise(rows):
        if hours <= fewer:
            return f"the hours must rise from row to row, but {hours} follows {fewer} (App. 7.6, 1.3.7)"
        if high > high_before:
            return f"the high factor for {hours} hours may not rise above {plain(high_before)} (App. 7.6, 1.3.7.1)"
        if low < low_before:
            return f"the low factor for {hours} hours may not fall below {plain(low_before)} (App. 7.6, 1.3.7.2)"
    return None


def plain(factor: Decimal) -> Decimal:
    """Without trailing zeros, so that equal factors are always written alike."""
    return Decimal(f"{factor.normalize():f}")
