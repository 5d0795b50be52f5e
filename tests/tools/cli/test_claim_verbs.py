"""The `claim` verbs, as their user runs them."""

import json
import re
import shlex

import pytest

from tests.services.claims.scenes import BID, suspended
from tests.support.in_process.command_line import cli
from tests.support.market import saved


@pytest.fixture
def scene():
    """A load that sent no bid, and three of whose four past bids are on record."""
    scene = suspended("dispatchable_load", 80)
    scene.runs(9, d=30, a=30)
    for day in ("05", "08", "09"):
        scene.curve(f"2019-04-{day} 9", BID)
    return scene


def test_a_claims_life_on_the_running_system(system, scene, tmp_path):
    def claim(words):
        done = system.cli("claim", *shlex.split(words))
        return done.stdout + done.stderr

    assert system.cli("send", saved(scene, tmp_path / "day.jsonl")).returncode == 0
    span = "--participant Boreal --facility F --kind load_bid --first 2019-04-10/9/1 --last 2019-04-10/9/12"
    assert "is filed" in claim(f"submit mistake {span}")
    assert "is withdrawn" in claim("withdraw mistake --reason 'Wrong name'")
    for reading in ("list", "list --status withdrawn", "show mistake"):
        assert all(part in claim(reading) for part in ("mistake", "Withdrawn", "2019-04-1", "Wrong name"))
    assert claim("list --status eligible").strip() == "No claims."
    assert system.cli("claim", "show", "mistake", "--json").returncode == 2
    assert "is filed" in claim(f"submit K {span} --at 2019-05-02T09:00")
    assert "is amended" in claim("amend K --evidence 2019-04-04/9=200:10,10:30")
    assert "is rejected" in claim("decide K --reject --reason Late")
    assert "is in dispute" in claim("dispute K --grounds 'Our mail was down.'")
    assert "is approved" in claim("resolve K --approve --override timely --reason 'So it was.'")
    assessment = json.loads(claim("show K --json"))
    assert (assessment["status"], assessment["stage"], assessment["amount"]) == ("approved", "resolved", "800.00")


def test_claims_are_read_from_files_and_names_stay_text(scene, tmp_path):
    scene.curve("2019-04-04 9", BID)
    scene.file("load_bid", "9:1", "9:3", claim="[red]K")
    scene.file("load_bid", 13, claim="outside")
    file = saved(scene, tmp_path / "day.jsonl")
    listed = cli("claim", "list", file, "--status", "eligible").stdout
    assert ("[red]K" in listed, "150.00" in listed, "outside" in listed) == (True, True, False)
    shown = cli("claim", "show", "[red]K", file, "--intervals").stdout
    assert all(part in shown for part in ("8.4A.9.2", "due by 2019-05-01", "200.00 to 10.00", "9/3"))
    assert re.search(r"Comes to +150\.00", shown)
    unfiled = cli("claim", "unfiled", file, "--period", "dark").stdout
    assert all(part in unfiled for part in ("2019-04-10/9/4-12", "450.00", "2019-05-01"))
    unknown = cli("claim", "show", "K", file)
    assert (unknown.returncode, "No claim named K" in unknown.stderr) == (2, True)
