"""`gridsettle backtest`."""

import datetime as dt
from pathlib import Path
from typing import Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.explain import Studied, subject_of, typed_when
from gridsettle_cli.verbs.options import Data, Out, ResultFormat, RulebookFile
from gridsettle_cli.verbs.reading_options import Reading, reads_files


@reads_files
def backtest(
    files: Studied = None,
    out: Out = Path("backtest"),
    table_format: ResultFormat = "csv",
    product: Annotated[Literal["energy", "10S", "10N", "30R"], typer.Option()] = "energy",
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="FIRST..LAST", help="Hours that were administered, like 2003-08-14/17..2003-08-22/24."),
    ] = None,
    rulebook: RulebookFile = None,
    data: Data = None,
    *,
    reading: Reading,
) -> None:
    """Measure how far each administered method would have been from real prices, by hour and day class."""
    from gridsettle_analysis import backtest_prices
    from gridsettle_cli.printing.backtest import print_backtest
    from gridsettle_cli.printing.notes import print_notes
    from gridsettle_cli.terminal import exit_with_faults, say

    test = backtest_prices(
        *subject_of(files, data),
        product=product,
        exclude=[_first_and_last(span) for span in exclude or ()],
        rulebook=rulebook,
        out=out,
        format=table_format,
        skip_malformed=True,
        **vars(reading),
    )
    print_notes(say)
    print_backtest(test.internal)
    say(f"\nWrote {out / f'backtest.{table_format}'}, and the chart in {out / 'backtest.html'}.")
    exit_with_faults(test.faults)


def _first_and_last(span: str) -> tuple[tuple[dt.date, int], tuple[dt.date, int]]:
    start, _, end = span.partition("..")
    first, last = (typed_when(text, interval_allowed=False)[:2] for text in (start, end or start))
    if last < first:
        raise CannotRun(f"--exclude {span} ends before it starts.")
    return first, last
