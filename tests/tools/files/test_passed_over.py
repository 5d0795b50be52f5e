"""Totals, summaries and blanks are passed over, and the notes say so."""

from decimal import Decimal

import pytest

from gridsettle.errors import CannotRun
from gridsettle_files.readers import ReadOptions, read_inputs
from gridsettle_files.readers.amounts import read_amounts
from gridsettle_files.readers.base import without_map
from tests.tools.files.layouts import ROW, SLOT, as_workbook, refusal


@pytest.mark.parametrize(
    "total",
    [
        *(",G Total,,,,5", "Total MW,,,,,5", "A,G,2019-07-16 Total,,,5", "A,G,2019-07-16,9 Total,,5"),
        *("A,G,2019-07-16,Total,,5", "A,Subtotal,2019-07-16,9,,5", "Total for A,,,,,5", "Average,,,9,1,5"),
    ],
)
def test_a_row_of_totals(read, total):
    result = read(f"{SLOT},meter_mw\n{ROW},5\n{total}\nTotal Energy,Sum,2019-07-16,9,1,7\n")
    assert (result.each("participant"), result.faults) == (["A", "Total Energy"], [])
    assert "passed over totals in row 3" in result.notes


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "########"])
def test_a_row_that_begins_with_a_spreadsheets_error_is_no_comment(read, error):
    [fault] = read(f"date,hour,HOEP\n{error},1,5\n2019-07-16,2,5\n").faults
    assert fault == f"f, row 2: column A (date): holds the spreadsheet error {error}"


def test_dates_that_were_never_calculated_refuse_their_table(read):
    result = read(as_workbook(Data=[["date", "hour", "HOEP"], ["2019-07-16", 1, 5], ["=A2", 2, 5]]))
    assert "row 3, column A (date) that is a formula with no saved result" in refusal(result)


def test_a_row_that_lacks_its_interval_is_no_total_for_its_name(read):
    assert "column E (interval): is empty" in read(f"{SLOT},meter_mw\nTotal Energy,G,2019-07-16,9,,5\n").faults[0]


def test_the_notes_account_for_every_row_and_column(read):
    result = read("July\ndate,hour,HOEP,Weather,\n2019-07-16,1,5,dry,x\n2019-07-16,2,NA,wet,\nDraft\n")
    assert sorted(result.notes) == [
        "passed over row 4, with no figure",
        "passed over titles and notes in rows 1, 5",
        "read CSV",
        "row 2: passed over columns D ('Weather'), E (no heading)",
        "row 2: read 2 rows of hourly prices",
    ]


@pytest.mark.parametrize("blank", ["NA", "n/a", "NaN", "NULL", "<NA>"])
def test_a_word_for_nothing_is_an_empty_cell_and_never_zero(read, blank):
    assert read(f"date,hour,HOEP,10S,revision\n2019-07-16,1,5,{blank},{blank}").each("prices") == [{"energy": "5"}]
    no_reading = read(f"{SLOT},meter_mw\n{ROW},{blank}")
    assert no_reading.messages == [] and "column F (meter_mw): is empty" in no_reading.faults[0]
    assert read(f"{SLOT},meter_mw\n{blank},G,2019-07-16,9,1,5").each("participant") == [blank]


def test_a_pivot_table_is_passed_over_only_beside_a_table_that_is_read(read):
    pivot = [["participant", "facility", "Average of meter_mw"], ["A", "G", 5]]
    result = read(as_workbook(Data=[["date", "hour", "HOEP"], ["2019-07-16", 1, 5]], Pivot=pivot))
    assert (len(result.messages), result.faults) == (1, [])
    assert "sheet Pivot, row 1: passed over a table that sums up others" in result.notes
    assert "has no column of prices" in read(as_workbook(Pivot=pivot)).faults[0]


def test_a_pivot_table_with_the_hours_across_gives_no_prices(read):
    pivot = [["Count of HOEP", "Hour"], ["Date", *range(1, 25), "Grand Total"], ["2019-07-17", *[1] * 25]]
    result = read(as_workbook(Data=[["date", "hour", "HOEP"], ["2019-07-16", 1, 5]], Pivot=pivot))
    assert (result.each("date"), result.faults) == (["2019-07-16"], [])
    assert "speaks of count" in read(as_workbook(Pivot=pivot)).faults[0]


def test_a_sheet_of_timed_figures_under_unknown_headings_is_a_fault(read):
    unknown = [["Quand", "Prix"], ["2019-07-16 06:00", 5], ["2019-07-16 07:00", 6]]
    result = read(as_workbook(Data=[["date", "hour", "HOEP"], ["2019-07-16", 1, 5]], More=unknown))
    [fault] = map(without_map, result.faults)
    assert fault == "f, sheet More: has rows with dates and numbers, but no header row of a known table"


@pytest.fixture
def amounts(tmp_path):
    def amounts(text):
        (tmp_path / "shadow.csv").write_text(text)
        return read_amounts(tmp_path / "shadow.csv", ReadOptions())

    return amounts


def by_key(found):
    assert len({entry.key for entry in found.entries}) == len(found.entries)
    return {entry.key: entry.amount for entry in found.entries}


def test_subtotals_in_a_shadow_settlement(amounts):
    rows = "A,G,5\nA,G Total,5\nA Total,,5\nTotal Energy,,7\nTotal Energy Total,,7\nB,,$-\nGrand Total,,12\n"
    found = amounts(f"participant,facility,amount\n{rows}")
    assert by_key(found) == {("A", "G"): 5, ("Total Energy", None): 7, ("B", None): Decimal(0)}
    assert found.faults == []


def test_only_a_rows_name_makes_it_a_total(amounts):
    found = amounts("participant,facility,amount,Basis\nA,MAX,5,Average\nA,G,7,total\nA,G Max,7,\nNet total,,12,\n")
    assert by_key(found) == {("A", "MAX"): 5, ("A", "G"): 7}


def test_a_shadow_settlement_is_moved_to_market_time(amounts):
    [(day, hour)] = by_key(amounts("date,hour,Time Zone,amount\n2019-07-16,1,EDT,5\n"))
    assert (str(day), hour) == ("2019-07-15", 24)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("participant,amount,Currency\nA,5,USD", "column C (Currency)"),
        ("participant,Amount (USD)\nA,5", "column B (Amount (USD))"),
        ("In thousands\nparticipant,amount\nA,5", "row 1"),
        ("date,hour,amount\n2019-11-03,25,5", "an hour 25"),
    ],
)
def test_a_shadow_settlement_that_would_be_misread(amounts, text, named):
    with pytest.raises(CannotRun) as refused:
        amounts(text)
    assert named in str(refused.value)


@pytest.mark.parametrize("header", ["date,hour,HOEP", "date,hour,HOEP (USD)"])
def test_progress_follows_the_rows_and_ends_at_the_files_size(tmp_path, header):
    path, told = tmp_path / "prices.csv", []
    path.write_text(f"{header}\n" + "2019-07-16,1,5\n" * 4000)
    shares = [sum(told) / path.stat().st_size for _ in read_inputs([path], ReadOptions(), told.append)]
    assert sum(told) == path.stat().st_size
    assert shares[0] == 0 and (len(shares) == 1 or 0.49 < shares[2000] < 0.51)
