"""A backup of a running system, restored elsewhere and given the input since."""

import datetime as dt
import json
import os
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import pytest

from gridsettle import topics
from gridsettle.live.connecting import run_quietly
from gridsettle.live.sending import send_records
from gridsettle.runtime.records import Record
from gridsettle_analysis.running_system import read_output
from gridsettle_console.tokens import create_token
from gridsettle_local.backup import back_up
from gridsettle_local.discovery import variables_of
from gridsettle_local.restore import restore
from gridsettle_local.restored import greet_if_restored
from gridsettle_local.supervisor import ConsoleProcess, Supervisor
from tests.formats.folders import settings_of, unpack
from tests.shared.runtime.checker import final_amounts
from tests.support import billed_market
from tests.support.forking import forked
from tests.support.generated import short_day
from tests.support.live import cli
from tests.support.up import services_on, up
from tests.support.waiting import eventually

pytestmark = pytest.mark.servers


@pytest.fixture
def home(tmp_path):
    return {"XDG_STATE_HOME": str(tmp_path / "state")}


@pytest.fixture
def run(tmp_path, home):
    return lambda *arguments: cli(*arguments, env=home, cwd=tmp_path, check=True).stdout


@contextmanager
def started_quickly(data, home):
    with up(data, home, "--servers-only"), services_on(data):
        console = forked(ConsoleProcess(variables_of(data), data / "logs"))
        with Supervisor([console], print):
            yield


def write(path, lines):
    path.write_text("".join(f"{os.fsdecode(line).strip()}\n" for line in lines))
    return path


def published(data, topic):
    found = []
    run_quietly(read_output(settings_of(data), [topic], found.append, 120))
    return [each.message for each in sorted(found, key=lambda each: (each.partition, each.offset))]


def require_as_replayed(run, tmp_path, data, *files):
    run("replay", *files, "--out", "replayed")
    assert cli("export", "--out", tmp_path / "exported", "--data", data).returncode < 2  # 1 is for a dead letter.
    tables = {
        out: {name: (tmp_path / out / f"{name}.csv").read_text() for name in ("ledger", "prices", "claims", "invoices")}
        for out in ("replayed", "exported")
    }
    assert tables["exported"] == tables["replayed"]
    amounts = final_amounts((None, line.model_dump_json()) for line in published(data, topics.LINES))
    assert len(amounts) == tables["replayed"]["ledger"].count("\n") - 1 > 0
    run("verify", "--data", data)


def test_a_backup_under_load_takes_the_input_since_and_pays_nothing_twice(tmp_path, home, run):
    april, *later = billed_market.steps()
    load = [line for line in short_day(first_day=dt.date(2019, 5, 14)) if "id" not in json.loads(line)][:500]
    write(tmp_path / "april.jsonl", april)
    write(tmp_path / "since.jsonl", [*load, *(line for part in later for line in part)])
    data, copy = tmp_path / "data", tmp_path / "another place"

    with up(data, home | {"GRIDSETTLE_CLOCK": "messages"}, "--servers-only"):
        run("provision")
        with services_on(data), ThreadPoolExecutor() as pool:
            run("send", "april.jsonl")
            first_invoices = published(data, topics.INVOICES)
            sent = []

            def feed():
                for start in range(0, len(load), 10):
                    records = [Record(line, "load") for line in load[start : start + 10]]
                    sent.append(run_quietly(send_records(settings_of(data), 4, records)))

            feeding = pool.submit(feed)
            eventually(lambda: len(sent) > 10 or feeding.done())
            back_up(data, tmp_path / "b.zip", pytest.fail)
            feeding.result()
            run("send", "since.jsonl")
            all_invoices = published(data, topics.INVOICES)

    run("restore", "b.zip", "--data", copy)
    with started_quickly(copy, home):
        assert published(copy, topics.INVOICES) == first_invoices != all_invoices
        run("verify")
        run("send", "april.jsonl", "since.jsonl")
        require_as_replayed(run, tmp_path, copy, "april.jsonl", "since.jsonl")
        again = published(copy, topics.INVOICES)
    assert {each.invoice: each.items for each in again} == {each.invoice: each.items for each in all_invoices}


@pytest.mark.slow
def test_a_folder_of_the_first_release_is_backed_up_stopped_and_running(tmp_path, home, run):
    old, _ = unpack(1, tmp_path, redis_lost=False)
    write(tmp_path / "input.jsonl", (tmp_path / "input.jsonl").read_text().splitlines()[:-1])  # That one is malformed.
    restore(back_up(old, tmp_path, pytest.fail).path, first := tmp_path / "first")
    with up(first, home) as process:
        before = {child.pid for child in process.children() if "cmsc" in child.cmdline()}
        made = back_up(first, tmp_path / "running.zip", pytest.fail)
        assert not before & {child.pid for child in process.children()}, "no transaction was caught as it ended"
        run("verify")
    second = tmp_path / "second"
    assert restore(made.path, second).origin.kafka == "4.4.0"
    with started_quickly(second, home):
        run("send", "input.jsonl")
        require_as_replayed(run, tmp_path, second, "input.jsonl")


@pytest.mark.slow
def test_on_the_wall_clock_and_postgresql_a_command_keeps_its_date(tmp_path, home, run, postgresql):
    data, copy = tmp_path / "data", tmp_path / "copy"
    original, empty = ({"GRIDSETTLE_DATABASE": postgresql.url(postgresql.new_database())} for _ in range(2))
    with up(data, home | original | {"GRIDSETTLE_TWO_PEOPLE": "invoice"}):
        run("send", write(tmp_path / "prices.jsonl", [line for line in short_day() if b"prices.calculated" in line]))
        run("verify")
        run("backup", "b.zip")
    declared = dt.datetime.now(dt.UTC).replace(microsecond=0)
    grounds = ("--cause", "blackout", "--pricing", "average", "--impaired", "--at", declared)

    said = run("restore", "b.zip", "--data", copy)
    assert "GRIDSETTLE_TWO_PEOPLE=invoice gridsettle up" in said and "has no database" in said
    refused = cli("up", "--data", copy, env=home | original)
    assert (refused.returncode, "Name a new, empty one" in refused.stderr) == (2, True)
    with up(copy, home | empty, "--hold-clock"):
        run("verify")
        assert "Accepted" in run("suspend", *grounds)  # After a tick, it would be refused as retroactive.
        token, _ = run_quietly(create_token(settings_of(copy), "operator"))
        sent = {"type": "suspension.withdraw_request", "id": "no time", "request": "R", "reason": "None."}
        url, bearer = f"{settings_of(copy).console}/api/v1/commands", {"Authorization": f"Bearer {token}"}
        httpx.post(url, json=sent, headers=bearer, timeout=60, trust_env=False)
        assert [reply.dated for reply in published(copy, topics.REPLIES)] == [declared] * 2
        # At the next start, its own database is not taken for the original's, and nothing is said again.
        run_quietly(greet_if_restored(copy, settings_of(copy), pytest.fail, has_outside_database=True))
