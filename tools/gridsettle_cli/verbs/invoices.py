"""`gridsettle invoice`, which reads invoices. `gridsettle period invoice` orders them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.options import Asked, DocumentFormats, Out, reads_results

if TYPE_CHECKING:
    from gridsettle_analysis.result_source import ResultSource

app = typer.Typer(help="Read invoices and write their files. `period invoice` orders them.", no_args_is_help=True)

_Number = Annotated[int, typer.Argument(min=1, metavar="NUMBER", help="The invoice's number.")]
_Period = Annotated[str | None, typer.Option("--period", metavar="PERIOD", help="Only this period, like 2019-04.")]
_Participant = Annotated[str | None, typer.Option(metavar="NAME", help="Only this participant.")]


@contextmanager
def _reading(source: Asked) -> Iterator["ResultSource"]:
    """Malformed input is told last, and also where it may be why the verb failed."""
    from gridsettle_analysis.result_source import ResultSource
    from gridsettle_cli.terminal import exit_with_faults, warn_of_faults

    results = ResultSource(source)
    try:
        yield results
    except CannotRun:
        warn_of_faults(results.faults())
        raise
    exit_with_faults(results.faults())


@app.command("list")
@reads_results
def list_invoices(period: _Period = None, participant: _Participant = None, *, source: Asked) -> None:
    """List the invoices, with their totals."""
    from gridsettle_analysis.invoices import Wanted, find_invoices
    from gridsettle_cli.printing.invoices import print_list

    with _reading(source) as results:
        print_list(find_invoices(results, Wanted(None, period, participant)))


@app.command()
@reads_results
def show(
    number: _Number,
    as_json: Annotated[bool, typer.Option("--json", help="Print its record, which is what its digest covers.")] = False,
    *,
    source: Asked,
) -> None:
    """Show one invoice."""
    from gridsettle_analysis.invoices import Wanted, find_invoices
    from gridsettle_cli.printing.invoices import print_invoice

    with _reading(source) as results:
        [invoice] = find_invoices(results, Wanted(number)).required()
        print_invoice(invoice, as_json)


@app.command()
@reads_results
def write(
    number: Annotated[int | None, typer.Option(min=1, metavar="N", help="Only the invoice of this number.")] = None,
    period: _Period = None,
    participant: _Participant = None,
    formats: DocumentFormats = None,
    out: Out = Path(),
    *,
    source: Asked,
) -> None:
    """Write a file for each invoice. By default, it is a PDF."""
    from gridsettle.documents.formats import formats_named
    from gridsettle.wording import counted
    from gridsettle_analysis.invoices import Wanted, find_invoices
    from gridsettle_cli.terminal import say
    from gridsettle_files.results.invoice_folder import write_invoices

    chosen = formats_named(formats or ["pdf"])
    with _reading(source) as results:
        invoices = find_invoices(results, Wanted(number, period, participant)).required()
        written = write_invoices(invoices, chosen, out)
        if len(invoices) == 1:
            say(f"Wrote {', '.join(map(str, written))}.")
        else:
            say(f"Wrote {counted(len(written), 'file')} of {len(invoices):,} invoices to {out.resolve()}.")


@app.command()
@reads_results
def lines(
    number: _Number,
    charge: Annotated[str | None, typer.Option("--charge", metavar="CHARGE", help="Only this charge's items.")] = None,
    period: _Period = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write every line to this file, as CSV.")] = None,
    *,
    source: Asked,
) -> None:
    """Show the ledger lines behind an invoice's items, as they were when it was cut."""
    from gridsettle.documents.invoice_files import ITEM_LINES, item_line_rows
    from gridsettle.documents.table_writer import write_csv
    from gridsettle_analysis.invoices import Wanted, find_invoices, lines_of
    from gridsettle_cli.printing.invoices import print_lines
    from gridsettle_cli.terminal import say
    from gridsettle_files.writing import writing

    with _reading(source) as results:
        [invoice] = find_invoices(results, Wanted(number)).required()
        if not (found := lines_of(results, [invoice], period, charge)):
            items = ", ".join(f"{item.charge} of {item.for_period}" for item in invoice.items)
            raise CannotRun(f"Invoice {number} has no such item. It has {items}.")
        [(_, behind)] = found
        if out is None:
            print_lines(behind)
            return
        with writing(out), out.open("wb") as file:
            write_csv(file, ITEM_LINES.split(","), item_line_rows(invoice, behind))
        say(f"Wrote {out}.")


@app.command()
@reads_results
def waiting(period: _Period = None, participant: _Participant = None, *, source: Asked) -> None:
    """List what no invoice has carried of the invoiced periods. It waits for the next invoice."""
    from gridsettle_analysis.invoices import Wanted, find_invoices
    from gridsettle_cli.printing.invoices import print_waiting

    with _reading(source) as results:
        wanted = Wanted(None, period, participant)
        print_waiting(find_invoices(results, wanted), wanted)
