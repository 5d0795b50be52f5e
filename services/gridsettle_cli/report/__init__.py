"""The page that `replay` and `export` write. It depends only on the results, so equal input gives an equal page."""

from typing import TYPE_CHECKING

from gridsettle_cli.report import periods, totals
from gridsettle_cli.report.pages import render
from gridsettle_cli.report.price_charts import PriceHistory

if TYPE_CHECKING:
    from gridsettle_cli.results.collector import Results

_MOST_CHARTS = 6


def report_page(results: "Results") -> str:
    prices = PriceHistory(results)
    administered = periods.administered(results, prices)
    return render(
        "report.html",
        prices=prices,
        overviews=prices.charts(),
        administered=totals.first_of(administered),
        close_ups=[(each, chart) for each in administered[:_MOST_CHARTS] if (chart := prices.close_up(each.name))],
        ledger=totals.ledger(results),
        claims=totals.claims(results),
        closed=totals.closed_periods(results),
        pending=totals.pending(results),
        referred=totals.referred(results),
        refused=results.refused_commands,
        rules=totals.rules(results.rulebook),
    )
