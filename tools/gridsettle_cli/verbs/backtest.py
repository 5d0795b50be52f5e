"""`gridsettle backtest`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from gridsettle.errors import CannotRun
from gridsettle_cli.verbs.explain import Studied, typed_when
from gridsettle_cli.verbs.options import Data, DateOrder, DecimalMark, Encoding, Out, RulebookFile


def backtest(
    files: Studied = None,
    out: Out = Path("backtest"),
    product: Annotated[Literal["energy", "10S", "10N", "30R"], typer.Option()] = "energy",
    exclude: Annotated[
        list[str] | None,
        typer.Option(metavar="FIRST..LAST", help="Hours that were administered, like 2003-08-14/17..2003-08-22/24."),
    ] = None,
    rulebook: RulebookFile = None,
    data: Data = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
) -> None:
    """Measure how far each administered method would have been from real prices, by hour and day class."""
    from gridsettle import topics
    from gridsettle_analysis.backtest.errors import findings
    from gridsettle_analysis.backtest.findings import Backtest, write_backtest
    from gridsettle_analysis.backtest.history import History
    from gridsettle_analysis.backtest.trials import misses, trials_of
    from gridsettle_analysis.published import Source
    from gridsettle_analysis.runs.result_source import ResultSource
    from gridsettle_cli.printing.backtest import print_backtest
    from gridsettle_cli.terminal import exit_with_faults, say
    from gridsettle_files.readers import ReadOptions

    history = History(product, [_hours(span) for span in exclude or ()])
    subject = ResultSource(
        Source(tuple(files or ()), data, rulebook, None, ReadOptions(date_order, encoding, decimal_mark))
    )
    subject.listen([topics.PRICES], history.receive, participants=())
    rules = subject.rulebook
    found = findings(misses(history, rules), rules.calendar)
    if not found.hourly:
        why = (
            f"There is too little history of {product} prices: a copy needs two hours in a row that the market priced."
        )
        raise CannotRun("\n".join([why, *subject.faults()]))
    test = Backtest(history, trials_of(rules), found)
    print_backtest(test)
    write_backtest(test, out)
    say(f"\nWrote {out / 'backtest.csv'}, and the chart in {out / 'backtest.html'}.")
    exit_with_faults(subject.faults())


def _hours(span: str) -> range:
    from gridsettle.market_time import hour_number

    start, _, end = span.partition("..")
    first, last = (hour_number(*typed_when(text, interval_allowed=False)[:2]) for text in (start, end or start))
    if last < first:
        raise CannotRun(f"--exclude {span} ends before it starts.")
    return range(first, last + 1)
