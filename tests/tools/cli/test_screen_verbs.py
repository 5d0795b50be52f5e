"""`gridsettle screen`, as its users run it."""

import csv

import pytest

from tests.services.market_power.cases import NOW, TODAY, Screen
from tests.support.in_process.command_line import cli

ROWS = ("--consecutive", "1:1.5:0.7,13:1.25:0.75", "--cumulative", "1:1.4:0.7", "--cumulative", "46:1.2:0.8")


@pytest.fixture
def file(tmp_path):
    """Pm is 30 and Ph 50. Hour 9 is referred, at a price of 100, and hour 10 is inside."""
    screen = Screen()
    screen.history("50")
    screen.constrain(f"{TODAY} 9:1")
    screen.constrain(f"{TODAY} 10:1", [["42", 100]])
    screen.tick(NOW)
    (tmp_path / "day.jsonl").write_bytes(b"\n".join(screen.sent))
    return tmp_path / "day.jsonl"


def words(done):
    return " ".join(done.stdout.split())


def test_list_shows_the_referrals_in_files(file, tmp_path):
    done = cli("screen", "list", file, "--csv", tmp_path / "referred.csv")
    assert "Boreal G 2019-04-10 9 1 1 583.33 2 facility-hours screened, 1 referred, $583.33 of CMSC" in words(done)
    assert "example factors" in done.stdout and done.returncode == 0
    with (tmp_path / "referred.csv").open() as written:
        assert [(row["hour"], row["high"]) for row in csv.DictReader(written)] == [("9", "75.00")]
    latest = words(cli("screen", "list", file, "--all", "--detail", "--most", 1))
    assert "hour 10" in latest and "hour 9" not in latest and "the last 1 of 2" in latest
    assert "1 1 inside 42.00 21.00 75.00 30.00 Ph: 50.00, from 15 days" in latest


@pytest.mark.parametrize(
    "only", [("--participant", "Kiln"), ("--facility", "H"), ("--from", "2019-04-11"), ("--until", "2019-04-09")]
)
def test_list_leaves_out_what_does_not_match(file, only):
    assert words(cli("screen", "list", file, *only)).startswith("0 facility-hours screened")


def test_list_owns_up_to_malformed_input(file):
    file.write_bytes(file.read_bytes() + b'\n{"type": "meter.read"}\n')
    done = cli("screen", "list", file)
    assert (done.returncode, "1 referred" in done.stdout, "1 malformed record" in done.stderr) == (1, True, True)


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        (("factors", "--consecutive", "1:1.5:0.7"), "Give --cumulative or --market-cumulative."),
        (("factors", *ROWS, "--market-cumulative", "1:1,5:0,7"), "'1:1' is not a row for cumulative hours"),
        (("reference", "Boreal", "G", "--period", "other"), "Give either --increment"),
        (("reference", "Boreal", "G", "--period", "other", "--increment", "0-60:5"), "'0-60:5' is not an increment"),
        (("list", "--until", "2018-12-31"), "--until is before --from."),
    ],
)
def test_a_mistyped_option_is_named(arguments, error):
    done = cli("screen", *arguments, "--from", "2019-01-01")
    assert done.returncode == 2 and error in done.stderr


def test_what_is_published_revises_the_running_systems_referrals(system, file):
    def screen(*arguments):
        return words(system.cli("screen", *arguments))

    assert system.cli("send", file).returncode == 0
    assert "bad_factors" in screen("factors", "--from", TODAY, *ROWS, "--market-cumulative", "1:0.9:0.7")
    assert "Accepted" in screen("factors", "--from", TODAY, *ROWS, "--historical-cumulative", "1:1.3:0.7")
    assert "referred 100.00 21.00 65.00" in screen("list", "--detail")
    about = ("Boreal", "G", "--from", TODAY, "--period", "business_hours")
    assert "Accepted" in screen("reference", *about, "--increment", "0:100:80,100:200:-5.50")
    listed = screen("list", "--all", "--detail")
    assert "inside 100.00 21.00 104.00 30.00 80.00" in listed and "0 referred" in listed
