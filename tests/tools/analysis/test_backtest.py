import csv
import datetime as dt
import re
from fractions import Fraction
from pathlib import Path

from tests.support.shared_folder import CHECKOUT
from tests.tools.analysis.auditor import cents
from tests.tools.analysis.helpers import read_csv, run

FIRST = dt.date(2019, 4, 1)
GOOD_FRIDAY = dt.date(2019, 4, 19)


def history(prices):
    Path("prices.csv").write_text(
        "date,hour,energy_price\n" + "".join(f"{d},{h},{p}\n" for (d, h), p in prices.items())
    )


def backtest(*arguments):
    told = run("backtest", *arguments).text
    return {tuple(row.values())[:5]: row for row in read_csv("backtest/backtest.csv")}, told


def test_against_the_rule_worked_by_hand():
    days = [FIRST + dt.timedelta(days=n) for n in range(28)]
    prices = {(day, hour): (day.day * 37 + hour * hour) % 53 - 5 for day in days for hour in range(1, 25)}
    history(prices)
    found, told = backtest("prices.csv", "--exclude", "2019-04-10/8..2019-04-10/9")
    for name, is_business in (("business", True), ("non-business", False)):
        like = [day for day in days if (day.weekday() < 5 and day != GOOD_FRIDAY) == is_business and day.day != 10]
        misses = [
            cents(Fraction(sum(prices[d, 9] for d in like[n - 4 : n]), 4)) - prices[like[n], 9]
            for n in range(4, len(like))
        ]
        row = found["hourly", "average", "", name, "9"]
        assert int(row["prices"]) == len(misses)
        assert Fraction(row["mean_error"]) == cents(sum(map(abs, misses)) / len(misses))
        assert Fraction(row["bias"]) == cents(sum(misses) / len(misses))
    # On the 10th the copy passes over the excluded hours, to hour 7.
    copies = [prices[day, 7 if day.day == 10 else 9] - prices[day, 11] for day in days]
    assert Fraction(found["hourly", "copy_forward", "2", "all", "11"]["bias"]) == cents(Fraction(sum(copies), 28))
    largest = max(abs(prices[day, 15] - prices[day, 14]) for day in days)
    assert Fraction(found["hourly", "copy_back", "1", "all", "14"]["largest_error"]) == largest
    assert "Left out as administered: 2 hours" in told
    assert "not what a copy would really have missed by" in told
    assert not any(key[0] == "five_minute" for key in found)


def test_five_minute_history_copies_the_real_interval():
    rows = [f"2019-04-10,{hour},{n},{hour * 100 + n}\n" for hour in (1, 2) for n in range(1, 13)]
    Path("prices.csv").write_text("date,hour,interval,energy_price\n" + "".join(rows))
    found, told = backtest("prices.csv")
    forward = found["five_minute", "copy_forward", "1", "all", ""]
    assert (forward["prices"], forward["bias"], forward["largest_error"]) == ("12", "-94.50", "100.00")
    assert found["hourly", "copy_back", "1", "all", ""]["bias"] == "94.50"
    assert "too short to try: average" in told
    assert "neighbouring hour" not in told


def test_the_rulebook_s_parameters_hold():
    history({(FIRST + dt.timedelta(days=n), 9): 10 * n for n in range(5)})
    Path("rules.toml").write_text("average_like_days = 1")
    found, _ = backtest("prices.csv", "--rulebook", "rules.toml")
    assert tuple(found["hourly", "average", "", "all", ""].values())[5:7] == ("4", "10.00")
    assert "too little history of 10S prices" in run("backtest", "prices.csv", "--product", "10S", status=2).err


def test_the_manual_s_figures_are_those_of_the_real_reports(shared_folder):
    manual = (CHECKOUT / "docs/analysts.md").read_text()
    found, told = backtest(shared_folder / "data/hourly", "--exclude", re.search(r"--exclude (2003\S+)", manual)[1])
    printed = list(csv.reader(re.findall(r"^\| `(?:average|copy_).*", manual, re.M), delimiter="|"))
    for row, trial in zip(printed, (("average", ""), ("copy_forward", "1"), ("copy_forward", "2")), strict=True):
        whole = found["hourly", *trial, "all", ""]
        by_class = [found["hourly", *trial, days, ""]["mean_error"] for days in ("business", "non-business")]
        figures = [whole["mean_error"], *by_class, whole["median_error"], whole["percentile_95"]]
        assert [cell.strip() for cell in row[2:-1]] == figures
    assert [figure in manual for figure in re.findall(r"[0-9,]+ hours|[0-9.]+ \$/MWh", told)[:3]] == [True] * 3
