"""Hours or intervals across the columns."""

import pytest

from tests.tools.files.layouts import refusal, when

DAY = "2019-07-16"
HOURS, INTERVALS = range(1, 25), range(1, 13)
FACILITY = ("participant,facility,date,hour", f"A,G,{DAY},9")


def wide(headings, keys="Date", cells=DAY, values=None):
    headings = list(map(str, headings))
    values = values or range(1, len(headings) + 1)
    return f"{keys},{','.join(headings)}\n{cells},{','.join(map(str, values))}\n"


@pytest.mark.parametrize(
    ("headings", "options"),
    [
        *[
            ([form.format(hour) for hour in HOURS], {})
            for form in ("{}", "HE{:02}", "Hour {}", "H{}", "X{}", "HOEP_{}", "{:02}:00")
        ],
        ([f"{hour % 24}:00" for hour in HOURS], {}),
        ([f"HB{hour - 1}" for hour in HOURS], {}),
        ([f"{hour - 1}:00" for hour in HOURS], {"timestamps": "start"}),
        ([*(f"HE {hour} ($/MWh)" for hour in HOURS), "Average"], {}),
    ],
)
def test_hours_across(read, headings, options):
    result = read(wide(headings), **options)
    assert [(m["date"], m["hour"], m["prices"]) for m in result.messages] == [
        (DAY, hour, {"energy": str(hour)}) for hour in HOURS
    ]
    assert result.faults == []


@pytest.mark.parametrize(
    ("text", "fact"),
    [
        (wide(INTERVALS, *FACILITY), "meter.read"),
        (wide([*(f"Interval {n}" for n in INTERVALS), "Total MW"], *FACILITY), "meter.read"),
        ("Dispatch instructions\n" + wide(INTERVALS, *FACILITY), "dispatch.issued"),
        (wide(INTERVALS, FACILITY[0] + ",type", FACILITY[1] + ",Schedule"), "schedule.issued"),
        (wide(INTERVALS, FACILITY[0] + ",UOM", FACILITY[1] + ",kW", [n * 1000 for n in INTERVALS]), "meter.read"),
        (wide(INTERVALS, "participant,facility,Hour Ending", f"A,G,{DAY} 09:00-05:00"), "meter.read"),
        (wide(INTERVALS, FACILITY[0] + ",tz", f"A,G,{DAY},10,EDT"), "meter.read"),
    ],
)
def test_intervals_across(read, text, fact):
    result = read(text)
    assert (when(result), result.faults) == ([(DAY, 9, interval) for interval in INTERVALS], [])
    assert result.each("mw") == [{"G": {"energy": str(interval)}} for interval in INTERVALS]
    assert set(result.each("type")) == {fact}


@pytest.mark.parametrize("headings", [range(1, 289), [f"{n // 12:02}:{n % 12 * 5:02}" for n in range(1, 289)]])
def test_a_whole_day_across(read, headings):
    result = read(wide(headings, "participant,facility,date", f"A,G,{DAY}"))
    assert [(m["hour"], m["interval"], m["mw"]["G"]["energy"]) for m in result.messages] == [
        (hour, interval, str((hour - 1) * 12 + interval)) for hour in HOURS for interval in INTERVALS
    ]


def test_zones_and_products_down_the_rows_make_one_fact_an_interval(read):
    text = wide(INTERVALS, "date,hour,zone,product", f"{DAY},9,ONZN,ENGY") + f"{DAY},9,MISI,30R{',7' * 11},\n"
    prices = read(text).each("prices")
    assert prices[0] == {"Ontario": {"energy": "1"}, "Michigan": {"30R": "7"}}
    assert prices[11] == {"Ontario": {"energy": "12"}}


def test_a_bad_cell_is_named_by_its_own_column_and_a_bad_date_once(read):
    result = read(wide(HOURS, values=[1, "x", *[1] * 22]) + f"2019-07-61{',1' * 24}\n")
    assert len(result.messages) == 23
    assert sorted(fault.partition(": should")[0].partition(": there")[0] for fault in result.faults) == [
        "f, row 2: column C (2)",
        "f, row 3: column A (Date)",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (wide(range(24)), "an hour 0"),
        (wide([f"HE{hour}" for hour in range(1, 26)]), "an hour 25"),
        (wide(["HE1", "HE2", "HE2*", "HE3"]), "another clock"),
        (wide([f"{hour}:00" for hour in range(24)]), "give --timestamps"),
        (wide(HOURS, "Date,Time Zone", f"{DAY},EDT"), "time zone EDT"),
        (wide([f"HE{hour} (EDT)" for hour in HOURS]), "states EDT"),
        (wide(range(1, 32), "Hour", "9"), "neither an hour's intervals"),
        (wide(range(1, 5), *FACILITY), "neither an hour's intervals"),
        (wide(range(5, 65, 5), *FACILITY), "neither an hour's intervals"),
        (wide(INTERVALS), "has no column hour"),
        (wide(HOURS, "participant,facility,date", f"A,G,{DAY}"), "not by the hour"),
        ("Ontario demand\n" + wide(HOURS), "speaks of demand"),
        ("July, in MW\n" + wide(HOURS), "states MW"),
        (
            "Schedule against meter\n" + wide(INTERVALS, *FACILITY),
            "row 1 ('Schedule against meter') speaks of schedule",
        ),
        (wide(HOURS, "Date,Unit", f"{DAY},MWh"), "column B (Unit) gives MWh"),
        (wide(HOURS, "Meter ID,Date", f"7,{DAY}"), "column A (Meter ID) speaks of meter"),
        (wide(HOURS, "Date,Measurement", f"{DAY},Output"), "speaks of output"),
        (wide(HOURS, cells="2019-03-10", values=[1, 2, "", *[1] * 21]), "lacks hour 3 on 2019-03-10"),
        (wide([*INTERVALS, "Total kWh"], *FACILITY), "column Q (Total kWh) states kWh"),
        ("Constrained schedule\n" + wide(INTERVALS, *FACILITY), "speaks of constrained"),
        ("Offer prices\n" + wide(INTERVALS, *FACILITY), "speaks of offer"),
        ("Revenue ($)\n" + wide(INTERVALS, *FACILITY), "speaks of revenue"),
    ],
)
def test_refused_by_name(read, text, cause):
    assert cause in refusal(read(text))
