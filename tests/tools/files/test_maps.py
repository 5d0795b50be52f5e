"""What each setting of a map does, which tables it is for, and how `check` drafts and keeps it."""

import json
import tomllib
from pathlib import Path

import pytest

import gridsettle_analysis
from gridsettle.errors import CannotRun
from gridsettle_files.readers import MapFile, Unreadable
from tests.tools.files.layouts import ROW, SLOT, as_workbook, refusal, when

DAY = "2019-07-16"
TOTAL_BESIDE_RATE = f"Date,Hour,Rate,Energy ($)\n{DAY},7,20.50,410\n"


def mapped(*entries):
    return (MapFile("m.toml", "".join(f"[[table]]\n{entry}\n" for entry in entries)),)


def test_headings_units_values_constants_and_a_clock(read):
    entry = """time_zone = "UTC"
        columns = {Quand = "end", "point  DE livraison" = "facility", Usage = "meter_mw", MW = "ignore"}
        units.Usage = "kWh"
        values.facility.dp-1 = "G"
        constants = {participant = "A", revision = 2}"""
    result = read(f"Quand;Point de livraison;Usage;MW\n{DAY} 13:05;DP-1;1250;9\n{DAY} 13:10;H;0;9", map=mapped(entry))
    assert (when(result), result.faults) == ([(DAY, 9, 1), (DAY, 9, 2)], [])
    assert result.each("mw") == [{"G": {"energy": "15"}}, {"H": {"energy": "0"}}]
    assert (result.each("participant"), result.each("revision")) == (["A", "A"], [2, 2])
    assert "passed over column D ('MW')" in result.notes


def test_a_mapped_column_keeps_the_unit_and_currency_of_its_heading(read):
    usage = read(f"{SLOT},Usage (kWh)\n{ROW},1250", map=mapped('columns."Usage (kWh)" = "meter_mw"'))
    assert usage.each("mw") == [{"G": {"energy": "15"}}]
    rate = read(f"date,hour,Rate (USD)\n{DAY},7,5", map=mapped('columns."Rate (USD)" = "energy_price"'))
    assert "states USD" in refusal(rate)


def test_numbered_hours_on_another_clock(read):
    result = read(f"date,hour,HOEP\n{DAY},0,5", map=mapped('time_zone = "America/Toronto"\ntimestamps = "start"'))
    assert when(result) == [("2019-07-15", 24)]


def test_rows_are_kept_and_dropped_with_a_note(read):
    text = f"date,hour,HOEP,Case,Lot\n{DAY},1,5,low,1\n{DAY},2,5,Mid,1\n{DAY},3,5,mid,2"
    result = read(text, map=mapped('keep.Case = "MID"\ndrop.Lot = [2]'))
    assert when(result) == [(DAY, 2)]
    assert "passed over row 2, that the map does not keep in column D (Case)" in result.notes
    assert "has no rows but those" in refusal(read(text, map=mapped('keep.Case = "mdi"')))


def test_a_workbooks_round_number_matches_the_maps(read):
    rows = [["date", "hour", "HOEP", "Lot"], [DAY, 1, 5, 100], [DAY, 2, 5, 101]]
    assert when(read(as_workbook(S=rows), map=mapped("drop.Lot = 100"))) == [(DAY, 2)]
    assert when(read(as_workbook(S=rows), map=mapped("keep.Lot = 100"))) == [(DAY, 1)]


def test_the_maps_column_is_read_and_not_one_whose_heading_means_the_same(read):
    result = read(f"{SLOT},Meter MW,Usage (kWh)\n{ROW},9,1250", map=mapped('columns."Usage (kWh)" = "meter_energy_mw"'))
    assert result.each("mw") == [{"G": {"energy": "15"}}]


def test_values_hold_for_a_field_however_its_column_is_headed(read):
    entry = 'values.zone.X1 = "Michigan"\nvalues.energy_price.-999 = ""\nvalues.kind.GEN = "generator"'
    prices = read(f"Date,Hour,Interval,Location,Price\n{DAY},7,1,X1,5\n{DAY},7,2,X1,-999", map=mapped(entry))
    assert (prices.each("prices"), prices.faults) == ([{"Michigan": {"energy": "5"}}], [])
    assert read("Participant,Facility,Type\nA,G,GEN", map=mapped(entry)).each("kind") == ["generator"]


@pytest.mark.parametrize("pattern", ["", ".", "./"])
def test_a_pattern_that_names_no_file_narrows_nothing(read, pattern):
    result = read(f"date,hour,HOEP\n{DAY},7,5", map=mapped(f'file = "{pattern}"\ntime_zone = "EDT"'))
    assert when(result) == [(DAY, 6)]


def test_a_draft_does_not_offer_to_ignore_the_hours_across(read):
    [fault] = read(f"Humidity\nDate,{','.join(f'HE{hour}' for hour in range(1, 25))}\n{DAY}{',5' * 24}").faults
    assert 'with_headings = ["HE1", "HE24"]' in fault and '"ignore"' not in fault


def test_a_draft_takes_no_interval_across_for_the_hour(read):
    [fault] = read(f"Date,{','.join(map(str, range(1, 13)))}\n{DAY}{',5' * 12}").faults
    assert '# "hour" = "?"' in fault and '= "hour"' not in fault


@pytest.mark.parametrize("heading", ["Date", "Day"])
def test_hours_across_are_held_to_the_maps_clock(read, heading):
    text = f"Participant,Facility,{heading},{','.join(map(str, range(1, 289)))}\nA,G,{DAY}{',5' * 288}"
    assert "in the time zone UTC" in refusal(read(text, map=mapped('time_zone = "UTC"')))
    assert len(read(text, map=mapped('time_zone = "EST"')).messages) == 288


def test_a_new_word_in_a_column_that_is_only_dropped_from_is_asked_about(read):
    text = f"date,hour,HOEP,Status\n{DAY},1,5,Test\n{DAY},2,5,Disputed"
    assert "'Disputed'" in refusal(read(text, map=mapped('drop.Status = ["Test"]')))


def test_a_damaged_row_is_a_fault_whatever_the_map_keeps(read):
    result = read(f"date,hour,HOEP,Case\n{DAY},1,5,a\n{DAY},2,1,005.25,a", map=mapped('keep.Case = "a"'))
    assert when(result) == [(DAY, 1)] and "row 3: has 5 cells" in result.faults[0]


def test_columns_by_letter_and_the_style_of_dates(read):
    entry = 'date_order = "dmy"\ncolumns = {"column C" = "ignore", "column D" = "energy_price", date = "date"}'
    result = read("date,hour,Price,Price\n01/07/2019,7,5,6", map=mapped(entry))
    assert (when(result), result.each("prices")) == ([("2019-07-01", 7)], [{"energy": "6"}])


def test_a_title_that_speaks_of_something_else(read):
    text = f"Beside the forecast of July\ndate,hour,HOEP\n{DAY},7,5"
    assert when(read(text, map=mapped('ignore_text = "FORECAST"'))) == [(DAY, 7)]
    assert "states forecast" in refusal(read(text, map=mapped('ignore_text = ["", "August"]')))


def test_an_entry_is_for_the_tables_that_it_names(read):
    table, unknown = [["date", "hour", "HOEP"], [DAY, 7, 5]], [["A", "B"], [f"{DAY} 06:00", 5], [f"{DAY} 07:00", 5]]
    entries = ['sheet = "u*"\ntime_zone = "UTC"', 'time_zone = "EDT"', 'sheet = "Other"\nskip = true']
    entries += ['file = "g"\nskip = true', 'with_headings = ["Weather"]\nskip = true']
    result = read(as_workbook(Us=table, Them=table, Other=unknown), map=mapped(*entries))
    assert (when(result), result.faults) == ([(DAY, 2), (DAY, 6)], [])


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('columns.Rate = "enrgy_price"', "columns.Rate: should be a field, such as energy_price"),
        ('colums.Rate = "date"', "colums: is not a known field"),
        ('units.Rate = "furlongs"', "should be a unit"),
        ('time_zone = "Mars"', "should be a time zone"),
        ('constants.participant = "?"', "is still to be filled in"),
        ("columns.Rate = ", "is not valid TOML"),
    ],
)
def test_a_map_that_cannot_be_used_stops_the_job(read, entry, cause):
    with pytest.raises(Unreadable, match=f"the map m.toml .*{cause}"):
        read(TOTAL_BESIDE_RATE, map=mapped(entry))


def test_users_text_stays_text_in_a_draft(read):
    odd = ['x"" = ""date""\n[table.drop]\nHour = 7', "back\\slash\x7f", "\x1b[2J"]
    header = ",".join(f'"{each}"' for each in odd)
    [fault] = read(f'Date,Hour,Rate,Energy ($),{header}\n{DAY},7,20.50,410,"a\n[table.keep]",\x07,c\n').faults
    [table] = tomllib.loads(fault.split("\n", 2)[2])["table"]
    assert table == {"columns": {"Date": "date", "Hour": "hour", "Rate": "energy_price", "Energy ($)": "ignore"}}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("in/july.csv").write_text(TOTAL_BESIDE_RATE)
    return Path("in")


def hourly(*inputs, **options):
    return [(str(row[0]), str(row[3])) for row in gridsettle_analysis.settle(*inputs, **options).hourly_prices.rows]


def test_a_map_that_is_kept_with_the_files_serves_a_later_month(folder):
    gridsettle_analysis.check(folder, out=folder / "map.toml")
    (folder / "august.csv").write_text(TOTAL_BESIDE_RATE.replace("-07-", "-08-").replace("20.50", "31"))
    assert hourly(folder, out="results") == [(DAY, "20.50"), ("2019-08-16", "31.00")]
    recorded = json.loads(Path("results/run.json").read_text())
    assert recorded["format"] == 2 and recorded["reading"]["map"][0]["text"] == (folder / "map.toml").read_text()


def test_a_run_with_no_map_is_recorded_as_it_always_was(folder):
    (folder / "july.csv").write_text(f"date,hour,HOEP\n{DAY},7,5")
    hourly(folder, out="results")
    recorded = json.loads(Path("results/run.json").read_text())
    assert recorded["format"] == 1 and "map" not in recorded["reading"]


def test_check_adds_to_a_map_once_and_overwrites_nothing_else(folder):
    Path("map.toml").write_text('# Ours.\n[[table]]\ncolumns.Usage = "meter_mw"\n')
    first = gridsettle_analysis.check(folder, out="map.toml").map
    gridsettle_analysis.check(folder, out="map.toml")
    text = Path("map.toml").read_text()
    assert text.startswith("# Ours.") and tomllib.loads(text)["table"][1:] == tomllib.loads(first)["table"]
    with pytest.raises(CannotRun, match=r"the map in/july\.csv is not valid TOML"):
        gridsettle_analysis.check(folder, out=folder / "july.csv")
    assert (folder / "july.csv").read_text() == TOTAL_BESIDE_RATE


def test_a_later_check_leaves_a_corrected_entry_in_force(folder):
    Path("statement.csv").write_text("participant,amount,Debit/Credit\nA,5,Credit\nB,7,Debit\n")
    gridsettle_analysis.check("statement.csv", out="map.toml")
    corrected = Path("map.toml").read_text().replace('"+"', "'-'").replace('"-"', "'+'")
    Path("map.toml").write_text(corrected)
    gridsettle_analysis.check("statement.csv", folder, out="map.toml")
    kept, _, added = Path("map.toml").read_text().partition("\n# Added by a later check.")
    assert kept == corrected and "Rate" in added and "Credit" not in added


def test_what_a_title_says_is_drafted_for_files_of_that_name_alone(folder):
    rows = f"Date,Hour,Interval,Price\n{DAY},9,1,5\n"
    (folder / "july.csv").write_text(rows)
    (folder / "west-2019-07-16.csv").write_text(f"Michigan\n{rows.replace(',1,', ',2,')}")
    gridsettle_analysis.check(folder, out="map.toml")
    assert 'file = "west-*.csv"' in Path("map.toml").read_text()
    assert gridsettle_analysis.settle(folder, map="map.toml").prices.column("zone") == ["Ontario", "Michigan"]


def test_a_drafted_clock_for_numbered_hours_moves_no_other_files(folder):
    (folder / "july.csv").write_text(f"Date,Hour,HOEP\n{DAY},7,5\n")
    (folder / "from-zero.csv").write_text(f"Date,Hour,HOEP\n{DAY},0,6\n")
    gridsettle_analysis.check(folder, out="map.toml")
    assert gridsettle_analysis.settle(folder, map="map.toml").hourly_prices.column("hour") == [1, 7]


def test_a_statement_in_other_words_gets_a_statements_map(folder):
    Path("s.csv").write_text(f"Dated,Charge Description,Billed Amount,DR/CR\n{DAY},105,5.00,DR\n{DAY},106,7.00,CR\n")
    draft = gridsettle_analysis.check("s.csv").map
    [table] = tomllib.loads(draft)["table"]
    assert table["values"] == {"sign": {"CR": "+", "DR": "-"}, "charge": {}}
    assert [*table["columns"].values()] == ["date", "charge", "amount", "sign"] and '# "105" = "?"' in draft


def test_a_draft_guesses_only_what_a_columns_cells_can_be(folder):
    Path("o.csv").write_text(f"Unit,Op Day,HE,Ask,Up To\nG,{DAY},9,20,60\n")
    draft = gridsettle_analysis.check("o.csv").map
    assert tomllib.loads(draft)["table"][0]["columns"] == {"Unit": "facility", "Op Day": "date", "HE": "hour"}
    assert '# "Up To" = "?"  # 60' in draft


def test_a_draft_names_its_file_and_offers_its_guesses_for_the_other_columns(folder):
    Path("s.csv").write_text(f"date,Location ID,Code,DR/CR,amount\n{DAY},700123,100,CR,5\n")
    lines = gridsettle_analysis.check("s.csv").map.splitlines()
    assert {"# Drafted from s.csv", '# "Location ID" = "facility"  # 700123', '# "Code" = "charge"  # 100'} <= {*lines}


def test_a_place_in_a_statement_is_no_zone(folder):
    Path("s.csv").write_text(f"date,Delivery Point,charge,amount,revision\n{DAY},DP-1,cmsc_energy,5,0\n")
    assert gridsettle_analysis.check("s.csv").faults == ()


def test_a_mapped_statement_is_never_settled_as_guarantees(read):
    text = f"participant,facility,date,hour,Code,amount\nA,G,{DAY},9,X,5"
    assert "is that of a result" in refusal(read(text, map=mapped('columns.Code = "charge"')))
