"""At a terminal, a verb shows the effect and asks. A script is asked nothing."""

import json
import re
import shlex
import threading
from unittest.mock import patch

import pytest

from gridsettle_cli import asking, submitting
from gridsettle_client import forecasts
from gridsettle_client.commands import following
from tests.services.claims.scenes import with_a_claim
from tests.support.in_process.terminal import END_OF_INPUT
from tests.support.market import instant, saved

APPROVE = "claim decide K --approve"
MISTYPED = (
    "claim submit L --participant Boral --facility F --kind load_bid --first 2019-04-10/9/1 --last 2019-04-10/9/2"
)
SUSPEND = "suspend S --cause blackout --pricing average --impaired"


@pytest.fixture
def scene():
    return with_a_claim()


@pytest.fixture
def claimed(system, scene):
    system.send(scene.sent)
    return system


def typed(system, words, *answers):
    return system.cli(*shlex.split(words), answers=answers)


def sent(system, kind):
    return [command for command in system.commands_sent() if command["type"] == kind]


def test_money_moves_only_on_a_yes(claimed):
    for answer in ("n", "", "yesterday", END_OF_INPUT):
        done = typed(claimed, APPROVE, answer)
        assert (done.returncode, done.stderr, "+8,600.00" in done.stdout) == (2, "Nothing was sent.\n", True)
    assert sent(claimed, "claim.decide") == []
    assert "Accepted: " in typed(claimed, APPROVE, "Y").stdout


def test_it_asks_only_about_a_warning_or_a_long_move_of_the_clock(claimed):
    assert typed(claimed, "suspension notify dark --at 2019-04-24T23:00").stdout.startswith("Accepted: ")
    assert "by 14 days and 1 minute" in typed(claimed, "suspension notify dark --at 2019-05-08T23:01", "n").stdout
    assert typed(claimed, "claim decide nothing --approve").stdout.startswith("Refused (unknown)")
    assert 'The nearest is "Boreal".' in typed(claimed, MISTYPED, "n").stdout
    done = typed(claimed, f"{MISTYPED} --yes")
    assert (done.stdout.startswith("Accepted: "), 'The nearest is "Boreal".' in done.stderr) == (True, True)


def test_a_script_gets_no_trial_and_no_warning(claimed):
    with patch.object(forecasts, "_look") as look:
        for words in (APPROVE, MISTYPED):
            done = claimed.cli(*words.split())
            assert (done.returncode, done.stdout.startswith("Accepted: "), done.stderr) == (0, True, "")
    look.assert_not_called()


def test_a_fault_in_the_trial_stops_only_a_dry_run(claimed):
    with patch.object(forecasts, "rehearse_command", side_effect=KeyError("hours")):
        assert claimed.cli(*APPROVE.split(), "--dry-run").returncode == 2
        shown = typed(claimed, APPROVE, "y").stdout
    assert ("could not be worked out. KeyError" in shown, "Accepted: " in shown) == (True, True)


def test_a_late_yes_does_not_pay_what_was_not_shown(claimed):
    def amend_and_agree():
        claimed.operator.do("claim.amend", claim="K", costs={"fuel": "207000", "variable": "1000"})
        return "y"

    done = typed(claimed, APPROVE, amend_and_agree, "n")
    _, _, later = done.stdout.partition("Nothing was sent. This has changed since it was shown")
    assert (done.returncode, "+226,400.00" in later, sent(claimed, "claim.decide")) == (2, True, [])
    assert "Change for Boreal: was “+8,600.00”, is now “+226,400.00”." in later


def test_a_late_yes_does_not_undo_a_rejection_unseen(claimed):
    def reject_and_agree():
        reviewer.do("claim.decide", claim="K", approve=False, reason="Not caused by the pricing")
        return "y"

    reviewer = claimed.client("reviewer")
    done = typed(claimed, APPROVE, reject_and_agree, "y")
    assert "Stage: was “Submitted”, is now “Rejected”." in done.stdout
    assert [decision["approve"] for decision in sent(claimed, "claim.decide")] == [False, True]


def test_a_command_that_gets_in_after_the_last_look_stops_it(claimed):
    def amend_and_follow(*given):
        claimed.operator.do("claim.amend", claim="K", costs={"fuel": "207000", "variable": "1000"})
        return following(*given)

    with patch.object(submitting, "following", amend_and_follow):
        assert "Refused (changed)" in typed(claimed, APPROVE, "y").stdout


def test_a_late_yes_does_not_announce_another_hour_than_was_shown(system):
    def agree_later():
        system.operator.do("clock.tick", at=instant("2019-04-10 09:30"))
        return "y"

    typed(system, f"{SUSPEND} --at 2019-04-10T08:00")
    with patch.object(asking, "_needs_consent", return_value=True):
        done = typed(system, "resume S", agree_later, "n")
    assert re.search("The reply: was .*hour 10,.*, is now .*hour 12,", done.stdout)


@pytest.mark.parametrize(("at", "verdict"), [("", "Accepted"), ("08:00", "Accepted"), ("07:00", "Refused (retro")])
def test_a_declaration_is_neither_held_up_by_its_trial_nor_made_retroactive_by_the_wait(system, at, verdict):
    def agree_much_later():
        system.operator.do("clock.tick", at=instant("2019-04-10 08:20"))
        return "y"

    system.operator.do("clock.tick", at=instant("2019-04-10 08:00"))
    hanging = threading.Event()
    with (
        patch.object(forecasts, "MOST_SECONDS_WHEN_URGENT", 0.01),
        patch.object(forecasts, "_look", lambda *_: hanging.wait()),
        patch.object(forecasts, "_rehearse"),
    ):
        done = typed(system, SUSPEND + (at and f" --at 2019-04-10T{at}"), agree_much_later)
        hanging.set()
    assert "could not be worked out. That would take more than 0.01 seconds." in done.stdout
    assert verdict in done.stdout


def test_an_event_is_ceased_as_typed_whatever_arrives_meanwhile(claimed):
    def move_on_and_agree():
        claimed.operator.do("administration.amend", event="E", finding="Noted", at=instant("2019-04-11 09:00"))
        return "y"

    opening = "administer open E --cause system_failure --first 2019-04-11/3/1 --at 2019-04-11T02:00 --yes"
    assert "Accepted" in typed(claimed, opening).stdout
    done = typed(claimed, "administer cease E --rectified-at 2019-04-20T02:00", move_on_and_agree)
    assert all(part in done.stdout for part in ("lies in the future", "more than a week", "Accepted: "))


def test_files_with_commands_are_asked_about_and_sent_as_they_were_shown(system, scene, tmp_path):
    def edit_and_agree():
        file.write_text("")
        return "y"

    facts = [line for line in scene.sent if "id" not in json.loads(line)]
    (file := tmp_path / "day.jsonl").write_bytes(b"\n".join(facts))
    assert f"Sent {len(facts)} messages." in typed(system, f"send {file}").stdout
    scene.decide()
    saved(scene, file)
    assert (typed(system, f"send {file}", "n").returncode, system.commands_sent()) == (2, [])
    assert "+8,600.00" in typed(system, f"send {file}", edit_and_agree).stdout
    assert len(sent(system, "claim.decide")) == 1
