"""The page that `replay` and `export` write. It depends only on the results, so equal input gives an equal page."""

from gridsettle_analysis.cautions import warnings_of
from gridsettle_analysis.report import administrations, totals
from gridsettle_analysis.report.pages import render
from gridsettle_analysis.report.price_charts import PriceHistory
from gridsettle_files.result_formats import Format
from gridsettle_files.results.collector import Results

REPORT = "report.html"
_MOST_CHARTS = 6


def report_page(results: Results, table_format: Format) -> str:
    prices = PriceHistory(results)
    administered = administrations.administered(results, prices)
    return render(
        "report.html",
        table_format=table_format,
        prices=prices,
        overviews=prices.charts(),
        administered=totals.first_of(administered),
        close_ups=[(each, chart) for each in administered[:_MOST_CHARTS] if (chart := prices.close_up(each.name))],
        ledger=totals.ledger(results),
        claims=totals.claims(results),
        closed=totals.closed_periods(results),
        invoiced=totals.first_of(totals.invoiced_periods(results)),
        pending=totals.pending(results),
        undecided=totals.open_disagreements(results),
        referred=totals.referred(results),
        refused=results.refused_commands,
        rules=totals.rules(results.rulebook),
        warnings=warnings_of(results),
    )
