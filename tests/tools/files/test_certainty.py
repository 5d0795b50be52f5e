"""A table is read where it is certain. Otherwise it is refused, and its drafted map reads it rightly or not at all."""

import datetime as dt
import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from gridsettle_files.readers import MapFile, ReadOptions, input_files, read_inputs
from gridsettle_files.readers.base import MAP_STARTS
from tests.tools.files.layouts import ROW, SLOT, as_workbook, refusal, when

DAY = "2019-07-16"
HOUR_7 = [(DAY, 7, "20.5")]
WIDE = f"Date,{','.join(map(str, range(1, 25)))}\n{DAY}{',9.5' * 24}\n"


def prices(result):
    """Each as (date, hour, [interval, zone,] price of energy)."""
    assert result.faults == []
    return sorted(
        (m["date"], m["hour"], *((m["interval"], zone) if zone else ()), given["energy"])
        for m in result.messages
        for zone, given in (m["prices"].items() if "interval" in m else [(None, m["prices"])])
    )


def drafted(result):
    [fault] = result.faults
    return (MapFile("draft", fault[fault.index(MAP_STARTS) :]),)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"{header}\n{DAY},7,20.50"
            for header in (
                *("OPR_DT,OPR_HR,HOEP", "MarketDate,MarketHour,Market Price", "Day,Hour Number,Spot Price"),
                *("Jour,Heure de fin,Prix horaire", "Date de livraison,Heure,Prix de l'énergie", ",Hour,HOEP"),
            )
        ),
        "Year,Month,Day,Hour,HOEP\n2019,7,16,7,20.50",
        "Day,Month,Year,Hour,HOEP\n16,July,19,7,20.50",
        f"Date,Market Date,Hour,HOEP\n{DAY},2019-07-15,7,20.50",
        f"Date,Hour,HOEP,Quantity\n{DAY},7,20.50,14000",
        f"Date,Hour,MCP,MW\n{DAY},7,20.50,14000",
        f"Date,Hour,HOEP,synced,_sync_id\n{DAY},7,20.50,1,77",
        f"Date,Hour,Price,Heat Rate,Avg Price,Gas Price,Predispatch Price\n{DAY},7,20.50,7.2,1.5,2.5,3.5",
        f"Date,Hour,Price,Market,Status,is_active,Holiday,Flag,Plant Location\n{DAY},7,20.50,RT,Final,1,Y,0,Sarnia",
        f"HOEP and Global Adjustment\nDate,Hour,Price\n{DAY},7,20.50",
        f"    date    | hour | hoep\n------------+------+------\n {DAY} |    7 | 20.50\n(1 row)",
        f"| date | hour | hoep |\n|:---|---:|---:|\n| {DAY} | 7 | 20.50 |",
    ],
)
def test_read_with_no_map(read, text):
    assert prices(read(text)) == HOUR_7


@pytest.mark.parametrize(
    ("heading", "live", "gone"),
    [
        ("_etl_deleted", "false", "true"),
        ("IsVoid", "", "Y"),
        ("deleted_at", "NULL", DAY),
        ("Status", "OK", "Cancelled"),
    ],
)
def test_a_row_that_is_marked_as_deleted_is_left_out_with_a_note(read, heading, live, gone):
    result = read(f"date,hour,HOEP,{heading}\n{DAY},7,20.50,{live}\n{DAY},8,777,{gone}")
    assert prices(result) == HOUR_7
    assert any(note.startswith("passed over row 3, marked as") and heading in note for note in result.notes)


@pytest.mark.parametrize("heading", ["MCP", "5-Minute Price", "Energy", "Energy Price", "RT Price"])
def test_an_intervals_own_price_is_read_and_not_the_hoep_beside_it(read, heading):
    assert prices(read(f"Date,Hour,Interval,HOEP,{heading}\n{DAY},9,1,26.50,21")) == [(DAY, 9, 1, "Ontario", "21")]


def test_intervals_that_are_numbered_through_the_day(read):
    result = read(f"participant,facility,date,interval,meter_mw\nA,G,{DAY},12,5\nA,G,{DAY},288,5\nA,G,{DAY},289,5")
    assert when(result) == [(DAY, 1, 12), (DAY, 24, 12)]
    assert result.faults == ["f, row 4: column D (interval): should be from 1 to 288 (got '289')"]


def test_a_column_of_kinds_is_told_by_its_cells(read):
    assert read("Participant,Resource,Fuel Type,Asset Class\nA,G,Gas,Generator").each("kind") == ["generator"]


def test_the_rows_own_times_hold_over_a_folders_hour(tmp_path):
    folder = tmp_path / "date=2019-07-17" / "hour=00"
    folder.mkdir(parents=True)
    (folder / "part.csv").write_text("interval_start,price\n2019-07-17T00:05:00Z,5\n")
    [(_, message)] = read_inputs(input_files([tmp_path]), ReadOptions())
    assert b'"date":"2019-07-16","hour":20,"interval":2' in message


def as_spark_writes(*times):
    content = io.BytesIO()
    pq.write_table(pa.table({"start": times, "hoep": [20.5]}), content, use_deprecated_int96_timestamps=True)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "named", "right"),
    [
        (f"Date,Hour,Unit Price,Energy $\n{DAY},7,20.50,410", "('Energy $') and column C ('Unit Price')", HOUR_7),
        (f"Date,Hour,HOEP,Flag\n{DAY},7,20.50,*", "column D ('Flag')", HOUR_7),
        (f"Date,Hour,Run,Price\n{DAY},7,RT,20.50\n{DAY},8,PD-1,9\n{DAY},9,DAM,9", "states dam", HOUR_7),
        (f"Date,Hour,HOEP,is_current\n{DAY},7,20.50,Y\n{DAY},8,9,N", "'N' in column D ('is_current')", HOUR_7),
        (f"Date,Hour,HOEP,Exclude\n{DAY},7,20.50,\n{DAY},8,9,x", "'x' in column D ('Exclude')", HOUR_7),
        (f"t.date,t.hour,t.hoep\n{DAY},7,20.50", "is not recognised", HOUR_7),
        (f"Stichtag;Stunde;Rate ($/MWh)\n{DAY};7;20,50", "is not recognised", HOUR_7),
        (f"Times in EDT\nDate,Hour,HOEP\n{DAY},8,20.50", "states EDT", HOUR_7),
        (f"Prices in ¢/kWh\nDate,Hour,HOEP\n{DAY},7,2.05", "states ¢/kWh", HOUR_7),
        (f"Date,Hour,HOEP\n{DAY},0,1\n{DAY},6,20.50", "an hour 0", [(DAY, 1, "1"), *HOUR_7]),
        (as_spark_writes(dt.datetime(2019, 7, 16, 11)), "Spark writes in UTC", HOUR_7),  # noqa: DTZ001
        (f"Date,Hour,Interval,Node,Price\n{DAY},9,1,NY.X_NYSI,5", "'NY.X_NYSI'", [(DAY, 9, 1, "New York", "5")]),
        (f"Michigan\nDate,Hour,Interval,Price\n{DAY},9,1,5", "states Michigan", [(DAY, 9, 1, "Michigan", "5")]),
        (
            f"Hour Ending (EST),HOEP\n{DAY} 23:00,1\n{DAY} 00:00,2\n2019-07-17 01:00,3",
            "midnight",
            [(DAY, 23, "1"), (DAY, 24, "2"), ("2019-07-17", 1, "3")],
        ),
        (
            f"End (EST),Price\n{DAY} 07:00,1\n{DAY} 08:00,2\n{DAY} 08:05,3",
            "changes its spacing",
            [(DAY, 7, "1"), (DAY, 8, "2"), (DAY, 9, 1, "Ontario", "3")],
        ),
    ],
    ids=range(15),
)
def test_refused_by_name_and_read_rightly_with_the_draft(read, content, named, right):
    result = read(content)
    assert result.messages == [] and named in result.faults[0].partition("\n")[0]
    assert prices(read(content, map=drafted(result))) == right


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f"Date,Hour,Market,Price\n{DAY},7,PD,5", "pre-dispatch"),
        (f"Date,Hour,Scenario,HOEP\n{DAY},7,High gas,5", "'High gas' in column C"),
        (f"Date,Hour,Variable,Price\n{DAY},7,GA,5", "states GA"),
        (f"date,hour,HOEP,_op\n{DAY},7,5,d", "'d' in column D"),
        (f"date,hour,HOEP,deleted\n{DAY},7,5,maybe", "neither yes nor no"),
        (f"Date,Hour,Price,Contract ($/MWh)\n{DAY},7,5,6", "either may be the one to read"),
        (f"{SLOT},Meter MW,Corrected Meter MW\n{ROW},5,6", "either may be the one to read"),
        (f"Date,Hour,MWh,Energy ($)\n{DAY},7,20,410", "is no price"),
        (f"Date,Hour,Interval,HOEP,Y\n{DAY},7,1,5,1.5\n{DAY},7,2,5,2.5", "('HOEP') and column E ('Y')"),
        (f"Date,Hour,Settlement Point,Price\n{DAY},7,BRUCE,5", "'BRUCE'"),
        (f"Date,Interval,Price\n{DAY},13,5\n{DAY},48,5", "may not count a day's 288 intervals"),
        (f"Timestamp,HOEP\n{DAY} 07:00-05:00,5", "start or its end"),
        (f"Start,HOEP\n{DAY} 07:00,5", "no offset"),
        (f"Date,Hour,Demand\n{DAY},7,14000", "no column of prices"),
        (f"Date,Hour,Price 1\n{DAY},7,5", "has no column mw_1"),
        (f"Hourly zonal price\nDate,Hour,Price\n{DAY},7,5", "renewed market"),
        (f"Forward prices\nDate,Hour,Price\n{DAY},7,5", "states Forward prices"),
        (f"Global Adjustment\n{WIDE}", "states Global Adjustment"),
        (f"Emission factors\n{WIDE}", "'Emission factors'"),
        (as_workbook(Humidity=[line.split(",") for line in WIDE.split()]), "'Humidity'"),
    ],
    ids=range(20),
)
def test_what_only_its_user_can_know_stays_refused_under_the_draft(read, text, named):
    result = read(text)
    assert result.messages == [] and named in result.faults[0].partition("\n")[0]
    again = read(text, map=drafted(result))
    assert again.messages == [] and len(again.faults) == 1


@pytest.mark.parametrize("title", ["Example Power Inc.", "July 2019, by hour", "Our prices", "Exported by JS"])
def test_a_wide_table_under_a_title_that_names_nothing_else(read, title):
    assert len(prices(read(f"{title}\n{WIDE}"))) == 24


def test_an_end_at_midnight_of_the_next_date_is_in_no_doubt(read):
    result = read(f"End (EST),Price\n{DAY} 23:55,1\n2019-07-17 00:00,2\n2019-07-17 00:05,3")
    assert when(result) == [(DAY, 24, 11), (DAY, 24, 12), ("2019-07-17", 1, 1)]


def test_quarter_hours_that_follow_five_minutes_are_refused(read):
    rows = "".join(f"{DAY} 08:{minute:02},5\n" for minute in (0, 5, 10, 25, 40, 55))
    assert "to 15 minutes at 2019-07-16 08:10" in refusal(read(f"Start (EST),Price\n{rows}"))


def test_a_workbooks_numbers_that_end_in_zero_are_read_as_the_others(read):
    assert when(read(as_workbook(S=[["Date", "Hour (UTC)", "HOEP"], [43660, 7, 5]]))) == [("2019-07-14", 2)]
    [fault] = read(as_workbook(S=[[DAY, 10, 5], ["Date", "Hour", "HOEP"], [DAY, 11, 5]])).faults
    assert "row 1: is data above the header" in fault
