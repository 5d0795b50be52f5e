"""The high and low end factors of each reference price (App. 7.6, 1.3.5 and 1.3.7)."""

from bisect import bisect_right
from dataclasses import dataclass
from decimal import Decimal
from operator import itemgetter
from typing import NamedTuple

from gridsettle.errors import Refused
from gridsettle.messages.screens import FactorTables, PublishFactors, Reference
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.factor_rows import Rows, fault_in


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
    """The high and the low factor of the last row that starts at or below so many hours."""
    _, high, low = rows[max(bisect_right(rows, hours, key=itemgetter(0)) - 1, 0)]
    return high, low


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
