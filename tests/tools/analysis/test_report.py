import datetime as dt
import re
from pathlib import Path

from tests.tools.analysis.helpers import run


def text_of(folder):
    return " ".join(
        re.sub("<style>.*</style>|<[^>]*>", " ", Path(folder, "report.html").read_text(), flags=re.S).split()
    )


def test_it_has_the_events_and_totals(settled):
    told = text_of("results")
    assert (
        "example-outage event system failure energy, reserve 2019-04-16 08:20 2019-04-16 08:35 3 copied forward" in told
    )
    assert "Congestion credit, 10S reserve 1 40.00 Congestion credit, energy 3 1,131.13 Total 4 1,171.13" in told
    assert "Energy intervals administered 3 of 12" in told


def test_the_order_of_the_input_does_not_show(settled):
    run("replay", *sorted(Path("inputs").iterdir(), reverse=True), "--out", "reversed")
    assert Path("reversed/report.html").read_bytes() == Path("results/report.html").read_bytes()


def test_other_rules_and_loose_ends_are_stated(settled):
    run("replay", "inputs", "--out", "early", "--rules-as-of", "2004-01-01")
    told = text_of("early")
    assert "The rules of 2004-01-01 are applied to every date." in told
    assert "The totals leave out what is pending: 3 CMSC" in told
    assert "Refused: 2 commands" in told


def test_no_results_at_all():
    Path("empty.jsonl").touch()
    run("replay", "empty.jsonl", "--out", "results")
    assert "No energy price was published." in text_of("results")


def test_a_year_of_prices_stays_small_and_tells_of_its_spike():
    days = [dt.date(2019, 1, 1) + dt.timedelta(days=n) for n in range(365)]
    rows = [f"{day},{hour},{(day.day * hour) % 47}\n" for day in days for hour in range(1, 25)]
    Path("year.csv").write_text("date,hour,energy_price\n" + "".join(rows[1:]) + "2019-01-01,1,1999.99\n")
    run("replay", "year.csv", "--out", "results")
    assert Path("results/report.html").stat().st_size < 40_000
    assert "they range from 1.00 to 1,999.99" in text_of("results")


def test_in_a_browser_it_loads_nothing_and_shades_the_administered_intervals(settled, browser):
    run("backtest", "results")
    page = browser.new_page()
    requested = []
    page.on("request", lambda request: requested.append(request.url))
    page.set_viewport_size({"width": 390, "height": 800})
    pages = [(settled / name).as_uri() for name in ("backtest/backtest.html", "results/report.html")]
    for address in pages:
        page.goto(address)
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
    line, shade = (
        page.locator(f"svg.chart .{name}").evaluate("e => [e.getBBox().x, e.getBBox().width]")
        for name in ("price", "shade")
    )
    assert requested == pages
    # The chart runs from 06:00 to 09:00, and the outage from 08:20 to 08:35.
    assert (round((shade[0] - line[0]) / line[1] * 180), round(shade[1] / line[1] * 180)) == (140, 15)
