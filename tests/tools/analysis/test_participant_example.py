"""A participant follows its page of the manual. Each amount here was worked out apart from the product."""

import re
import shlex
from decimal import Decimal
from pathlib import Path

import pytest
from openpyxl import load_workbook

from gridsettle_analysis import compare_amounts
from tests.support.shared_folder import CHECKOUT
from tests.tools.analysis.helpers import read_csv, run

PAGE = (CHECKOUT / "docs/participants.md").read_text()
TYPED = re.findall(r"^gridsettle (.*)", "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.S)).replace("\\\n", ""), re.M)
# Hour 9's prices are 42 to 47, and then six copies of 47. Hour 10's are 51 to 62, and 5.10 to 6.20 for 10S.
PRICE_9, PRICE_10, RESERVE_PRICE_10 = Decimal("45.75"), Decimal("56.50"), Decimal("5.65")
CREDITS = {
    ("9", "cmsc_energy"): (PRICE_9 - 35) * (100 - 60),
    ("10", "cmsc_energy"): (PRICE_10 - 35) * (100 - 72),
    ("10", "cmsc_10S"): (RESERVE_PRICE_10 - 2) * (20 - 10),
}


def follow(commands):
    return [run(*shlex.split(line, comments=True)).text for line in commands]


def test_five_commands_lead_to_the_workbook():
    assert len(TYPED) <= 5
    for line, told in zip(TYPED, follow(TYPED), strict=True):
        assert line.partition("# prints: ")[2] in told
    assert {(row["hour"], row["charge"]): Decimal(row["amount"]) for row in read_csv("results/ledger.csv")} == CREDITS
    book = load_workbook("differences.xlsx")
    _, *rows = book["Differences"].values
    listed = [f"| {r[4]} | `{r[5]}` | {r[6]:.2f} | {r[7]:.2f} | {r[8]:.2f} | {r[10].date()} |" for r in rows]
    assert listed == re.findall(r"^\| \d.*", PAGE, re.M)
    assert rows[0][8] == -(47 - 35) * (100 - 60) * 6 / 12
    assert {row[4] for row in book["Set aside"].values} == {"Charge", "energy", "reserve_10S", "cmsc_uplift", "X900"}
    assert "copied from 2019-04-16 hour 9 interval 6" in str(list(book["Workings"].values))


def test_the_statement_s_energy_is_right_and_the_event_is_needed():
    follow(TYPED)
    Path("energy.toml").write_text("whole_market = false\nsettle_energy = true\n")
    found = compare_amounts("results", "example/statement.csv", map="example/map.toml", rulebook="energy.toml")
    assert (found.equal, len(found.differences)) == (4, 2)
    assert found.totals[0] == sum(CREDITS.values()) + PRICE_9 * 60 + PRICE_10 * 72 + RESERVE_PRICE_10 * 10
    assert "hour 9 cmsc_energy is pending in ours" in follow(line.replace("events.yaml", "") for line in TYPED[3:])[-1]


@pytest.mark.parametrize("table_format", ["csv", "xlsx"])
def test_the_commands_that_template_prints(table_format):
    printed = run("template", "my files", "--participant", "--format", table_format).out
    assert "a difference of -272.85" in follow(re.findall(r"^  gridsettle (.*)", printed, re.M))[-1]
    assert "own/" in run("template", "my files", "--participant", "--format", table_format, status=2).text
