"""What a run warns of, in the summary of `replay`, in its report and in the Python API."""

import pytest

from gridsettle_analysis import settle, write_statement
from tests.services.billing.cases import close, consumer, credit
from tests.services.billing.test_rebate import distribute, give_back, withdrawing
from tests.support.in_process.command_line import cli
from tests.support.market import Market, saved


def april(tmp_path, load_of=None, closed=True):
    credit(market := Market(), "100")
    if load_of:
        consumer(market, load_of, {9: 10})
    if closed:
        close(market)
    return saved(market, tmp_path / "april.jsonl")


@pytest.mark.parametrize("load_of", ["Boreal", None], ids=["charged its own credit", "pending"])
def test_a_lone_participant_that_shares_amounts_is_told_the_parameter(tmp_path, load_of):
    file = april(tmp_path, load_of)
    [warning] = (settlement := settle(file)).warnings
    assert warning.startswith("Boreal is the only participant") and "whole_market = false" in warning
    replayed = cli("replay", file, "--out", tmp_path / "out")
    assert (replayed.returncode, replayed.stdout.count(warning)) == (0, 1)
    assert warning in repr(settlement) and "whole_market = false" in (tmp_path / "out/report.html").read_text()


@pytest.mark.parametrize(("load_of", "closed"), [("Town", True), ("Boreal", False)])
def test_nothing_is_said_where_there_are_two_or_nothing_is_shared(tmp_path, load_of, closed):
    assert settle(april(tmp_path, load_of, closed)).warnings == ()


def test_one_line_in_a_rulebook_gives_one_participants_view(tmp_path):
    file, own, out = april(tmp_path, "Boreal"), tmp_path / "own.toml", tmp_path / "out"
    own.write_text("whole_market = false")
    settlement = settle(file, rulebook=own)
    assert (settlement.ledger.column("charge"), settlement.warnings) == (["cmsc_energy"], ())
    assert settlement.periods.column("balanced") == [None] and "cmsc_uplift" in settlement.left_out
    stated = write_statement(settlement, participant="Boreal", when="2019-04", out=tmp_path)
    assert stated.left_out == settlement.left_out
    for verb in (
        ("replay", file, "--rulebook", own, "--out", out),
        ("statement", "Boreal", "2019-04", file, "--rulebook", own, "--out", tmp_path),
        ("explain", out, "--charge", "cmsc_uplift"),
    ):
        ran = cli(*verb)
        assert "(cmsc_uplift)" in ran.stdout + ran.stderr
    assert "<td>not checked</td>" in (out / "report.html").read_text()
    assert "not checked" in cli("period", "list", file, "--rulebook", own).stdout


def test_a_lone_participants_statement_names_the_parameter_too(tmp_path):
    asked = {"participant": "Boreal", "when": "2019-04", "out": tmp_path / "out"}
    assert write_statement(april(tmp_path, "Town"), **asked).warnings == ()
    [warning] = write_statement(file := april(tmp_path, "Boreal"), **asked).warnings
    assert "whole_market = false" in warning
    assert warning in cli("statement", "Boreal", "2019-04", file, "--out", tmp_path / "out").stdout


@pytest.mark.parametrize(("day", "warnings"), [("2025-04-30", 0), ("2025-05-01", 1)])
def test_dates_after_the_rules_were_retired_are_settled_with_one_warning(tmp_path, system, day, warnings):
    market, retired = Market(), "Ontario retired these rules on 2025-04-30"
    credit(market, "100", hour=1, day=day)
    credit(market, "100", hour=2, day=day)
    market.tick(f"{day} 02:00")
    file = saved(market, tmp_path / "day.jsonl")
    settlement = settle(file)
    assert (sum(settlement.ledger.column("amount")), len(settlement.warnings)) == (200, warnings)
    system.send(market.sent)
    for ran in (
        cli("replay", file, "--out", tmp_path / "replayed", "--strict"),
        system.cli("export", "--out", tmp_path / "exported"),
        system.cli("statement", "Boreal", day, "--out", tmp_path),
        system.cli("status"),
    ):
        assert (ran.returncode, ran.stdout.count(retired)) == (0, warnings)
    for page in ("/", f"/statement?participant=Boreal&span={day}"):
        assert system.operator.get(page).text.count(retired) == warnings


def with_a_placeholder(tmp_path):
    assert cli("template", tmp_path / "inputs").returncode == 0
    (tmp_path / "late.csv").write_text(
        "participant,facility,date,hour,interval,meter_energy_mw,revision\n"
        "Example Steel,FURNACE-1,2019-04-16,9,3,999999,1\n"
    )
    return tmp_path / "inputs", tmp_path / "late.csv"


def test_replay_names_a_reading_far_above_the_capacity(tmp_path):
    files, out = with_a_placeholder(tmp_path), tmp_path / "out"
    replayed = cli("replay", *files, "--out", out)
    assert replayed.returncode == 0 and "FURNACE-1 of Example Steel, on 2019-04-16 in hour 9" in replayed.stdout
    assert "the reading of 999,999 MW is far above the registered capacity of 30 MW" in replayed.stdout
    assert "FURNACE-1,2019-04-16,9,cmsc_energy,,420.38,provisional" in (out / "ledger.csv").read_text()
    assert "an earlier revision stands in" in cli("explain", out, "--facility", "FURNACE-1").stdout
    assert cli("replay", *files, "--out", out, "--strict").returncode == 3


def test_results_that_were_recorded_without_the_margin_are_settled_again_without_it(tmp_path):
    off, out = tmp_path / "off.toml", tmp_path / "out"
    off.write_text('capacity_margin_percent = "off"\ncapacity_margin_mw = "0"')
    settle(*with_a_placeholder(tmp_path), rulebook=off, out=out)
    assert "margin" not in (out / "run.json").read_text().partition('"rulebook"')[2]  # As an earlier release wrote it.
    explained = cli("explain", out, "--facility", "FURNACE-1")
    assert explained.returncode == 0 and "385.05" in explained.stdout


def test_a_return_of_a_rebate_that_is_left_out_is_explained(tmp_path):
    market, own = withdrawing(rulebook="whole_market = false"), tmp_path / "own.toml"
    own.write_text("whole_market = false")
    distribute(market, "2003-04-10 09:00")
    give_back(market, "2003-04-20 09:00", "100", interest="2")
    said = cli("explain", saved(market, tmp_path / "in.jsonl"), "--rulebook", own, "--charge", "rebate").stdout
    assert "leaves out its share of the rebate" in said and "102.00 returned = -102.00" in said
