import datetime as dt
import json
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl import load_workbook

from gridsettle_analysis import CannotRun, compare_amounts, settle
from gridsettle_analysis.compare import workbook, workings
from tests.tools.analysis.helpers import read_csv, run

STATEMENT = """\
participant,facility,date,hour,charge,amount,revision
Example Power,GAS-1,2019-04-16,9,cmsc_energy,540.00,0
Example Power,GAS-1,2019-04-16,9,cmsc_energy,545.70,1
Example Power,GAS-1,2019-04-16,9,cmsc_10S,41.00,0
Example Power,GAS-1,2019-04-16,9,=1+1,-12.00,0
Example Power,GAS-1,someday,9,cmsc_10N,1.00,0
"""
ARITHMETIC = "6669.00 / 12 = 555.75"


@pytest.fixture
def statement(settled):
    Path("statement.csv").write_text(STATEMENT)
    return Path("statement.csv").resolve()


def sheets(path="d.xlsx"):
    return {sheet.title: list(sheet.values) for sheet in load_workbook(path)}


def text_of(rows):
    return " ".join(str(cell) for row in rows for cell in row if cell is not None)


def names_no_folder(path="d.xlsx"):
    with ZipFile(path) as parts:
        return not any(Path.cwd().name.encode() in parts.read(name) for name in parts.namelist())


def test_it_holds_the_differences_their_workings_and_what_was_set_aside(statement):
    run("compare", Path("results").resolve(), statement, "--out", "d.xlsx", status=1)
    book = sheets()
    assert list(book) == ["Summary", "Differences", "Workings", "Set aside"]
    summary = dict(book["Summary"])
    assert (summary["Participant"], summary["Period"]) == ("Example Power", "2019-04-16")
    assert summary["Earliest last day to disagree"].date() == dt.date(2019, 5, 7)
    for said in ("pays $9.05 less than our calculation", "meters.csv", "statement.csv", "has 1 fault", "for -12.00"):
        assert said in text_of(book["Summary"])
    header, largest, _ = book["Differences"]
    row = dict(zip(header, largest, strict=True))
    assert (row["Our calculation, $"], row["The statement, $"], row["Difference, $"]) == (555.75, 545.7, -10.05)
    assert (row["Clause"], row["In the statement"]) == ("Ch. 9, 3.5.2", "row 3, in place of row 2")
    assert ARITHMETIC in text_of(book["Workings"]).partition("Difference 2")[0]
    assert (1, "market", "security_limit", 30.25, 80, 100, 99.5, 580.125) in book["Workings"]
    [code] = [cell for cell in load_workbook("d.xlsx")["Set aside"][2] if cell.value == "=1+1"]
    assert code.data_type == "s"
    assert names_no_folder()


def test_the_workings_say_why_a_line_is_zero_and_cover_each_line_of_a_sum(statement):
    statement.write_text("participant,amount\nExample Power,1\n")
    compare_amounts(statement, settle("inputs"), out="d.xlsx")
    assert all(amount in text_of(sheets()["Workings"]) for amount in (ARITHMETIC, "480.00 / 12 = 40.00"))
    meters = Path("inputs/meters.csv")
    meters.write_text(meters.read_text().replace("99.5", "70"))
    run("replay", "inputs", "--out", "results")
    statement.write_text("\n".join(STATEMENT.splitlines()[:2]))
    compare_amounts("results", statement, out="d.xlsx")
    assert "Our calculation: cmsc_energy of Example Power GAS-1, 2019-04-16 hour 9" in text_of(sheets()["Workings"])


def test_lines_of_a_close_have_workings_and_lines_that_we_lack_have_none(statement):
    close = {"type": "period.close", "id": "c", "at": "2019-05-08T09:00:00-05:00", "period": "2019-04"}
    rows = ["Example Steel,,2019-04-16,,cmsc_energy,1,0", "Nobody,G,2019-04-30,3,cmsc_30R,2,0"]
    statement.write_text("\n".join([STATEMENT.splitlines()[0], *rows]))
    compare_amounts(settle("inputs"), statement, out="d.xlsx")
    assert text_of(sheets()["Workings"]).count("Our calculation has no such line.") == 2
    Path("close.jsonl").write_text(json.dumps(close))
    compare_amounts("results", settle("inputs", "close.jsonl"), out="d.xlsx")
    assert "The second run: cmsc_uplift (2019-04) of Example Steel" in text_of(sheets()["Workings"])
    assert "2019-05-08, the close of the period" in text_of(sheets()["Differences"])


def test_two_runs_have_the_workings_of_both(settled):
    Path("fix.csv").write_text(
        "participant,facility,date,hour,interval,meter_energy_mw,revision\nExample Power,GAS-1,2019-04-16,9,3,90,1\n"
    )
    Path("late.yaml").write_text("- {type: administration.withdraw, at: 2019-04-17T09:00:00-05:00, event: none}\n")
    run("replay", "inputs", "fix.csv", Path("late.yaml").resolve(), "--out", "fixed")
    run("compare", "results", "fixed", "--format", "xlsx", "--out", "d.xlsx")
    book = sheets()
    assert "meter reading in interval 3: 99.5 (revision 0) -> 90" in text_of(book["Differences"])
    first, second = text_of(book["Workings"]).split("The second run: ")
    assert ARITHMETIC in first and "6391.125 / 12" in second
    assert "Refused only in the second" in text_of(book["Summary"]) and names_no_folder()


def test_the_running_system_has_workings_and_its_own_rulebook(statement, system):
    Path("own.toml").write_text("whole_market = false\n")
    system.cli("send", "inputs", check=True)
    system.cli("rulebook", "adopt", "own.toml", "--at", "2019-04-17 09:00", "--yes", check=True)
    statement.write_text("\n".join([*STATEMENT.splitlines()[:4], "Example Power,,2019-04-30,,cmsc_uplift,-3,0"]))
    system.cli("compare", "live", statement, "--out", "d.xlsx", check=True)
    book = sheets()
    for said in ("The running system", "with whole_market = false", "pays $9.05 less than our calculation"):
        assert said in text_of(book["Summary"])
    assert ARITHMETIC in text_of(book["Workings"]) and "cmsc_uplift" in text_of(book["Set aside"])


def test_without_the_input_it_says_that_there_are_no_workings(statement):
    Path("inputs/meters.csv").unlink()
    told = run("compare", "results", statement, "--out", "d.xlsx", status=1).text
    assert "meters.csv is gone" in told
    assert "There are no workings for our calculation" in text_of(sheets()["Summary"])
    assert len(sheets()["Differences"]) == 3 and names_no_folder()


def test_workings_that_do_not_give_the_amount_are_not_shown(statement):
    ledger = Path("results/ledger.csv")
    ledger.write_text(ledger.read_text().replace("555.75", "655.75"))
    assert "gives other amounts" in run("compare", "results", statement, "--out", "d.xlsx", status=1).text
    assert ARITHMETIC not in text_of(sheets()["Workings"])


@pytest.mark.parametrize(("limit", "most"), [("MOST_LINES", 1), ("MOST_ROWS", 100)])
def test_it_says_when_it_is_bounded(statement, monkeypatch, limit, most):
    monkeypatch.setattr(workings, limit, most)
    monkeypatch.setattr(workbook, "MOST_LISTED", 1)
    told, book = run("compare", "results", statement, "--out", "d.xlsx", status=1).text, sheets()
    for said in ("The first 1 of 2 differences are listed", "The workings are cut short"):
        assert said in told and said in text_of(book["Summary"])
    assert len(book["Differences"]) == 2 and dict(book["Summary"])["Its total, $"] == -9.05
    assert ARITHMETIC in text_of(book["Workings"]) and "480.00 / 12" not in text_of(book["Workings"])


def test_with_no_difference(settled):
    run("compare", "results", "results/ledger.csv", "--out", "d.xlsx")
    assert "pays the same as" in text_of(sheets()["Summary"]) and len(sheets()["Differences"]) == 1


def test_no_ending_gets_csv_in_silence(statement):
    for name in ("d.xls", "d.ODS", "d.pdf"):
        assert "end the name with .xlsx" in run("compare", "results", statement, "--out", name, status=2).text
        assert not Path(name).exists()
    assert "written as CSV" in run("compare", "results", statement, "--out", "d.out", status=1).text
    assert ",".join(read_csv("d.out")[0]).endswith("charge,first,second,difference,cause,disagree_by,counted_from")
    with pytest.raises(CannotRun, match="csv, parquet or xlsx"):
        compare_amounts("results", statement, out="d.xlsx", format="ods")
