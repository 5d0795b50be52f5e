import json
import shutil
from pathlib import Path

import pytest

from tests.support.live import cli
from tests.tools.analysis.auditor import rows
from tests.tools.analysis.helpers import read_csv, run

GAS = ("--facility", "GAS-1", "--charge", "cmsc_energy")


def test_the_listing_leads_to_each_line(settled):
    listed = [line.split() for line in run("explain", "results").out.splitlines() if "cmsc_" in line]
    assert [amount for amount, _ in listed] == ["555.75", "420.38", "155.00", "40.00"]
    for amount, line in listed:
        assert run("explain", "results", "--line", line, "--json").json[0]["amount"] == amount
    assert "(30.25 - 15.00) x 40" in run("explain", "inputs", *GAS, "--hour", "2019-04-16/9").text


@pytest.mark.parametrize("place", ["later", "earlier", "inside"])
def test_a_correction_is_a_revision_wherever_it_is_given(settled, place):
    if place == "inside":
        shutil.move("correction.csv", "inputs")
    files = {"later": ("inputs", "correction.csv"), "earlier": ("correction.csv", "inputs"), "inside": ("inputs",)}
    run("replay", *files[place], "--out", "results")
    [explanation] = run("explain", "results", *GAS, "--json").json
    assert [row["amount"] for row in rows(explanation, "history")] == ["555.75", "509.64"]
    assert "meter reading intervals 3-4 99.5 (revision 0) 90 (revision 1)" in run("explain", "results", *GAS).text


def test_a_command_in_a_later_file_is_a_revision(settled):
    Path("split.yaml").write_text(
        "- {type: administration.decide, at: 2019-04-16T10:00:00-05:00, event: example-outage, forward: 1}"
    )
    [price] = run("explain", "inputs", "split.yaml", "--price", "2019-04-16/9/6", "--zone", "michigan", "--json").json
    assert [row["amount"] for row in rows(price, "history")] == ["29.00", "30.00"]
    assert rows(price, "changes")[0]["after"].startswith("copy_back from 2019-04-16 hour 9 interval 8")


def test_changed_input_is_refused_by_name(settled):
    meters = Path("inputs/meters.csv")
    meters.write_text(meters.read_text().replace("99.5", "99.4"))
    Path("inputs/offers.csv").unlink()
    told = run("explain", "results", *GAS, status=2).err
    assert "meters.csv has changed since" in told
    assert "offers.csv is gone" in told


def test_input_and_results_may_move_together(settled):
    Path("moved").mkdir()
    for folder in ("inputs", "results"):
        shutil.move(folder, "moved")
    assert run("explain", "moved/results", *GAS, "--json").json[0]["amount"] == "555.75"


def test_the_run_s_own_rules_and_reading_options_are_used_again(settled):
    prices = Path("inputs/prices.csv")
    prices.write_text(prices.read_text() + "01/02/2019,1,1,Ontario,5,,,,0\n")
    Path("rules.toml").write_text("copy_limit_intervals = 2")
    run("replay", "inputs", "--out", "results", "--rulebook", "rules.toml", "--date-order", "dmy")
    Path("rules.toml").unlink()
    assert "8.4A.5.2" in run("explain", "results", "--price", "2019-04-16/9/7").out
    assert "$5.00/MWh" in run("explain", "results", "--price", "2019-02-01/1/1").out


def test_results_that_cannot_be_trusted_or_settled_again(settled):
    ledger = Path("results/ledger.csv")
    ledger.write_text(ledger.read_text().replace("555.75", "555.76"))
    assert "now settles it at 555.75" in run("explain", "results", *GAS, status=2).err
    manifest = json.loads(Path("results/run.json").read_text())
    Path("results/run.json").write_text(json.dumps(manifest | {"format": 3}))
    assert "is of format 3" in run("explain", "results", *GAS, status=2).err
    piped = cli("replay", "/dev/stdin", "--out", settled / "piped", input=Path("inputs/prices.csv").read_text())
    assert piped.returncode == 0
    assert "came from a pipe" in run("explain", "piped", "--price", "2019-04-16/9/1", status=2).err


@pytest.mark.parametrize(
    ("asked", "told"),
    [
        (("--facility", "GAS1"), "No line has the facility 'GAS1', only FURNACE-1, GAS-1, MICHIGAN-IN."),
        ((*GAS, "--revision", "2"), "It has only revision 1."),
        (("--price", "2019-04-16/25"), "hour: should be less than or equal to 24"),
        (("--price", "2019-04-17/1"), "No energy price was published for 2019-04-17 hour 1."),
        (("--price", "2019-04-16/9/1", "--zone", "Ohio"), "'Ohio' is not a zone."),
        (("--claim", "K"), "There is no claim named 'K'."),
        (("--claim", "K", *GAS), "Ask about one thing"),
        (("--json",), "4 lines match"),
    ],
)
def test_what_cannot_be_explained_says_why(settled, asked, told):
    assert told in run("explain", "results", *asked, status=2).text


def test_a_line_that_is_pending_says_what_it_lacks(settled):
    Path("inputs/meters.csv").unlink()
    assert "it lacks the meter reading for intervals 1-12" in run("explain", "inputs", *GAS, status=2).err


def test_names_that_look_like_formulas_or_markup_stay_text(settled):
    name = "=SUM(A1) [red]<script>"
    for path in Path(shutil.copytree("inputs", "other")).glob("*.csv"):
        path.write_text(path.read_text().replace("Example Steel", name))
    run("replay", "other", "--out", "renamed")
    assert f"cmsc_energy of {name} FURNACE-1" in run("explain", "renamed", "--participant", name).out
    run("compare", "results", "renamed", "--out", "differences.csv")
    assert [(row["participant"], row["difference"]) for row in read_csv("differences.csv")] == [
        (f"'{name}", "420.38"),
        ("Example Steel", "-420.38"),
    ]
    page = Path("renamed/report.html").read_text()
    assert "[red]&lt;script&gt;" in page
    assert "<script" not in page


def test_the_running_system(settled, live):
    for files in ("inputs", "correction.csv"):
        assert live.cli("send", settled / files).returncode == 0
        assert live.cli("export", "--out", settled / "exported").returncode == 0
    from_files = run("explain", "inputs", "correction.csv", *GAS, "--json").out
    assert live.cli("explain", *GAS, "--json").stdout == from_files
    assert "99.5 (revision 0) -> 90 (revision 1)" in live.cli("compare", settled / "results", "live").stdout
    run("replay", "inputs", "correction.csv", "--out", "corrected")
    assert Path("exported/report.html").read_bytes() == Path("corrected/report.html").read_bytes()
    assert "The causes cannot be told" in run("compare", "results", "exported").out
    assert live.cli("export", "--out", settled / "results").returncode == 0
    assert not Path("results/run.json").exists()
