"""What a run warns of, in the summary of `replay`, in its report and in the Python API."""

import pytest

from gridsettle_analysis import settle, write_statement
from tests.services.billing.cases import close, consumer, credit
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
