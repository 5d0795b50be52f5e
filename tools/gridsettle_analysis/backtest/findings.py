"""A backtest's findings: as tables, as a file, and as a page with its chart."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from gridsettle.documents.charts import Chart
from gridsettle.market.market_time import HOURS_PER_DAY, hour_parts
from gridsettle.market.money import divide_rounded, dollars, to_cents
from gridsettle.wording import counted, money
from gridsettle_analysis.backtest.errors import ALL, BUSINESS, OTHER, Errors, Findings, Group
from gridsettle_analysis.backtest.history import History
from gridsettle_analysis.backtest.trials import Trial
from gridsettle_analysis.report.pages import render
from gridsettle_files.result_formats import Format
from gridsettle_files.results.folder import remove_stale
from gridsettle_files.results.table import Table
from gridsettle_files.results.table_files import write_tables
from gridsettle_files.results.tables import in_file_order, typed_table
from gridsettle_files.writing import prepare_folder, writing

_HOURS = range(1, HOURS_PER_DAY + 1)
COLUMNS = ("mean", "median", "95%", "largest", "bias")
_HEADER = "against,method,hours_away,days,hour,prices,mean_error,median_error,percentile_95,largest_error,bias"
_STAND_IN = (
    "Where the history is hourly, a copy is tried with the neighbouring hour's price in place of the one five-minute "
    "price that the rule copies. That shows how fast prices drift, not what a copy would really have missed by."
)


@dataclass
class Backtest:
    history: History
    trials: list[Trial]
    found: Findings

    def about(self) -> str:
        real = {hour: price.cents for hour, price in self.history.hourly.items() if not price.administered}
        days = sorted({hour_parts(hour)[0] for hour in real})
        years = sorted({day.year for day in days})
        has_gap = len(years) <= years[-1] - years[0]
        when = f"of {', '.join(map(str, years))}" if has_gap else f"from {days[0]} to {days[-1]}"
        mean, left_out = dollars(divide_rounded(sum(real.values()), len(real))), len(self.history.hourly) - len(real)
        return (
            f"Ontario's {self.history.product} price in {counted(len(real), 'hour')} {when}, "
            f"with a mean of {money(mean)} $/MWh. Left out as administered: {counted(left_out, 'hour')}."
        )

    def caveats(self) -> list[str]:
        copies = [Group(trial) for trial in self.trials if trial.hours_away and Group(trial) in self.found.hourly]
        exact = sum(errors.prices for group in copies if (errors := self.found.five_minute.get(group)))
        stood_in = exact < sum(self.found.hourly[group].prices for group in copies) * 12
        untried = [trial.label for trial in self.trials if Group(trial) not in self.found.hourly]
        caveats = [_STAND_IN] if stood_in else []
        if untried:
            caveats.append(f"The history is too short to try: {'; '.join(untried)}.")
        return caveats

    def summary(self, errors: dict[Group, Errors], classes: tuple[str, ...]) -> list[list[str]]:
        return [
            [trial.label, days, f"{each.prices:,}", *map(money, each[1:])]
            for trial in self.trials
            for days in classes
            if (each := errors.get(Group(trial, days)))
        ]

    def by_hour(self, days: str) -> list[list[str]]:
        cells = ([self.found.hourly.get(Group(trial, days, hour)) for trial in self.trials] for hour in _HOURS)
        return [[str(h), *(money(e.mean) if e else "" for e in row)] for h, row in enumerate(cells, 1) if any(row)]

    def table(self) -> Table:
        rows = (
            (against, group.trial.method, group.trial.hours_away or None, group.days, group.hour, *errors)
            for against, found in self.found._asdict().items()
            for group, errors in found.items()
        )
        return typed_table("errors", _HEADER, in_file_order(rows))

    def charts(self) -> Iterator[tuple[str, Chart]]:
        """One for each day class, on the same scale."""
        means = {group: to_cents(e.mean) for group, e in self.found.hourly.items() if group.hour and group.days != ALL}
        for days in sorted({group.days for group in means}):
            chart = Chart(f"Mean absolute error by hour on {days} days", 480, 320, 0, max(means.values()))
            x = {hour: chart.x(hour - 1, len(_HOURS) - 1) for hour in _HOURS}
            chart.x_ticks = [(x[hour], str(hour), "hour ending" if hour == 12 else "") for hour in (1, *_HOURS[2::3])]
            for trial in reversed(self.trials):
                known = {hour: means[group] for hour in _HOURS if (group := Group(trial, days, hour)) in means}
                unbroken = [list(hours) for is_known, hours in groupby(_HOURS, known.__contains__) if is_known]
                chart.draw(_style(trial), [[(x[hour], known[hour]) for hour in hours] for hours in unbroken])
            yield days, chart


def write_backtest(test: Backtest, folder: Path, table_format: Format = "csv") -> None:
    table = test.table()
    legend = [(_style(trial), trial.label) for trial in test.trials if Group(trial) in test.found.hourly]
    page = render("backtest.html", test=test, legend=legend, columns=COLUMNS, classes=(ALL, BUSINESS, OTHER))
    prepare_folder(folder)
    with writing(folder):
        write_tables([(folder / f"backtest.{table_format}", table)], table_format)
        (folder / "backtest.html").write_text(page, encoding="utf-8")
    remove_stale(folder, {"backtest": _HEADER}, table_format)


def _style(trial: Trial) -> str:
    return trial.method + (" later" if trial.hours_away > 1 else "")
