"""Runs a backtest from its inputs to its findings."""

from collections.abc import Sequence

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.market.vocabulary import Product
from gridsettle.messages.published import DeadLetter
from gridsettle.runtime.outbox import Outgoing
from gridsettle_analysis.backtest.errors import findings
from gridsettle_analysis.backtest.findings import Backtest
from gridsettle_analysis.backtest.history import History
from gridsettle_analysis.backtest.trials import misses, trials_of
from gridsettle_analysis.published import Source
from gridsettle_analysis.replay import Sink, as_read, no_cycle_search, replay, workers_for
from gridsettle_analysis.runs.result_source import ResultSource


class _PriceSource(ResultSource):
    def read_into(self, history: History) -> None:
        """Only the final prices count, so files are not settled in rounds."""

        def receive(sent: Outgoing) -> None:
            if not isinstance(sent.message, DeadLetter):
                history.receive(sent.message)
            elif not self.source.is_settled:
                self._malformed[f"{sent.message.origin}: {sent.message.reason}"] = None

        if self.run is None:
            self.listen([topics.PRICES], history.receive)
            return
        sink = Sink([topics.PRICES, topics.DEAD_LETTERS], receive, history.receive_untouched)
        replay(as_read(self.run), self.run.rulebook, sink, workers_for(self.run))


def run_backtest(source: Source, product: Product, excluded: Sequence[range]) -> tuple[Backtest, list[str]]:
    """`excluded` holds the numbers of hours that were administered. Also returns the faults of the inputs."""
    history = History(product, excluded)
    subject = _PriceSource(source)
    with no_cycle_search():
        subject.read_into(history)
        rules = subject.rulebook
        found = findings(misses(history, rules))
    if not found.hourly:
        why = (
            f"There is too little history of {product} prices: a copy needs two hours in a row that the market priced."
        )
        raise CannotRun("\n".join([why, *subject.faults()]))
    return Backtest(history, trials_of(rules), found), subject.faults()
