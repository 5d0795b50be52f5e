"""`gridsettle administer`, and what every verb that sends a command shares."""

import csv
import json
import re
import shlex
import tomllib
from collections import Counter
from decimal import Decimal

import pytest
import typer

from gridsettle.messages.causes import with_cause_respelt
from gridsettle_cli.main import app
from gridsettle_simulator import MarketPlan, generate_lines
from tests.manual.pages import ROOT
from tests.support.in_process.command_line import cli
from tests.support.market import instant, saved, slot
from tests.support.price_scenes import DAY, change, open_event

NOW = f"{DAY} 14:00"


def text_of(done):
    assert done.returncode == 0, done.stdout + done.stderr
    return " ".join(done.stdout.split())


def test_the_version_is_the_packages():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert text_of(cli("--version")) == f"gridsettle {version}"


def test_every_verb_that_sends_a_command_can_be_strict():
    def verbs(command):
        below = getattr(command, "commands", {}).values()
        return [verb for each in below for verb in verbs(each)] if below else [command]

    options = [{name for each in verb.params for name in each.opts} for verb in verbs(typer.main.get_command(app))]
    assert {"--strict" in names for names in options if "--id" in names} == {True}


def test_events_are_listed_and_shown_from_files(market, tmp_path):
    open_event(market, NOW, f"{DAY} 12:1", event="still")
    open_event(market, NOW, f"{DAY} 9:1", f"{DAY} 08:30", event="E", finding="A stale forecast")
    change(market, "decide", NOW, forward=2)
    open_event(market, NOW, f"{DAY} 3:1", f"{DAY} 02:30", event="mistake")
    change(market, "withdraw", NOW, event="mistake", sender="Olive", reason="No fault")
    file = saved(market, tmp_path / "day.jsonl")

    listed = text_of(cli("administer", "list", file))
    assert re.findall(r"\w+ \((?:open|ceased|withdrawn)\)", listed) == [
        "E (ceased)",
        "still (open)",
        "mistake (withdrawn)",
    ]
    assert f"From {DAY} hour 9 interval 1 (08:00) to {DAY} hour 9 interval 6 (ending 08:30): 6 intervals." in listed
    assert re.search(rf"from {DAY} hour 3 interval 1 .* Withdrawn by Olive at {DAY} .*: No fault", listed)
    assert "as decided. Any number from 0 to 6 may be decided until the end of 2019-04-12." in listed
    shown = text_of(cli("administer", "show", "E", file))
    assert "Finding: A stale forecast" in shown
    assert re.findall(r"(\d) intervals copy forward, ", shown) == ["6", "2"]
    assert json.loads(cli("administer", "show", "E", file, "--json").stdout)["forward"] == 2
    unknown = cli("administer", "show", "F", file)
    assert (unknown.returncode, "No event is named F" in unknown.stderr) == (2, True)

    market.tick("2019-04-13 00:00")
    assert "The last day to decide was 2019-04-12." in text_of(cli("administer", "list", saved(market, file)))


@pytest.mark.parametrize(
    ("first", "rectified", "field", "says"),
    [
        ("5:1", None, "rectified_at", f"It has no end, so it would overlap the later event E .*{DAY} 07:55:00 EST"),
        ("5:1", "07:55:01", "rectified_at", f"overlap or touch the later event E .*{DAY} 07:55:00 EST"),
        ("5:1", "07:55:00", None, "administers"),
        ("8:11", None, "rectified_at", "no end"),
        ("8:12", None, "first", "touch event E: amend that one"),  # No end would keep it apart.
        ("9:3", None, "first", "touch event E: amend that one"),
    ],
)
def test_an_overlap_names_the_end_where_an_earlier_end_would_mend_it(market, first, rectified, field, says):
    open_event(market, NOW, f"{DAY} 12:1", event="latest")
    open_event(market, NOW, f"{DAY} 9:1", f"{DAY} 08:30")
    end = {"rectified_at": instant(f"{DAY} {rectified}")} if rectified else {}
    reply = market.command(
        "administration.open", NOW, event="past", cause="system_failure", first=slot(f"{DAY} {first}"), **end
    )
    assert (reply.code, reply.field) == (field and "overlaps", field)
    assert re.search(says, reply.message)


@pytest.mark.parametrize(
    ("kind", "given", "sent"),
    [
        ("administration.open", "systems_failure", "system_failure"),
        ("administration.amend", "systems_failure", "system_failure"),
        ("suspension.declare", "system_failure", "systems_failure"),
        ("suspension.declare", "blackout", "blackout"),
        ("administration.open", ["systems_failure"], ["systems_failure"]),
    ],
)
def test_either_spelling_of_a_failure_becomes_the_commands_own(kind, given, sent):
    assert with_cause_respelt({"type": kind, "cause": given}) == {"type": kind, "cause": sent}


def ledger(system, folder):
    system.cli("export", "--out", folder, check=True)
    totals = Counter()
    for row in csv.DictReader((folder / "ledger.csv").read_text().splitlines()):
        totals[row["participant"]] += Decimal(row["amount"])
    return totals


def test_previews_refusals_and_spellings_on_the_running_system(system, tmp_path):
    def run(line, **options):
        return system.cli(*shlex.split(line), cwd=tmp_path, **options)

    (tmp_path / "day.jsonl").write_bytes(b"\n".join(generate_lines(MarketPlan(participants=3))))
    assert run("send day.jsonl --strict").returncode == 0

    assert "price-shortfall-2019-04-30-h10" in text_of(run("claim list", env={"COLUMNS": 80}))

    event, before = "failure-2019-04-30", ledger(system, tmp_path / "out")
    overview, detail = run(f"administer preview {event}"), run(f"administer preview {event} --forward 3")
    assert "18 (stands) none 0.00 0.00 0.00" in text_of(overview)
    assert len(re.findall(r"^\s*\d+ ", overview.stdout, re.MULTILINE)) == 25
    assert "It would revise the closed period 2019-04." in text_of(detail)
    run(f"administer decide {event} --forward 3 --strict", check=True)
    moved = {name: total - before[name] for name, total in ledger(system, tmp_path / "out").items()}
    shown = {
        name: Decimal(sum.replace(",", "")) for name, sum in re.findall(r"(\S+) All charges (\S+)", text_of(detail))
    }
    assert shown and shown == {name: change for name, change in moved.items() if change}
    assert "from 0 to 24" in run(f"administer preview {event} --forward 25").stderr

    past = "administer open past --cause systems_failure --first 2019-04-30/2/1"
    refused = run(past)
    assert "Refused (overlaps)" in text_of(refused) and "--rectified-at" in refused.stdout
    assert run(f"{past} --strict").returncode == run(past, env={"GRIDSETTLE_STRICT": 1}).returncode == 3
    assert run(f"{past} --strict --market gas").returncode == 1
    assert "Accepted" in text_of(run(f"{past} --strict --market both --rectified-at 2019-04-30T01:30"))
    assert "systems_failure-2019-05-01" in text_of(run("suspend --cause system_failure --pricing average --impaired"))

    mistakes = [
        {"type": "administration.withdraw", "id": "w", "at": instant("2019-05-01 00:00"), "event": "nothing"},
        {"type": "prices.calculated", **slot("2019-04-30 1:1"), "prices": {"Ontario": {"energy": "1"}}},
    ]
    (tmp_path / "bad.jsonl").write_text("\n".join(map(json.dumps, mistakes)))
    strict = run("send bad.jsonl --strict")
    assert strict.returncode == 3
    assert set(re.findall(r"Refused \((\w+)\): bad.jsonl:(\d)", strict.stdout)) == {("unknown", "1"), ("conflict", "2")}
    assert run("send bad.jsonl").returncode == 0
