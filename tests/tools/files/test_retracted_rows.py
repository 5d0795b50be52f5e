"""A column `retracted`, in every layout and kind of file."""

import pandas as pd
import pytest

from tests.tools.files.stored_files import ods, xlsx
from tests.tools.files.test_parquet_and_frames import parquet

HOUR, AT_HOUR = "participant,facility,date,hour", "A,G,2019-04-13,9"
INTERVALS = ",".join(map(str, range(1, 13)))
TABLES = {
    "facilities": ("participant,facility,kind", ["A,G,generator"]),
    "interval prices": ("date,hour,interval,zone,price", ["2019-04-13,9,1,Ontario,30", "2019-04-13,9,1,Michigan,31"]),
    "hourly prices": ("date,hour,HOEP", ["2019-04-13,9,30"]),
    "offers": (f"{HOUR},step,price,mw", [f"{AT_HOUR},1,10,20", f"{AT_HOUR},2,20,40"]),
    "offers in one row": (f"{HOUR},price_1,mw_1", [f"{AT_HOUR},10,20"]),
    "side by side": (f"{HOUR},interval,schedule,dispatch,meter", [f"{AT_HOUR},1,50,40,39"]),
    "by product": (f"{HOUR},interval,product,meter_mw", [f"{AT_HOUR},1,energy,50", f"{AT_HOUR},1,10S,5"]),
    "guarantees": (f"{HOUR},amount", [f"{AT_HOUR},12.50"]),
    "wide meters": (f"{HOUR},{INTERVALS}", [f"{AT_HOUR},{INTERVALS}"]),
    "wide prices": ("date,HE1,HE2", ["2019-04-13,30,31"]),
}


def table(kind, *marks, heading="revision,retracted"):
    """Its rows once for each mark. A list gives each row a mark of its own."""
    header, rows = TABLES[kind]
    lines = [
        f"{row},{mark if isinstance(mark, str) else mark[place]}" for mark in marks for place, row in enumerate(rows)
    ]
    return "\n".join([f"{header},{heading}", *lines]) + "\n"


@pytest.mark.parametrize("kind", TABLES)
def test_a_retraction_is_a_message_of_its_own_beside_the_live_rows(read, kind):
    live = read(table(kind, "0", heading="revision")).messages
    result = read(table(kind, "0,", "1,Yes"))
    assert sorted(result.messages, key=lambda message: message["revision"]) == [
        *live,
        *(message | {"revision": 1, "retracted": True} for message in live),
    ]
    assert live
    assert result.faults == []


@pytest.mark.parametrize("kind", ["interval prices", "offers", "by product"])
@pytest.mark.parametrize("marks", [[["0,no", "0,yes"]], [["0,yes", "0,"]], ["0,no", "0,yes"]], ids=str)
def test_rows_of_one_fact_and_revision_that_are_only_partly_retracted_are_both_versions(read, kind, marks):
    [live] = read(table(kind, "0,no")).messages
    assert sorted(read(table(kind, *marks)).messages, key=len) == [live, live | {"retracted": True}]


def test_the_notes_count_the_retracted_rows(read):
    assert read(table("offers", "0,no", "1,yes")).notes[-1] == "read 4 rows of offers; 2 retracted"


def test_no_and_an_empty_cell_agree(read):
    assert read(table("offers", ["0,no", "0,"])).each("pairs") == [[["10", "20"], ["20", "40"]]]


def test_a_mark_that_is_neither_yes_nor_no_leaves_the_whole_fact_out(read):
    result = read(table("offers", ["0,no", "0,x"]))
    assert result.messages == []
    assert result.faults[0] == "f, row 3: column I (retracted): should be yes or no (got 'x')"


@pytest.mark.parametrize("heading", ["Retracted (Y/N)", "Retracted on", "retarcted", "was_retracted"])
def test_a_heading_that_looks_like_it_refuses_the_table(read, heading):
    result = read(table("guarantees", "yes", heading=heading))
    assert result.messages == []
    assert "looks like `retracted`" in result.faults[0]


@pytest.mark.parametrize("heading", ["Restricted", "Contracted", "Extracted"])
def test_other_words_are_passed_over(read, heading):
    assert read(table("facilities", "yes", heading=heading)).messages == read(table("facilities", "0,no")).messages


@pytest.mark.parametrize(
    "text", ["date,hour,HOEP,retracted\n2019-04-13,9,,yes", "date,HE1,HE2,retracted\n2019-04-13,,,y"]
)
def test_a_retracted_row_without_figures_is_not_lost_in_silence(read, text):
    assert read(text).faults == ["f, row 2: is retracted, but has no figure: give it as it was sent"]


ROWS = [["date", "hour", "HOEP", "retracted"], ["2019-04-13", 1, 30, True], ["2019-04-13", 2, 30, False]]


def _ods_cell(value):
    if isinstance(value, bool):
        return f'<table:table-cell office:value-type="boolean" office:boolean-value="{str(value).lower()}"/>'
    return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'


def _as_ods():
    rows = "".join(f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in ROWS)
    return ods(f'<table:table table:name="Data">{rows}</table:table>')


@pytest.mark.parametrize(
    "stored",
    [
        lambda: xlsx(lambda _book, sheet: [sheet.write_row(number, 0, row) for number, row in enumerate(ROWS)]),
        _as_ods,
        lambda: parquet(pd.DataFrame(ROWS[1:], columns=ROWS[0])),
        lambda: parquet(pd.DataFrame(ROWS[1:], columns=ROWS[0]).assign(retracted=[1.0, None])),
    ],
)
def test_a_stored_truth_value_is_read(read, stored):
    assert [message.get("retracted") for message in read(stored()).messages] == [True, None]
