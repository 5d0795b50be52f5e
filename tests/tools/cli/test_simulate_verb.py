"""`gridsettle simulate` against a real system on the wall clock."""

import os
import pty
import re
import shlex
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from gridsettle import topics
from gridsettle.errors import CannotRun
from gridsettle.live.connecting import recorded_for, run_quietly
from gridsettle_analysis.running_system import read_output
from gridsettle_client.simulation.system import FedSystem
from gridsettle_client.status import read_status
from tests.support.in_process.command_line import cli
from tests.support.live import Live, clean_environment
from tests.support.waiting import eventually

_WITH_ITS_TERMINAL = "import os; os.login_tty(0); from gridsettle_cli.main import main; main()"


def published(live, *wanted):
    found = []
    run_quietly(read_output(live.settings, wanted, found.append, 120))
    return [sent.message for sent in found]


def overdue(live):
    return run_quietly(read_status(live.settings)).overdue.intervals.get("energy", 0)


def type_into_a_simulation(live, *prompts_and_answers):
    ours, theirs = pty.openpty()
    os.set_blocking(ours, False)
    argv, screen = [sys.executable, "-c", _WITH_ITS_TERMINAL, "simulate"], bytearray()

    def shows(text):
        with suppress(OSError):
            screen.extend(os.read(ours, 65536))
        assert process.poll() is None, screen.decode()
        return text.encode() in screen

    with subprocess.Popen(
        argv, stdin=theirs, stdout=theirs, stderr=theirs, env=clean_environment() | live.env
    ) as process:
        try:
            for prompt, answer in prompts_and_answers:
                eventually(lambda prompt=prompt: shows(prompt))
                os.write(ours, answer.encode())
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()
            os.close(ours)
            os.close(theirs)


@pytest.mark.slow
def test_a_drill_on_the_wall_clock(servers, tmp_path):
    with Live(servers, tmp_path, clock="wall").running() as live:
        assert "No simulation is feeding" in live.cli("simulate", "drop").stderr
        begun = live.cli("simulate", "--participants", 3, "--prices-missing-for", 20, "--run-for", 0, check=True)
        eventually(lambda: overdue(live) >= 3)

        [suggested] = re.findall(r"gridsettle (administer open .*)", begun.stdout)
        assert live.cli(*shlex.split(suggested), "--strict").returncode == 0
        eventually(lambda: overdue(live) == 0)

        type_into_a_simulation(
            live, ("They stay dropped", "help\n"), ("Type drop, restore", "restore\n"), ("administer cease", "")
        )
        assert "are not dropped" in live.cli("simulate", "restore", check=True).stdout
        assert re.search(r"Sent the prices of [4-9] intervals", live.cli("simulate", "resend", check=True).stdout)
        assert "The prices are dropped from" in live.cli("simulate", "drop", check=True).stdout
        assert published(live, topics.REFUSED_FACTS, topics.DEAD_LETTERS) == []
        assert [reply.command for reply in published(live, topics.REPLIES)] == ["administration.open"]

        (tmp_path / "own.jsonl").write_text(
            '{"type": "facility.registered", "participant": "Boreal", "facility": "G", "kind": "generator"}'
        )
        live.cli("send", tmp_path / "own.jsonl", check=True)
        refused = live.cli("simulate", "--run-for", 0)
        assert (refused.returncode, "own.jsonl:1" in refused.stderr) == (2, True)
        assert "Going on with" in live.cli("simulate", "--run-for", 0, "--allow-other-facts", check=True).stdout


def test_it_feeds_neither_the_messages_clock_nor_a_system_that_took_the_place_of_its_own(system):
    done = system.cli("simulate", "--run-for", 0)
    assert (done.returncode, "messages clock" in done.stderr, "gridsettle up --data" in done.stderr) == (2, True, True)

    earlier = run_quietly(recorded_for(system.settings))
    earlier.deployment = earlier.deployment.model_copy(update={"id": "earlier"})
    with pytest.raises(CannotRun, match="Another system now answers"):
        run_quietly(FedSystem(system.settings, earlier).send([], "a test"))


def test_an_action_takes_none_of_the_options_that_start_a_simulation(tmp_path):
    done = cli("simulate", "drop", "--prices-missing-for", 20, "--data", tmp_path)
    assert (done.returncode, "takes no option but --data" in done.stderr) == (2, True)
