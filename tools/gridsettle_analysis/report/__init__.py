"""The page that `replay` and `export` write. It depends only on the results, so equal input gives an equal page."""

from pathlib import Path

from gridsettle_analysis.report import administrations, totals
from gridsettle_analysis.report.pages import render
from gridsettle_analysis.report.price_charts import PriceHistory
from gridsettle_files.results.collector import Results
from gridsettle_files.writing import writing

REPORT = "report.html"
_MOST_CHARTS = 6


def write_results(results: Results, folder: Path) -> None:
    """The CSV files, and the page beside them."""
    results.write(folder)
    with writing(folder):
        (folder / REPORT).write_text(report_page(results), encoding="utf-8", errors="backslashreplace", newline="")


def report_page(results: Results) -> str:
    prices = PriceHistory(results)
    administered = administrations.administered(results, prices)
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
