import datetime as dt
from pathlib import Path

import pytest
from openpyxl import Workbook

from tests.tools.analysis.helpers import read_csv, run

SHADOW = """\
participant,facility,date,hour,charge,amount
Example Power,GAS-1,2019-04-16,9,cmsc_energy,1555.75
Example Power,GAS-1,2019-04-16,9,cmsc_10S,-40.00
Example Power,GAS-1,2019-04-16,10,cmsc_10S,2.50
"""
FOUND = [
    ("1000.00", ""),
    ("-80.00", "the same amount with the other sign"),
    ("2.50", "nothing in ours"),
]
AS_SAVED = """\
Shadow settlement, April;;;;;;
;;;;;;
 Charge Type ;Market Participant;Resource;Delivery Date;HE;Notes;Amount ($)
CMSC Energy;EXAMPLE POWER;GAS-1;16/04/2019;9;vérifié;1 555,75 $
cmsc_10s;Example Power;gas-1;16/04/2019;9;;(40,00)
cmsc_10s;Example Power;GAS-1;16/04/2019;10;;2,5
Total;;;;;;1 518,25
"""


def differences(content, *options, encoding="utf-8", status=0):
    if content:
        Path("shadow").write_text(content, encoding=encoding)
    ran = run("compare", "results", "shadow", "--out", "differences.csv", *options, status=status)
    return [(row["difference"], row["cause"]) for row in read_csv("differences.csv")] if status < 2 else [], ran.text


def test_only_what_the_table_covers_is_compared(settled):
    found, told = differences(SHADOW)
    assert found == FOUND
    assert "does not cover: 2 lines of ours, for 575.38" in told


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_as_people_save_it(settled, encoding):
    assert differences(AS_SAVED, encoding=encoding)[0] == FOUND


def test_a_workbook_with_other_sheets(settled):
    workbook = Workbook()
    for row in (["participant", "facility", "date", "hour", "amount"], ["Example Power", "GAS-1", "2019-04-16", 9, 7]):
        workbook.active.append(row)
    sheet = workbook.create_sheet()
    sheet.append(SHADOW.splitlines()[0].split(","))
    for hour, charge, amount in ((9, "cmsc_energy", 1555.75), (9, "cmsc_10S", -40), (10, "cmsc_10S", 2.5)):
        sheet.append(["Example Power", "GAS-1", dt.date(2019, 4, 16), hour, charge, amount])
    workbook.save("shadow")
    assert differences(None)[0] == FOUND


def test_a_workbook_of_input_is_not_taken_for_amounts(settled):
    run("template", "book", "--format", "xlsx")
    assert "is pending" in run("compare", "results", "book/tables.xlsx").out


def test_coarser_and_finer_tables_are_added_up_and_rounded_once(settled):
    assert differences("participant,amount\nExample Power,595.75\nExample Steel,420\n")[0] == [("-0.38", "")]
    by_interval = "".join(f"FURNACE-1,2019-04-16,9,{n},35.03125\n" for n in range(1, 13))
    assert differences(f"facility,date,hour,interval,amount\n{by_interval}")[0] == []
    assert differences("charge,amount\ncmsc_10S,40\n", "--participant", "Example Power")[0] == [
        ("-555.75", "not in the table")
    ]
    assert differences(Path("results/ledger.csv").read_text())[0] == []


def test_every_fault_is_placed_and_its_line_is_not_compared(settled):
    found, told = differences(SHADOW.replace("1555.75", "n/a").replace("10,cmsc_10S", "10,uplift"), status=1)
    assert found == FOUND[1:2]
    assert "shadow, row 2: column F (amount): should be a number (got 'n/a')" in told
    assert "shadow, row 4: column E (charge): should be one of the ledger's charges" in told


@pytest.mark.parametrize(
    ("content", "told"),
    [
        (SHADOW.replace("2019-04-16", "04/05/2019"), "give --date-order"),
        (SHADOW.replace("facility", "facilty"), "looks like `facility`"),
        (SHADOW.replace("amount", "value"), "has no column amount"),
        ("participant,amount,total\nA,1,2\n", "in column C ('total') what column B gives already"),
        ("participant,amount\n", "no amount that can be read"),
        ("\n", "nor a table with a column `amount`"),
        ("who,owed\nA,1\n", "nor a table with a column `amount`"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(settled, content, told):
    assert told in differences(content, status=2)[1]
