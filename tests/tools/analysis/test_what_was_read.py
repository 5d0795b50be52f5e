"""Every run says what it read, `check` says it in full, and the options for reading are recorded."""

import json
import re
from pathlib import Path

import pytest
import typer

from gridsettle_analysis.replay import workers
from gridsettle_cli.main import app
from tests.tools.analysis.helpers import read_csv, run

PRICES = "date,hour,energy_price,colour\n2019-04-16,3,5.00,red\n"
STAMPED = "timestamp,HOEP\n2019-04-16 12:00,5\n2019-04-16 13:00,6\n"
GAS = ("--facility", "GAS-1", "--charge", "cmsc_energy")


@pytest.mark.parametrize(
    "arguments",
    [
        ("replay", "inputs", "--out", "out"),
        ("explain", "inputs", *GAS),
        ("compare", "inputs", "--rules-as-of", "2003-06-01"),
        ("backtest", "inputs"),
        ("statement", "Example Power", "2019-04", "inputs"),
        ("invoice", "list", "inputs"),
        ("duties", "inputs"),
        ("claim", "list", "inputs"),
        ("screen", "list", "inputs"),
        ("check", "inputs"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_run_says_once_what_it_read_and_passed_over(settled, arguments):
    Path("inputs/more.csv").write_text(PRICES)
    told = run(*arguments).text
    assert (told.count("36 rows of meter readings"), told.count("'colour'")) == (1, 1)


def test_a_file_that_is_read_under_two_names_is_told_of_once(settled):
    Path("inputs2").symlink_to("inputs")
    assert run("compare", "results", "inputs2").text.count("36 rows of meter readings") == 1


def test_output_for_a_program_stays_clean(settled):
    explained = run("explain", "inputs", *GAS, "--json")
    assert explained.json[0]["amount"] == "555.75"
    shown = run("administer", "show", "example-outage", "inputs", "--json")
    assert json.loads(shown.out)["event"] == "example-outage"
    assert "Read inputs/meters.csv as" in explained.err
    assert "Read inputs/meters.csv as" in shown.err


def test_a_shadow_table_s_notes_and_those_of_a_run_that_fails(settled):
    Path("shadow.csv").write_text("participant,charge,amount,colour\nExample Steel,cmsc_energy,420.38,red\n")
    assert "Passed over in shadow.csv: column D ('colour')" in run("compare", "results", "shadow.csv").out
    Path("p.csv").write_text(PRICES)
    assert "'colour'" in run("explain", "p.csv", status=2).err


def test_a_divided_replay_gives_the_same_notes(monkeypatch):
    Path("p.csv").write_text(PRICES)
    alone = run("replay", "p.csv", "--out", "out")
    monkeypatch.setattr(workers, "WORTH_DIVIDING_BYTES", 0)
    monkeypatch.setattr(workers, "usable_cores", lambda: 2)
    assert run("replay", "p.csv", "--out", "out") == alone
    assert "'colour'" in alone.out


def test_many_files_are_folded_and_nothing_goes_uncounted():
    Path("in").mkdir()
    for day in range(1, 29):
        extra = "colour" if day <= 14 else f"x{chr(ord('a') + day - 15)}"
        rows = "".join(f"2019-04-{day:02},{hour},5,red\n" for hour in range(1, day % 3 + 2))
        Path(f"in/{day}.csv").write_text(f"date,hour,energy_price,{extra}\n{rows}")
    told = run("replay", "in", "--out", "out").out
    assert re.findall("^Read .*", told, re.M) == [
        "Read in/1.csv as CSV; 2 rows of hourly prices. Likewise in 27 more files."
    ]
    assert len(re.findall("^Passed over in", told, re.M)) == 10
    assert "Passed over something in 18 other places.\n`gridsettle check FILE...` says it all." in told
    assert run("check", "in").out.count("Passed over column D") == 28


def test_check_counts_messages_and_writes_nothing(settled):
    before = set(settled.rglob("*"))
    told = run("check", "inputs").text
    assert "Gives 36 meter.read" in told
    assert "Gives 1 guarantee.assessed" in told
    assert "121 well-formed messages, and 0 faults" in told
    assert set(settled.rglob("*")) == before
    assert "cannot read absent" in run("check", "inputs", "absent", status=2).err


def test_check_gives_every_fault_that_replay_does():
    rows = "".join(f"2019-04-16,{hour},{price}\n" for hour, price in enumerate(["1", *["2000.01", "x"] * 6], 1))
    Path("p.csv").write_text(f"date,hour,energy_price\n{rows}")
    Path("m.jsonl").write_text('{"type":"clock.tock"}\n{bad\n')
    checked = run("check", "p.csv", "m.jsonl", status=1)
    run("replay", "p.csv", "m.jsonl", "--out", "out", status=1)
    assert sorted(checked.err.splitlines()) == sorted(f"{r['id']}: {r['message']}" for r in read_csv("out/refused.csv"))
    assert "1 well-formed message, and 14 faults" in checked.out
    Path("wide.toml").write_text("price_limit = 3000\n")
    assert "7 well-formed messages" in run("check", "p.csv", "--rulebook", "wide.toml", status=1).out


@pytest.mark.parametrize(
    ("content", "status", "told"),
    [
        ("participant,amount\nA,1\n", 0, "a shadow settlement of 1 row"),
        ("participant,facility,date,hour,charge,amount\nA,F,2019-04-16,9,energy,1\n", 0, "a shadow settlement"),
        ("participant,charge,amount\nA,energy,x\n", 1, "shadow.csv, row 2: column C"),
        ("participant,date,amount\nA,01/02/2019,1\n", 1, "give --date-order"),
    ],
)
def test_check_knows_a_shadow_settlement(content, status, told):
    Path("shadow.csv").write_text(content)
    said = run("check", "shadow.csv", status=status).text
    assert told in said
    assert "0 well-formed messages" in said


def test_every_command_that_takes_files_takes_the_options_for_reading():
    def commands(command):
        return (
            [c for each in command.commands.values() for c in commands(each)]
            if hasattr(command, "commands")
            else [command]
        )

    options = [{each.name for each in command.params} for command in commands(typer.main.get_command(app))]
    wanted = {"date_order", "encoding", "decimal_mark", "time_zone", "timestamps", "round_energy"}
    taking_files = [each for each in options if "files" in each]
    assert len(taking_files) >= 18
    assert [wanted - each for each in taking_files if wanted - each] == []


def test_the_options_are_recorded_for_explain():
    Path("p.csv").write_text(STAMPED)
    run("replay", "p.csv", "--out", "out", "--time-zone", "UTC", "--timestamps", "end", "--round-energy")
    recorded = json.loads(Path("out/run.json").read_text())["reading"]
    assert recorded.items() >= {"time_zone": "UTC", "timestamps": "end", "round_energy": True}.items()
    assert run("explain", "out", "--price", "2019-04-16/7", "--json").json[0]["amount"] == "5.00"


@pytest.mark.parametrize("verb", [("replay", "--out", "out"), ("check",), ("send",), ("duties",)])
def test_an_unknown_zone_stops_the_job(verb):
    Path("p.csv").write_text(STAMPED)
    assert "--time-zone 'Mars' is not a known time zone" in run(*verb, "p.csv", "--time-zone", "Mars", status=2).err
    assert not Path("out").exists()


def test_a_run_that_was_recorded_before_these_options_still_opens(settled):
    recorded = json.loads(Path("results/run.json").read_text())
    assert recorded["format"] == 1
    recorded["reading"] = {"date_order": None, "encoding": None, "decimal_mark": None}
    Path("results/run.json").write_text(json.dumps(recorded))
    assert run("explain", "results", *GAS, "--json").json[0]["amount"] == "555.75"
