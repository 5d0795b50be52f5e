"""What makes `replay` fail a script."""

from pathlib import Path

import pytest

from tests.tools.analysis.helpers import read_csv, run

LOOSE_ENDS = {
    "conflict": ("date,hour,energy_price\n2019-04-16,7,99\n", "refused"),
    "refusal": ("- {type: claim.decide, at: 2019-04-18T09:00:00-05:00, claim: none, approve: yes}\n", "refused"),
    "pending": ("date,hour,interval,energy_price\n2019-04-15,1,1,5\n2019-04-15,1,3,5\n", "pending"),
}


@pytest.mark.parametrize("kind", LOOSE_ENDS)
def test_a_loose_end_gives_0_and_with_strict_3(settled, kind, monkeypatch):
    content, table = LOOSE_ENDS[kind]
    Path("more").write_text(content)
    run("replay", "inputs", "more", "--out", "out")
    assert "It fails under --strict" in run("replay", "inputs", "more", "--out", "strict", "--strict", status=3).err
    assert read_csv(f"strict/{table}.csv") == read_csv(f"out/{table}.csv") != []
    monkeypatch.setenv("GRIDSETTLE_STRICT", "1")
    run("replay", "inputs", "more", "--out", "out")


def test_a_correction_passes_and_malformed_input_still_gives_1(settled):
    run("replay", "correction.csv", "inputs", "--out", "out", "--strict")
    Path("bad").write_text(LOOSE_ENDS["conflict"][0] + "2019-04-16,3,forty\n")
    run("replay", "inputs", "bad", "--out", "out", "--strict", status=1)
    assert sorted(row["code"] for row in read_csv("out/refused.csv")) == ["conflict", "invalid"]


def test_a_retraction_whose_revision_is_too_low_is_named_with_its_remedy(settled):
    Path("back").write_text("date,hour,energy_price,revision,retracted\n2019-04-16,7,9,5,no\n2019-04-16,7,9,1,yes\n")
    told = run("replay", "inputs", "back", "--out", "out").text
    assert "back, row 3: Revision 1 of the hourly energy price for 2019-04-16 hour 7 retracts nothing" in told
    assert "send the retraction with a revision above 5." in told


def test_results_never_take_the_place_of_an_input_file():
    run("template", "mine")
    given = Path("mine/prices.csv").read_bytes()
    assert "would take the place of mine/" in run("replay", "mine", "--out", "mine", status=2).text
    assert Path("mine/prices.csv").read_bytes() == given
