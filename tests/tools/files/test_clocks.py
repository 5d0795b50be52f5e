"""Timestamps, other time zones, and the signs of another clock."""

import pytest

from tests.tools.files.layouts import SLOT, refusal, when

DAY = "2019-07-16"


@pytest.mark.parametrize(
    ("times", "cells", "options"),
    [
        ("Interval Start,Interval End", f"{DAY} 08:05:00-05:00,{DAY} 08:10:00-05:00", {}),
        ("Time,Interval Start,Interval End", f"{DAY} 09:05-04:00,{DAY} 09:05-04:00,{DAY} 09:10-04:00", {}),
        ("interval_start_local,interval_start_utc", f"{DAY}T09:05:00-04:00,{DAY}T13:05:00+00:00", {}),
        ("Interval Ending (EST)", f"{DAY} 08:15,A,G,5\n{DAY} 08:10", {}),
        ("start,end", f"{DAY}T13:05:00.000Z,{DAY}T13:09:59.999Z", {}),
        ("start,end", f"{DAY} 08:05 EST,{DAY} 08:09:59 EST", {}),
        ("Start (UTC)", f"{DAY} 13:05", {}),
        ("start", "2019-07-16 18:35:00+05:30", {}),
        ("start", "7/16/2019 9:05:00 AM", {"time_zone": "America/Toronto"}),
        ("start", "16/07/2019 13:05", {"time_zone": "utc"}),
        ("start", "16-Jul-19 08:05", {"time_zone": "-05:00"}),
        ("start", "20190716T130500Z", {}),
        ("start", "43662.336806", {"time_zone": "EST"}),
        ("start", "1563282300000", {}),
        ("start", f"{DAY} 08:05-05:00", {"time_zone": "UTC", "timestamps": "end"}),
        ("start,Time Zone", f"{DAY} 09:05,EDT", {"time_zone": "UTC"}),
        ("Start (local)", f"{DAY} 09:05", {"time_zone": "America/Toronto"}),
        ("From,To", f"{DAY} 08:05,{DAY} 08:10", {"time_zone": "EST"}),
        ("Date,Start Time,End Time", f"{DAY},8:05,8:10", {"time_zone": "EST"}),
        ("Date,Time", f"{DAY},08:05", {"time_zone": "EST", "timestamps": "start"}),
        ("Date", f"{DAY} 08:05", {"time_zone": "EST", "timestamps": "start"}),
        ("Date,Hour,Interval Start,Interval End", f"{DAY},9,{DAY} 08:05-05:00,{DAY} 08:10-05:00", {}),
        ("Date,Hour,Interval,Timestamp", f"{DAY},9,2,2019-07-17 15:00:12-04:00", {}),
        ("Date,Hour (UTC),Date (UTC),Interval", f"2019-07-15,14,{DAY},2", {}),
        ("Start Date,Start Time,End Date,End Time", f"{DAY},08:05,{DAY},08:10", {"time_zone": "EST"}),
        ("Timestamp (interval ending)", f"{DAY} 08:14:59-05:00,A,G,5\n{DAY} 08:09:59-05:00", {}),
        ("start", f"{DAY} 09:05:00 America/Toronto", {}),
        ("Date,Hour,Interval", f"{DAY},13:00,2", {"time_zone": "UTC", "timestamps": "start"}),
        ("Date,Hour,Interval,Start", f"{DAY},9,2,2019-07-01 00:00", {}),
        ("Date,Hour,Interval,DST,time_zone", f"{DAY},10,2,Y,EDT", {}),
        ("Date,Hour (EDT),Interval", f"{DAY},10,2", {}),
        ("Date,Hour Beginning,Interval", f"{DAY},8,2", {}),
        ("Date,Hour Ending,Interval,UTC offset", f"{DAY},14:00,2,+00:00", {}),
    ],
)
def test_hour_9_interval_2(read, times, cells, options):
    result = read(f"{times},participant,facility,meter_mw\n{cells},A,G,5\n", **options)
    assert (when(result)[0], result.faults) == ((DAY, 9, 2), [])


def test_an_end_at_midnight_closes_the_day_before(read):
    assert when(read(f"Interval End,HOEP\n{DAY} 00:00-05:00,5")) == [("2019-07-15", 24)]
    assert when(read(f"Interval End,HOEP\n{DAY} 24:00-05:00,5")) == [(DAY, 24)]
    assert when(read(f"Hour Ending,HOEP\n{DAY},5\n{DAY} 01:00,5", time_zone="EST")) == [("2019-07-15", 24), (DAY, 1)]
    assert when(read(f"Date,Start,End,price\n{DAY},23:55,00:00,5", time_zone="EST")) == [(DAY, 24, 12)]
    assert when(read(f"Date,Hour,Time Zone,HOEP\n{DAY},1,EDT,5")) == [("2019-07-15", 24)]


def test_the_night_on_which_the_clocks_go_back(read):
    stamps = ["00:00-04:00", "01:00-04:00", "01:00-05:00", "02:00-05:00"]
    expected = [("2019-11-02", 24), ("2019-11-03", 1), ("2019-11-03", 2), ("2019-11-03", 3)]
    assert when(read("start,price\n" + "".join(f"2019-11-03 {stamp},5\n" for stamp in stamps))) == expected
    labelled = "".join(f"2019-11-03,{hour},5\n" for hour in ("1,EDT", "2,EDT", "2,EST", "3,EST"))
    assert when(read(f"date,hour,tz,price\n{labelled}")) == expected
    bare = read("start,price\n" + "".join(f"2019-11-03 {s[:5]},5\n" for s in stamps), time_zone="America/Toronto")
    assert when(bare) == [expected[0], expected[3]]
    assert len(bare.faults) == 2 and "comes twice in America/Toronto" in bare.faults[0]


def hours(day, numbers, heading="Hour"):
    return f"Date,{heading},HOEP\n" + "".join(f"{day},{number},{index}\n" for index, number in enumerate(numbers))


def stamped(*times, heading="start", values="price", before=""):
    return f"{heading},{values}\n" + "".join(f"{before}{DAY} {time}-05:00,5\n" for time in times)


SPRING = [1, *range(3, 25)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (hours(DAY, [0, 1, 2]), "an hour 0 in column B (Hour)"),
        (hours(DAY, [1, 24, 25]), "an hour 25 in column B (Hour)"),
        (hours(DAY, [1, 24], "Hour Beginning"), "an hour 24"),
        (hours(DAY, ["23:00", "00:00"], "Hour Ending"), "write 24:00"),
        (hours(DAY, range(1, 49)), "an hour 25"),
        (hours("2019-11-03", [1, 2, "2*", 3]), "an hour '2*'"),
        (hours("2019-11-03", [1, 2, 2, 3, 4]), "has hour 2 twice on 2019-11-03"),
        (hours("2019-03-10", SPRING), "lacks hour 2 on 2019-03-10"),
        (hours("2019-03-10", SPRING, "Hour (EPT)"), "changes its clocks on 2019-03-10"),
        (hours(DAY, ["01:00", "02:00"]), "give --timestamps"),
        (hours(f"{DAY}T00:00:00-04:00", [1]), "which is summer time"),
        (hours(DAY, [1], "Hour (local time)"), "the time zone 'local time'"),
        ("Times are Eastern Prevailing Time\n" + hours(DAY, [1]), "states America/Toronto"),
        ("Hour beginning\n" + hours(DAY, [1]), "row 1 ('Hour beginning')"),
        (f"Date,Hour,HOEP,DST\n{DAY},1,5,Y", "column D (DST) ('Y')"),
        (f"Date,Hour,HOEP,Clock\n{DAY},1,5,EDT", "column D (Clock) ('EDT') states EDT"),
        (f"Date,Hour,HOEP,DST Flag\n{DAY},1,5,Y", "column D (DST Flag)"),
        (f"From {DAY} 00:00 EDT\n" + hours(DAY, [1]), "states EDT"),
        (f"Date,Hour,Start Time,HOEP\n{DAY},9,09:00,5", "is not that row's own time"),
        (f"Interval Start,HOEP\n{DAY} 00:00-05:00,5\n2019-07-17 00:00-05:00,5", "days apart"),
        (f"{SLOT},meter\n" + "".join(f"A,G,{DAY},{n // 4 + 1},{n % 4 + 1},1\n" for n in range(12)), "quarter-hours"),
        (f"Date,Hour,Start,price\n{DAY},9,{DAY} 08:05-04:00,5", "is not in the hour that column B (Hour) gives"),
        (f"Date,Hour,HOEP,Shift\n{DAY},1,5,-04:00", "column D (Shift) ('-04:00') states EDT"),
        (f"Date,Hour,AM/PM,HOEP\n{DAY},1,PM,5", "column C (AM/PM)"),
        (f"Date,Hour,Start (UTC),HOEP\n{DAY},9,{DAY} 08:00,5", "is not that row's own time in EST"),
        (f"participant,facility,start,end,amount\nA,G,{DAY} 06:00Z,{DAY} 06:05Z,5", "guarantees are by the hour"),
        (f"Date,Hour,Time Zone,HOEP\n{DAY},1,Mars,5", "'Mars' in column C (Time Zone)"),
        (f"Date,Hour (EST),Time Zone,HOEP\n{DAY},1,EDT,5", "different time zones"),
        (f"Date,Hour,Interval Start,HOEP\n{DAY},2,{DAY} 01:00-04:00,5", "is not that row's own time in EST"),
        (f"Date,Hour,Timestamp,HOEP\n{DAY},2,{DAY} 02:00-04:00,5", "is not that row's own time in EST"),
        (f"{SLOT},meter\n" + "".join(f"A,G,{DAY},9,{minute},1\n" for minute in (5, 10, 15)), "runs 5-15"),
        (f"{SLOT},meter\n" + "".join(f"A,G,{DAY},9,{interval},1\n" for interval in (0, 1)), "runs 0-1"),
        (f"start,HOEP\n{DAY} 06:00,5", "give --time-zone"),
        ("start,HOEP\n1/2/2019 06:00-05:00,5", "give --date-order"),
        (f"Start (ET),HOEP\n2019-03-10 02:00,5\n{DAY} 02:00,5", "which America/Toronto skips"),
        (f"Date,End (EST),price\n{DAY},23:55,5\n{DAY},00:00,5", "write 24:00"),
        (stamped("06:00", "07:00", heading="timestamp"), "give --timestamps"),
        (stamped("06:00"), "does not show how long a row is"),
        (stamped("06:00", "06:15", "06:30"), "15 minutes apart"),
        (stamped("06:00", "06:01", "06:05"), "starts at 2019-07-16 06:01:00 EST"),
        (stamped("06:00", "07:00", heading="participant,facility,start", values="meter", before="A,G,"), "by the hour"),
        (f"start,end,price\n{DAY} 06:00Z,{DAY} 06:15Z,5", "15 minutes from column A (start) to column B (end)"),
        (f"start,end,price\n{DAY} 06:00Z,{DAY} 06:05Z,5\n{DAY} 07:00Z,{DAY} 08:00Z,5", "not in one table"),
    ],
)
def test_another_clock_stops_the_whole_table(read, text, cause):
    assert cause in refusal(read(text))


def test_a_table_that_says_it_is_in_est_may_lack_an_hour_on_any_day(read):
    assert len(read(hours("2019-03-10", SPRING, "Hour (EST)")).messages) == 23
    assert len(read(hours("2019-03-17", SPRING)).messages) == 23
    assert len(read(f"Date,Hour,HOEP,DST\n{DAY},1,5,N").messages) == 1
    assert len(read("EST all year, with no daylight saving\n" + hours(DAY, [1])).messages) == 1


def test_a_bad_timestamp_costs_every_interval_that_its_row_may_belong_to(read):
    rows = [("08:00", "Ontario"), ("08:00", "Michigan"), ("08:05", "Ontario"), ("8:65", "Michigan")]
    result = read("start,zone,price\n" + "".join(f"{DAY} {time}Z,{zone},5\n" for time, zone in rows))
    assert when(result) == [(DAY, 4, 1)]
    assert result.faults[0].startswith("f, row 5: column A (start): ")
    assert "left out, because row 5" in result.faults[1]


@pytest.mark.parametrize("day", ["9999-12-31", "0001-01-01"])
def test_a_databases_last_or_first_day_costs_its_own_row(read, day):
    result = read(f"Date,Start Time,HOEP\n{day},23:00,5\n{DAY},23:00,5\n", time_zone="EST")
    assert when(result) == [(DAY, 24)]
    assert result.faults == [f"f, row 2: column A (Date): is no date of this market (got '{day}')"]


def test_an_offers_hour_is_not_replaced_by_the_start_of_something_else(read):
    assert when(read(f"participant,facility,date,hour,price,mw,Start\nA,G,{DAY},9,5,1,2019-07-01 14:35")) == [(DAY, 9)]
