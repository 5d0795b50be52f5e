"""Whatever states a unit, a currency, a zone or a product is honoured, or the table is refused by name."""

import io

import pytest
from openpyxl import Workbook
from openpyxl.comments import Comment

from gridsettle.rulebook import load_rulebook
from gridsettle_files.readers.fields import ZONE_CODES
from tests.tools.files.layouts import ROW, SLOT, as_workbook, refusal

PRICES = "date,hour,interval"
AT = "2019-07-16,9,1"


@pytest.mark.parametrize(
    "text",
    [
        f"{SLOT},Meter (kWh)\n{ROW},2500",
        f"{SLOT},meter_mwh\n{ROW},2.5",
        f"{SLOT},MeterKWh\n{ROW},2500",
        f"{SLOT},Metered energy in megawatt-hours\n{ROW},2.5",
        f"{SLOT},Meter [kW]\n{ROW},30000",
        f"{SLOT},Meter (MWh)\n{ROW},2.5 MWh",
        f"{SLOT},Meter,Unit of Measure\n{ROW},2500,KWH",
        f"{SLOT},Units,Meter\n{ROW},mwh,2.5",
        f"{SLOT},Meter\n,,,,,(kWh)\n{ROW},2500",
        f"{SLOT},type,kWh\n{ROW},meter,2500",
        f"{SLOT},meter_mw,Meter (MWh)\n{ROW},30,2.5",
        f"{SLOT},Meter,Unit\n{ROW},30,G1",
        f"Start Time,Interval\nBy J. Watt, all rights reserved\n{SLOT},Meter,Owner\n{ROW},30,Manitoba Hydro",
        f"{SLOT},type,Value,Unit\n{ROW},meter,2500,kWh",
        f"{SLOT},meter,Rev (CAD),Dispatch (CAD),Comment,Units\n{ROW},30,500,500,reserve activated,G1",
        f"Energy and reserve, EST, DST ignored\nDuration: 1 day\nMultiplier: 1\n{SLOT},meter\n{ROW},30",
        f"All values in MWh\n{SLOT},Meter (MWh)\n{ROW},2.5",
        f"In MW, not MWh. Total 1,200.5 MWh\n{SLOT},Meter\n{ROW},30\nPrinted 2019-07-17 10:22 EDT",
    ],
)
def test_thirty_megawatts(read, text):
    result = read(text)
    assert (result.each("mw"), result.each("revision"), result.faults) == ([{"G": {"energy": "30"}}], [0], [])


def test_each_row_has_its_own_unit_and_a_blank_is_not_taken_for_megawatts(read):
    rows = f"{ROW},energy,2.5,MWh\n{ROW},10S,5,MW\nA,G,2019-07-16,9,2,energy,2.5,\n"
    result = read(f"{SLOT},product,meter,UOM\n{rows}")
    assert result.each("mw") == [{"G": {"energy": "30", "10S": "5"}}]
    assert result.faults[0].startswith("f, row 4: column G (meter): has no unit")


def test_energy_that_makes_no_whole_thousandth_needs_the_option(read):
    text = f"{SLOT},Meter (kWh)\n{ROW},8291.7\nA,G,2019-07-16,9,2,0.375\n"
    [fault] = read(text).faults
    assert "8291.7 kWh is 99.5004 MW" in fault and "give --round-energy (1 more" in fault
    assert read(text).messages == []
    assert read(text, round_energy=True).each("mw") == [{"G": {"energy": "99.5"}}, {"G": {"energy": "0.005"}}]


def test_megawatts_divided_by_twelve_in_a_spreadsheet_come_back_exactly(read):
    assert read(f"{SLOT},Meter (MWh)\n{ROW},{99.5 / 12}").each("mw") == [{"G": {"energy": "99.5"}}]


def test_an_offer_is_for_a_whole_hour_and_a_price_may_be_per_kilowatt_hour(read):
    result = read("participant,facility,date,hour,Price (¢/kWh),Quantity (kWh)\nA,G,2019-07-16,9,3.025,20000")
    assert result.each("pairs") == [[["30.25", "20"]]]
    assert read("date,hour,HOEP ($/kWh)\n2019-07-16,9,0.03025").each("prices") == [{"energy": "30.25"}]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (f"{SLOT},meter_mw,UOM\n{ROW},2.5,MWh", "MW in column F (meter_mw), but MWh in column G (UOM)"),
        (f"{SLOT},meter,UOM\n{ROW},2.5,barrels", "'barrels' in column G (UOM)"),
        (f"{SLOT},meter,Unit\n{ROW},2.5,MWh\nA,G,2019-07-16,9,2,2.5,?", "column G (Unit) ('MWh')"),
        (f"{SLOT},Meter (kVA)\n{ROW},2.5", "column F (Meter (kVA)) says are in kVA"),
        (f"{SLOT},Meter (%)\n{ROW},2.5", "in %"),
        (f"{SLOT},meter\n,,,,,barrels\n{ROW},2.5", "'barrels' under column F"),
        (f"{SLOT},meter,Channel\n{ROW},2.5,kWh delivered", "column G (Channel) ('kWh delivered') states kWh"),
        (f"{SLOT},meter,\n{ROW},2.5,MWh", "column G () ('MWh')"),
        (f"{SLOT},meter,All in kWh\n{ROW},2.5,", "column G (All in kWh) states kWh"),
        (f"{SLOT},meter,Multiplier\n{ROW},2.5,40", "column G (Multiplier) ('40')"),
        (f"{SLOT},meter,Interval length\n{ROW},2.5,15", "column G (Interval length) ('15')"),
        (f"Readings, July 2019 MWh\n{SLOT},meter\n{ROW},2.5", "row 1 ('Readings, July 2019 MWh') states MWh"),
        (f"Units:,barrels\n{SLOT},meter\n{ROW},2.5", "states barrels"),
        (f"{SLOT},meter_mw\n{ROW},2.5\nAll figures are kilowatts", "row 3 ('All figures are kilowatts') states kW"),
        (f"{SLOT},meter\n# kWh from here on\n{ROW},2.5", "row 2"),
        (f"{SLOT},meter\n{ROW},2.5\nkWh from here on\nA,G,2019-07-16,9,2,2.5", "row 3"),
        (f"{SLOT},meter,Reserve class\n{ROW},2.5,spinning", "column G (Reserve class)"),
        (f"{SLOT},schedule_mw,10S\n{ROW},50,5", "looks like `schedule_10S`"),
        (f"{PRICES},Price (US$/MWh)\n{AT},5", "column D (Price (US$/MWh)) states US$"),
        (f"{PRICES},Price €\n{AT},5", "states €"),
        (f"{PRICES},Price (kWh)\n{AT},5", "in kWh"),
        (f"{PRICES},price,Currency\n{AT},5,USD", "column E (Currency) ('USD')"),
        (f"{PRICES},price,Currency\n{AT},5,Pesos", "states Pesos"),
        (f"{PRICES},price,Unit\n{AT},5,USD/MWh", "'USD/MWh' in column E (Unit)"),
        (f"{PRICES},price,Source\n{AT},5,NYSI", "column E (Source) ('NYSI') states New York"),
        (f"{PRICES},price,Market\n{AT},5,DAY_AHEAD_HOURLY", "states day ahead"),
        (f"{PRICES},price,Type\n{AT},5,30R", "states 30R"),
        (f"{PRICES},price,Michigan\n{AT},5,7", "another zone's prices in column E"),
        (f"{PRICES},Ontario price,Michigan price\n{AT},5,7", "another zone's prices in column E"),
        (f"{PRICES},zone,Michigan price\n{AT},Ontario,7", "states zones in column E"),
        (f"Michigan intertie\n{PRICES},price\n{AT},5", "states Michigan"),
        (f"Zone: Ohio\n{PRICES},price\n{AT},5", "states Ohio"),
        (f"Operating reserve prices\n{PRICES},price\n{AT},5", "states reserve"),
        (f"Pre-dispatch prices\n{PRICES},price\n{AT},5", "states pre-dispatch"),
        (
            "date,hour,Energy (MWh)\n2019-07-16,9,500",
            "column C (Energy (MWh)) gives MWh, but the table has no facility",
        ),
        ("date,hour,Energy,UOM\n2019-07-16,9,500,MW", "column D (UOM) gives MW"),
        ("date,hour,Minute,price\n2019-07-16,9,5,5", "column C (Minute)"),
        (f"{PRICES},zone,Ontario price\n{AT},Michigan,7", "states zones in column E"),
        (f"All in MWh\n{SLOT},Schedule,Meter (MWh)\n{ROW},2.5,2.5", "row 1 ('All in MWh') states MWh"),
        (f"{SLOT},Meter,Value\n{ROW},123,8", "may have a meter's number in column F"),
        (f"{SLOT},Meter %\n{ROW},80", "in %"),
        (f"Meter 12345 kWh\n{SLOT},Metered\n{ROW},8", "states kWh"),
        (f"{SLOT},Metered\n{ROW},8\nTotal (kWh),,,,,8", "row 3 ('Total (kWh)')"),
        (f"{SLOT},meter_mw,Data Type\n{ROW},8,Schedule", "has schedule in column G"),
        (f"Pre-dispatch schedules\n{SLOT},schedule_mw\n{ROW},8", "states pre-dispatch"),
        ("Forecast HOEP\ndate,hour,HOEP\n2019-07-16,9,5", "states forecast"),
        (f"Meter ID,{PRICES},Energy\n7,{AT},5", "column E (Energy) is no price"),
        (f"{PRICES},price,Series\n{AT},5,10 Min Spin", "column E (Series)"),
        (f"{SLOT},Schedule,Meter,UOM\n{ROW},96,8,MWh", "has one column H (UOM) for meter and schedule"),
        ("$000s\nparticipant,facility,date,hour,amount\nA,G,2019-07-16,9,5", "would be read with the scale 1"),
        ("participant,facility,kind,Border\nA,I,import,Michigan", "column D (Border) ('Michigan')"),
    ],
)
def test_refused_by_name(read, text, named):
    assert named in refusal(read(text))


@pytest.mark.parametrize(
    "text",
    [
        f"{PRICES},Location,price\n{AT},Michigan,5",
        f"{PRICES},Pricing Zone,price\n{AT},MISI,5",
        f"{PRICES},Node,Component,price\n{AT},misi,ENGY,5",
        f"{PRICES},Michigan price ($/MWh)\n{AT},5",
        f"{PRICES},price\n,,,Michigan\n{AT},5",
        f"Ontario and New York\n{PRICES},zone,price,Currency,Ontario Demand (MW)\n{AT},Michigan,5,CAD,15000",
    ],
)
def test_michigans_price(read, text):
    result = read(text)
    assert (result.each("prices"), result.faults) == ([{"Michigan": {"energy": "5"}}], [])


def test_a_facilitys_location_is_its_zone_only_if_it_names_one(read):
    assert read("participant,facility,kind,Location\nA,I,import,Michigan").each("zone") == ["Michigan"]
    assert read("participant,facility,kind,Location\nA,G,generator,Sarnia").each("zone") == ["Ontario"]


def test_every_zone_has_a_code():
    assert sorted(ZONE_CODES.values()) == sorted(load_rulebook().zones)


@pytest.mark.parametrize(
    "headings",
    [
        "Sync 10 Min,Non-sync 10 Min,Reserves 30 Min",
        "10 Minute Spinning Reserve,10 Minute Non-Spinning Reserve,30 Minute Operating Reserve",
        "OR10S,OR10N,OR30R",
    ],
)
def test_the_reserve_classes(read, headings):
    assert read(f"{PRICES},{headings}\n{AT},1,2,3").each("prices") == [
        {"Ontario": {"10S": "1", "10N": "2", "30R": "3"}}
    ]


def test_a_tab_and_a_sheet_of_notes_speak_of_the_table_but_a_summarys_headings_do_not(read):
    table = [f"{SLOT},meter".split(","), f"{ROW},2.5".split(",")]
    assert "the sheet's name ('kWh')" in refusal(read(as_workbook(kWh=table)))
    assert "sheet About, row 1" in refusal(read(as_workbook(July=table, About=[["Readings are in MWh."]])))
    assert "sheet About, row 1" in refusal(read(as_workbook(July=table, About=[["Units", "kWh"], ["Rows", 12]])))
    result = read(as_workbook(July=table, Sums=[["Reserve is 10S only."], ["Month", "MWh"], ["July", 12]]))
    assert (len(result.messages), result.faults) == (1, [])
    assert "sheet Sums: passed over the whole sheet, which has no header row of a known table" in result.notes


def test_the_energy_part_of_a_locational_price_is_not_taken_for_a_price(read):
    result = read(f"{PRICES},Location,LMP,Energy,Congestion\n{AT},Ontario,5,4,1")
    assert result.messages == [] and "renewed market" in result.faults[0]


@pytest.mark.parametrize("kind", ["format", "comment"])
def test_a_format_or_a_comment_may_speak_of_one_cell_so_it_converts_no_column(read, kind):
    def fill(sheet):
        for row in (f"{SLOT},meter", f"{ROW},2.5"):
            sheet.append(row.split(","))
        sheet["F2"] = 2.5
        if kind == "format":
            sheet["F2"].number_format = '0.0 "kWh"'
        else:
            sheet["F2"].comment = Comment("Converted from kWh", "")

    book, content = Workbook(), io.BytesIO()
    fill(book.active)
    book.save(content)
    assert "a format or comment of column F (meter)" in refusal(read(content.getvalue()))


def test_the_demand_beside_the_prices_is_passed_over(read):
    result = read("date,hour,HOEP,Ontario MW,Area,Comment\n2019-07-16,9,5,15000,Toronto,Michigan tie out")
    assert (result.each("prices"), result.faults) == ([{"energy": "5"}], [])
