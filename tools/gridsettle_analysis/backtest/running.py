"""Runs a backtest from its inputs to its findings."""

from collections.abc import Sequence

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.vocabulary import Product
from gridsettle_analysis.backtest.errors import findings
from gridsettle_analysis.backtest.findings import Backtest
from gridsettle_analysis.backtest.history import History
from gridsettle_analysis.backtest.trials import misses, trials_of
from gridsettle_analysis.published import Source
from gridsettle_analysis.runs.result_source import ResultSource


def run_backtest(source: Source, product: Product, excluded: Sequence[range]) -> tuple[Backtest, list[str]]:
    """`excluded` holds the numbers of hours that were administered. Also returns the faults of the inputs."""
    history = History(product, excluded)
    subject = ResultSource(source)
    subject.listen([topics.PRICES], history.receive, participants=())
    rules = subject.rulebook
    found = findings(misses(history, rules), rules.calendar)
    if not found.hourly:
        why = (
            f"There is too little history of {product} prices: a copy needs two hours in a row that the market priced."
        )
        raise CannotRun("\n".join([why, *subject.faults()]))
    return Backtest(history, trials_of(rules), found), subject.faults()
