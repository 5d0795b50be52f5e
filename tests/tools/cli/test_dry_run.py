"""`--dry-run` tells what sending would do, and sends nothing."""

import datetime as dt
import json
import re
import shlex

import pytest

from tests.services.claims.scenes import with_a_claim
from tests.support.in_process.system import InProcess
from tests.support.market import saved

FACTORS = "screen factors --from 2019-04-01 --consecutive 1:1.5:0.7 --cumulative"


@pytest.fixture
def scene():
    return with_a_claim()


def tried(system, words, **options):
    sent = system.commands_sent()
    done = system.cli(*shlex.split(words), "--dry-run", **options)
    assert system.commands_sent() == sent
    return done


def foretold(system, words):
    """Checks the dry run's reply and status against those of the command itself."""
    dry, real = tried(system, f"{words} --strict"), system.cli(*shlex.split(words), "--strict")
    verdict, _, message = real.stdout.partition(": ")
    assert dry.returncode == real.returncode
    assert re.match(rf"Would .*{re.escape(verdict.lower().replace(' before', ''))}", dry.stdout), dry.stdout
    assert message.splitlines()[0] in dry.stdout
    return dry


def test_it_shows_the_reply_the_money_the_clock_and_the_warnings(system, scene):
    system.send(scene.sent)
    shown = foretold(system, "claim decide K --approve --fuel 9001 --variable 1000 --id a --at 2019-04-12T23:30").stdout
    assert re.search(r"Boreal +All charges +\+8,601\.10", shown)
    assert "The market clock would move by 2 days and 30 minutes, to 2019-04-12 23:30:00 EST." in shown
    assert "Warning: The verified costs, $10,001.00, exceed those claimed, $10,000.00." in shown
    assert shown.endswith("This was a dry run: nothing was sent.\n")

    again = foretold(system, "claim decide K --approve --fuel 9001 --variable 1000 --id a --at 2020-01-01T00:00").stdout
    assert all(part in again for part in ("Would do nothing", "No amount would change", "clock would not move"))
    assert foretold(system, "claim decide K --reject --id a --at 2090-01-01T00:00").returncode == 3
    assert tried(system, "claim decide K --reject --id a").returncode == 0


def test_it_is_right_for_every_kind_of_verdict_from_an_empty_system_on(system, tmp_path):
    assert "give --at TIME" in tried(system, f"{FACTORS} 1:1.5:0.7").stderr
    assert "would start at 2019-04-10" in foretold(system, f"{FACTORS} 1:1.5:0.7 --id f --at 2019-04-10T08:00").stdout
    (rulebook := tmp_path / "rules.toml").write_text("materiality = 75")
    assert re.search(r'materiality +"50.00" +"75.00"', foretold(system, f"rulebook adopt {rulebook}").stdout)
    for words, status in {
        f"{FACTORS} 2:1.5:0.7": 3,
        "undo f --reason Mistyped": 0,
        "suspend S --cause blackout --pricing average --impaired --at 2019-04-10T07:00": 3,
        "suspend S --cause blackout --pricing average --impaired": 0,
        "suspension advise S 'Stand by'": 0,
        "resume": 0,
        "clock confirm": 0,
        "period close 2019-13": 1,
        "period close 2019-04 --at 2091-05-01T00:00": 3,
    }.items():
        assert foretold(system, words).returncode == status, words


def test_on_the_wall_clock_a_command_from_the_future_is_refused():
    with InProcess(clock="wall").running() as system:
        tomorrow = (dt.datetime.now(dt.UTC) + dt.timedelta(days=1)).isoformat()
        assert "Would be refused (future)" in tried(system, f"period close 2019-04 --at {tomorrow}").stdout


def test_what_needs_two_people_is_shown_and_ends_as_it_would(system, scene):
    system.send(scene.sent)
    done = tried(system, "claim decide K --approve", env={"GRIDSETTLE_TWO_PEOPLE": "approve"})
    assert (done.returncode, "+8,600.00" in done.stdout, "needs a second person" in done.stderr) == (2, True, True)


def test_files_are_tried_whole_with_their_facts(system, scene, tmp_path):
    scene.decide()
    file = saved(scene, tmp_path / "day.jsonl")
    done = tried(system, f"send {file} --strict")
    assert (done.returncode, "Warning" in done.stdout) == (0, False)
    assert re.search(r"day\.jsonl:\d+: Would be accepted: .* approved", done.stdout)
    assert re.search(r"Boreal +All charges +\+8,600\.00", done.stdout)

    registration = next(each for each in map(json.loads, scene.sent) if each["type"] == "facility.registered")
    file.write_text("\n".join(json.dumps(registration | {"kind": kind}) for kind in ("import", "export")))
    done = tried(system, f"send {file} --strict")
    assert (done.returncode, "Would be refused (conflict)" in done.stdout) == (3, True)
    too_low = ({"revision": 5}, {"revision": 1, "retracted": True})
    file.write_text("\n".join(json.dumps(registration | each) for each in too_low))
    for done in (tried(system, f"send {file} --strict"), system.cli("send", file, "--strict")):
        assert (done.returncode, "efused (outranked)" in done.stdout) == (3, True)
    file.write_text("{")
    assert tried(system, f"dead-letters --resend {file}").returncode == 1
