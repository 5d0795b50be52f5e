"""`backtest_prices`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Unpack

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.market.market_time import hour_number
from gridsettle.market.vocabulary import Product
from gridsettle_analysis.api.arguments import (
    Day,
    FilePath,
    InputNamer,
    Reading,
    as_slot,
    optional_path,
    read_options,
    require_product,
)
from gridsettle_analysis.api.jobs import job, tolerated
from gridsettle_analysis.api.results import Result
from gridsettle_analysis.api.subjects import Subject, source_for
from gridsettle_analysis.backtest import findings
from gridsettle_analysis.backtest.errors import ALL, errors_of
from gridsettle_analysis.backtest.history import History
from gridsettle_analysis.backtest.trials import misses, trials_of
from gridsettle_analysis.replay import as_read, no_cycle_search, replay, workers_for
from gridsettle_analysis.result_source import ResultSource
from gridsettle_files.drafted_maps import with_one_map
from gridsettle_files.result_formats import Format
from gridsettle_files.results.folder import require_format
from gridsettle_files.results.table import Table

Hour = tuple[Day, int]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backtest(Result):
    errors: Table
    """The rows of `backtest.csv`, in $/MWh. One with no `hour` is of all hours."""
    remarks: tuple[str, ...]
    """Which prices were tried, and what the figures cannot show."""
    internal: findings.Backtest = field(repr=False)
    """For the command line. It is no part of the public surface."""

    def _shown(self) -> Sequence[str | Table]:
        overall = tuple(tuple(row.values()) for row in self.errors if (row["days"], row["hour"]) == (ALL, None))
        return ["\n".join(self.remarks), replace(self.errors, name="errors over all days and hours", rows=overall)]


def backtest_prices(
    *subject: Subject,
    product: Product = "energy",
    exclude: Iterable[tuple[Hour, Hour]] = (),
    rulebook: FilePath | None = None,
    out: FilePath | None = None,
    format: Format = "csv",
    skip_malformed: bool = False,
    **reading: Unpack[Reading],
) -> Backtest:
    """Measures how far each administered method would have been from the real prices of a settlement, or of input.

    `exclude` gives the first and last hour of each stretch that was administered, as in
    `[(("2003-08-14", 17), ("2003-08-22", 24))]`. With `out`, the table and a chart are written to that folder.
    """
    with job() as this:
        require_product(product)
        require_format(format)
        excluded = [_hours(span) for span in exclude]
        source = ResultSource(source_for(subject, InputNamer(read_options(reading)), rulebook, None))
        test = _tried_on(source, History(product, excluded))
        faults = tolerated(source.faults(), skip_malformed)
        if folder := optional_path(out):
            findings.write_backtest(test, folder, format)
        remarks = (test.about(), *test.caveats())
        return Backtest(notes=this.notes(), faults=faults, errors=test.table(), remarks=remarks, internal=test)


def _tried_on(source: ResultSource, history: History) -> findings.Backtest:
    with no_cycle_search():
        if run := source.run:  # Only the final prices count, so corrections are not held back.
            sink = source.sink([topics.PRICES], history.receive)._replace(on_untouched=history.receive_untouched)
            replay(as_read(run), run.rulebook, sink, workers_for(run))
        else:
            source.listen([topics.PRICES], history.receive)
        found = errors_of(misses(history, source.rulebook))
    if not found.hourly:
        lack = f"There is too little history of {history.product} prices"
        why = f"{lack}: a copy needs two hours in a row that the market priced."
        raise CannotRun("\n".join([why, *with_one_map(source.faults())]))
    return findings.Backtest(history, trials_of(source.rulebook), found)


def _hours(span: tuple[Hour, Hour]) -> range:
    try:
        (first_day, first_hour), (last_day, last_hour) = span
    except (TypeError, ValueError):
        raise CannotRun(f"exclude should be a list of ((date, hour), (date, hour)) (got {span!r} in it).") from None
    first, last = as_slot(first_day, first_hour), as_slot(last_day, last_hour)
    if last.number < first.number:
        raise CannotRun(f"exclude: {span} ends before it starts.")
    return range(hour_number(first.date, first.hour), hour_number(last.date, last.hour) + 1)
