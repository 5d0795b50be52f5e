"""`read_invoices`."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

from gridsettle.documents.formats import FileFormat, formats_named
from gridsettle.documents.invoice_files import ITEM_LINES, item_line_rows
from gridsettle.messages.invoices import Invoice
from gridsettle_analysis.api.arguments import (
    Day,
    FilePath,
    InputNamer,
    Reading,
    optional_path,
    read_options,
)
from gridsettle_analysis.api.jobs import job, tolerated
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.api.subjects import Subject, source_for
from gridsettle_analysis.invoices import Wanted, find_invoices, lines_of
from gridsettle_analysis.result_source import ResultSource
from gridsettle_files.results.invoice_folder import write_invoices
from gridsettle_files.results.table import Table
from gridsettle_files.results.tables import typed_table


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Invoices(Result):
    """Some invoices, by number, and what waits for the next."""

    totals: Table
    """One row for each invoice."""
    records: tuple[Invoice, ...]
    """Each invoice whole, with its items."""
    lines: Table | None
    """The ledger lines behind each item, if they were asked for. An item's differences add up to it."""
    waiting: Table
    """What no invoice has carried of the invoiced periods. `period` and `participant` narrow it too."""
    files: tuple[Path, ...]

    def _shown(self) -> Sequence[str | Table]:
        return [self.totals, self.waiting] if len(self.waiting) else [self.totals]


def read_invoices(
    *subject: Subject,
    number: int | None = None,
    period: str | None = None,
    participant: str | None = None,
    lines: bool = False,
    out: FilePath | None = None,
    format: FileFormat | Sequence[FileFormat] = "pdf",
    rulebook: FilePath | None = None,
    rules_as_of: Day | None = None,
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> Invoices:
    """The invoices that the `period.invoice` commands of a settlement, a folder of results, or input have cut.

    With `lines`, it also finds the ledger lines behind their items. With `out`, it writes each invoice to that folder
    in `format`, which is one or several of "pdf", "html", "xlsx" and "csv".
    """
    with job() as this:
        formats, folder = formats_named(format), optional_path(out)
        source = ResultSource(source_for(subject, InputNamer(read_options(reading)), rulebook, rules_as_of))
        found = find_invoices(source, Wanted(number, period, participant))
        faults = tolerated(source.faults(), skip_malformed)
        behind = (row for each in lines_of(source, found.invoices if lines else []) for row in item_line_rows(*each))
        totals = [(each.invoice, each.period, each.participant, each.total, each.digest) for each in found.invoices]
        waiting = [
            (each.participant, item.for_period, item.charge, item.amount, each.held)
            for each in found.waiting
            for item in each.items
        ]
        return Invoices(
            notes=this.notes(),
            faults=faults,
            totals=typed_table("totals", "invoice,period,participant,total,digest", totals),
            records=tuple(found.invoices),
            lines=typed_table("lines", ITEM_LINES, behind) if lines else None,
            waiting=typed_table("waiting", "participant,for_period,charge,amount,held", waiting),
            files=tuple(write_invoices(found.required(), formats, folder)) if folder else (),
        )
