"""What `gridsettle backtest` prints."""

from gridsettle_analysis.backtest.errors import ALL, BUSINESS, OTHER
from gridsettle_analysis.backtest.findings import COLUMNS, Backtest
from gridsettle_cli.terminal import say, table


def print_backtest(test: Backtest) -> None:
    say(test.about())
    say("`forward 2` is a price copied forward, in the second hour from its source; `back 1` likewise.")
    for days in (BUSINESS, OTHER):
        if rows := test.by_hour(days):
            columns = ("hour", *(_short(trial.label) for trial in test.trials))
            table(f"Mean absolute error by hour on {days} days, $/MWh", columns, rows, numbers=len(columns))
    rows = [[_short(label), *rest] for label, *rest in test.summary(test.found.hourly, (ALL, BUSINESS, OTHER))]
    table("Absolute error against the real hourly price, $/MWh", ("method", "days", "hours", *COLUMNS), rows, numbers=6)
    if rows := [[_short(label), *rest] for label, *rest in test.summary(test.found.five_minute, (ALL,))]:
        table("Against real five-minute prices", ("method", "days", "intervals", *COLUMNS), rows, numbers=6)
    for caveat in test.caveats():
        say(f"\n{caveat}")


def _short(label: str) -> str:
    return label.removeprefix("copy_").replace(", hour", "")
