"""Which facts a table gives, and what a bad row costs."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

SLOT = "participant,facility,date,hour,interval"
OFFERS = "participant,facility,date,hour,step,price,mw\n"
CURVES = [f"A,G,2019-04-{day},9,{step},{step * 10},{step * 20}\n" for day in (13, 14) for step in (1, 2, 3)]
WHOLE_CURVE = [["10", "20"], ["20", "40"], ["30", "60"]]


@pytest.mark.parametrize(
    "text",
    [
        f"{SLOT},schedule_mw,schedule_10S_mw\nA,G,2019-04-13,9,1,50,5",
        f"{SLOT},Type,Energy (MW),10S,30R\nA,G,2019-04-13,9,1,schedule.issued,50,5,",
        f"{SLOT},product,schedule_mw\nA,G,2019-04-13,9,1,Energy,50\nA,G,2019-04-13,9,1,10s,5",
    ],
)
def test_products_in_columns_or_in_rows(read, text):
    [message] = read(text).messages
    assert (message["type"], message["mw"]) == ("schedule.issued", {"G": {"energy": "50", "10S": "5"}})


def test_schedule_dispatch_and_meter_side_by_side(read):
    rows = "A,G,2019-04-13,9,1,50,40,,Security limit\nA,G,2019-04-13,9,2,50,x,39,\n"
    result = read(f"{SLOT},schedule,dispatch,meter,reason\n{rows}")
    assert result.each("type") == ["schedule.issued", "dispatch.issued", "schedule.issued", "meter.read"]
    assert result.messages[1]["reasons"] == {"G": "security_limit"}
    assert result.faults == ["f, row 3: column G (dispatch): should be a number (got 'x')"]


def test_offers_by_step_in_any_order_or_in_one_row(read):
    assert read(OFFERS + "".join(reversed(CURVES))).each("pairs") == [WHOLE_CURVE] * 2
    wide = "participant,facility,date,hour,Price 1,MW 1,Price 2,MW 2\n"
    result = read(wide + "A,G,2019-04-13,9,10,20,,\nA,G,2019-04-13,10,,,,\nA,G,2019-04-13,11,,,5,6\n")
    assert result.each("pairs") == [[["10", "20"]], []]
    assert "row 4: column E (Price 1): is empty" in result.faults[0]


@pytest.mark.parametrize(
    "last_step",
    [
        "A,G,2019-04-14,9,3,x,60",
        "A,G,2019-04-14,9,3,30,",
        "A,G,2019-04-41,9,3,30,60",
        "A,G,2019-04-14,99,3,30,60",
        "A,G,2019-04-14,9,4,30,60",
        ",,,,3,30,60",
        "A,G,2019-04-14,9,3,30,1,060.5",
        "A, Inc,G,2019-04-14,9,3,30,60",
        "G,2019-04-14,9,3,30,60",
        'A,G,2019-04-14,9,3,"30,60',
    ],
)
def test_a_bad_row_never_leaves_a_shorter_curve_and_costs_no_other(read, last_step):
    result = read(OFFERS + "".join([*CURVES[3:5], last_step + "\n", *CURVES[:3]]))
    assert [(message["date"], message["pairs"]) for message in result.messages] == [("2019-04-13", WHOLE_CURVE)]
    assert result.faults


@pytest.mark.parametrize(
    "text",
    [
        f"{SLOT},product,dispatch_mw\nA,G,2019-04-13,9,1,energy,50\nA,G,2019-04-13,9,1,10S,five\n",
        f"{SLOT},product,dispatch_mw\nA,G,2019-04-13,9,1,energy,50\nA,G,2019-04-13,9,1,10S,\n",
        f"{SLOT},product,dispatch_mw\nA,G,2019-04-13,9,1,energy,50\nA,G,2019-04-13,9,1,10X,5\n",
        f"{SLOT},dispatch_mw,dispatch_10S\nA,G,2019-04-13,9,1,,5\n",
        f"{SLOT},dispatch_mw\nA,G,2019-04-13,9,1,\n",
        f"{SLOT},dispatch_mw,dispach_10S\nA,G,2019-04-13,9,1,50,5\n",
        f"{SLOT},dispatch_mw,Spinning reserve\nA,G,2019-04-13,9,1,50,5\n",
        f"{SLOT},meter_10S\nA,G,2019-04-13,9,1,5\n",
        "date,hour,interval,zone,price\n2019-04-13,9,1,Ontario,5\n2019-04-13,9,1,Michigan,?\n",
        "date,hour,HOEP,OR 30 Min\n2019-04-13,9,1,028.42,\n2019-04-13,10,,\n2019-04-13,11,,\n",
    ],
)
def test_a_gap_never_becomes_zero_or_another_price(read, text):
    result = read(text)
    assert result.messages == []
    assert result.faults


def test_rows_that_agree_are_one_and_rows_that_do_not_both_reach_intake(read):
    rows = [("Ontario", "5"), ("michigan", "7"), ("Ontario", "5.00"), ("Michigan", "8")]
    result = read("date,hour,interval,zone,price\n" + "".join(f"2019-04-13,9,1,{zone},{p}\n" for zone, p in rows))
    assert [prices["Michigan"]["energy"] for prices in result.each("prices")] == ["7", "8"]
    assert result.origins == ["f, rows 2-3", "f, row 5"]


def test_revisions_are_not_mixed(read):
    result = read("participant,facility,date,hour,price,mw,revision\nA,G,2019-04-13,9,1,2,\nA,G,2019-04-13,9,3,4,1\n")
    assert (result.each("revision"), result.each("pairs")) == ([0, 1], [[["1", "2"]], [["3", "4"]]])


def test_administered_prices(read):
    assert read("date,hour,HOEP,administered\n2019-04-13,9,5,Yes").each("administered") == [True]
    assert read("date,hour,interval,10S,flag\n2019-04-13,9,1,5,ADMIN").each("administered") == [["reserve"]]


def test_every_fault_is_told_in_one_run_with_row_and_column(read):
    result = read(f"Title\n{SLOT},Meter\nA,G,2019-04-13,52,1,-1\n\nA,G,2019-04-13,9,1,5\nA,,2019-04-13,9,2,0.1234\n")
    assert result.origins == ["f, row 5"]
    assert result.faults == [
        "f, row 3: column D (hour): should be less than or equal to 24 (got 52)",
        "f, row 3: column F (Meter): should not be negative (got '-1')",
        "f, row 6: column B (facility): is empty",
        "f, row 6: column F (Meter): should have at most 3 decimals (got '0.1234')",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{SLOT},mw\nA,G,2019-04-13,9,1,5", "does not say what its MW are"),
        (f"{SLOT},reading\nA,G,2019-04-13,9,1,5", "has no column of prices, MW"),
        (f"{SLOT},meter,Metered\nA,G,2019-04-13,9,1,5,6", "what column F gives already"),
        ("facility,date,hour,interval,meter\nG,2019-04-13,9,1,5", "has no column participant"),
        ("participant,facility,kind,zome\nA,I,import,Michigan", "looks like `zone`"),
        ("date,hour,HOEP\n2019-04-13,0,5\n2019-04-13,23,5", "runs 0-23"),
        ("date,hour,zone,price\n2019-04-13,1,Michigan,5", "Ontario's alone"),
        ("2019-04-13,1,5\ndate,hour,HOEP", "above the header"),
        ("participant,facility,date,hour,charge,reference,amount\nA,G,2019-04-13,9,cmsc_10S,,5", "a result"),
        ("date,hour,interval,zone,product,price,method\n2019-04-13,9,1,Ontario,energy,5,average", "a result"),
    ],
)
def test_tables_that_would_be_misread_are_refused(read, text, cause):
    result = read(text)
    assert result.messages == []
    assert cause in result.faults[0]


def test_a_last_row_that_is_cut_short(read):
    result = read(f"{SLOT},schedule_mw,schedule_10S\nA,G,2019-04-13,9,1,150,5\nA,G,2019-04-13,9,2,15")
    assert result.each("interval") == [1]
    assert "cut short" in result.faults[0]


@settings(
    max_examples=150, derandomize=True, deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture]
)
@given(st.integers(len(OFFERS), len(OFFERS) + 140), st.integers(0, 8), st.text(',;"\n\r\x00 .-e9é#', max_size=5))
def test_no_damage_crashes_or_passes_on_what_intake_cannot_read(read, start, length, inserted):
    text = OFFERS + "".join(CURVES)
    result = read(text[:start] + inserted + text[start + length :])
    assert result.messages or result.faults
