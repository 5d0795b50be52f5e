"""A statement as a PDF and as a workbook, from the verb and from Python."""

import datetime as dt

import pytest

from gridsettle.documents import statement_papers
from gridsettle_analysis import CannotRun, write_statement
from tests.services.billing.cases import close, consumer, credit
from tests.support.in_process.command_line import cli
from tests.support.market import Market, saved
from tests.support.papers import pdf_pages, sheets_of

BOTH = ("pdf", "xlsx")


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """A closed month, and then a correction."""
    market, later, folder = Market(), Market(), tmp_path_factory.mktemp("stated")
    credit(market, "800")
    consumer(market, "Town", {9: 10})
    close(market)
    credit(later, "400", revision=1)
    return saved(market, folder / "closed.jsonl"), saved(later, folder / "correction.jsonl")


def written(folder, *inputs, **which):
    made = write_statement(*inputs, **{"participant": "Boreal", "when": "2019-04"} | which, out=folder, format=BOTH)
    pdf, book = (path.read_bytes() for path in made.files)
    return " ".join(pdf_pages(pdf)), sheets_of(book)


def test_both_say_what_is_paid_what_changed_and_why(inputs, tmp_path):
    said, sheets = written(tmp_path, *inputs)
    [changed], [line] = sheets["Changes"][1:], sheets["Lines"][1:]
    assert changed[-3:] == (800, 400, -400) and line[-1] == 400
    assert f"{changed[5]} {changed[6]:%Y-%m-%d} 800.00 400.00 -400.00" in said and "changed." in changed[5]
    assert "Paid to you: $400.00" in said and ("Disagree by", line[-2]) in sheets["Summary"]


def test_an_issued_version_keeps_its_bytes_and_the_usual_files_stay_the_usual_ones(inputs, tmp_path):
    def files(*arguments):
        cli("statement", "Boreal", "2019-04", *arguments, "--out", tmp_path, check=True)
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    usual, formats = files(inputs[0]), ("--format", "pdf", "--format", "xlsx")
    issued = files(inputs[0], *formats)
    assert set(issued) - set(usual) == {f"statement-Boreal-2019-04-1.{ending}" for ending in BOTH}
    assert files(*inputs, "--as-of", 1, *formats) == issued
    assert write_statement(*inputs, participant="Boreal", when="2019-04", as_of=1, out=tmp_path).summary == 1
    assert files(inputs[0]) == issued


def test_too_many_lines_are_summed_by_day_and_it_says_so(inputs, tmp_path, monkeypatch):
    monkeypatch.setattr(statement_papers, "MOST_LINES_IN_A_PDF", 0)
    said, sheets = written(tmp_path, *inputs)
    day, *_, last_day, _ = sheets["Lines"][1]
    assert "too many to list here" in said and f"{day:%Y-%m-%d} 1 {last_day:%Y-%m-%d} 400.00 Total 400.00" in said
    assert "They change the total by -400.00." in said


def test_a_draft_with_no_lines_and_a_name_that_is_not_there(inputs, tmp_path):
    said, sheets = written(tmp_path, *inputs, when=dt.date(2019, 6, 1))
    assert "Draft statement for 2019-06-01" in said and "Nothing is paid or charged." in said
    assert list(sheets) == ["Summary"]
    with pytest.raises(CannotRun, match="no line for a participant named 'Nobody'"):
        written(tmp_path, *inputs, participant="Nobody")
