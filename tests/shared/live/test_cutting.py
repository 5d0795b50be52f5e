"""Invoices on real servers: a cut waits for a service that is down, says so, and is never made again."""

import json
from itertools import chain

import pytest

from gridsettle.catalog.services import SERVICES
from tests.shared.live.helpers import (
    REGISTRATION,
    constrained_off,
    empty_redis,
    metric,
    put,
    read,
    refusal,
    started,
    write_lines,
)
from tests.shared.live.test_lost_records import records_on, replace
from tests.shared.runtime.test_invoice_cuts import as_replayed, command, content, parts
from tests.support.databases import Sqlite
from tests.support.in_process.command_line import cli
from tests.support.live import Live
from tests.support.waiting import eventually

INVOICES, UNCUT = "settlement.invoices", "gridsettle_uncut_invoice_orders"


def invoices(live):
    return sorted(read(live, INVOICES), key=lambda each: each["invoice"])


def saved(path, *parts):
    path.write_bytes(b"\n".join(chain(*parts)))
    return path


def test_a_cut_waits_for_a_service_and_outlasts_all_state(servers, tmp_path, monkeypatch):
    database = Sqlite(tmp_path)
    live = Live(servers, tmp_path / "logs", partitions=2, database=database.url, session_timeout_seconds=6)
    april, may, june = parts()
    two_months = saved(tmp_path / "two-months.jsonl", april, may)
    billing = live.process("billing", name="first", env={"GRIDSETTLE_INSTANCE": "billing"})
    billing.child.constants["gridsettle.live.cutting._PATIENCE_SECONDS"] = 2

    with started(live.process(*(name for name in SERVICES if name not in ("cmsc", "billing")), name="others")):
        with started(billing), monkeypatch.context() as impatient:
            impatient.setattr("gridsettle_client.sending.PATIENCE_SECONDS", 3)
            sent = cli("send", two_months, env=live.env)
            assert sent.returncode == 2 and f"Only the first {len(april):,} messages went" in sent.stderr
            assert f"two-months.jsonl:{len(april)}: waiting until" in sent.stdout
            eventually(lambda: metric(billing, UNCUT) == 1)
            eventually(lambda: "The cmsc service has not moved" in billing.child.output())
            status = " ".join(live.cli("status").stdout.split())
            assert "The invoices of 2019-04 are ordered, and not cut yet." in status
            assert "The cmsc service has" in status and invoices(live) == []

        successor = live.process("billing", name="second", env={"GRIDSETTLE_INSTANCE": "billing"})
        with started(live.process("cmsc")), started(successor):
            live.cli("send", two_months, check=True)
            cut = invoices(live)
            assert cut[-1]["period"] == "2019-05" and "not cut" not in live.cli("status").stdout
            eventually(lambda: metric(successor, UNCUT) == 0)

            database.empty()
            empty_redis(live)
            eventually(lambda: successor.child.output().count('"state": "rebuilt"') >= 4)
            live.cli("rebuild", "billing", check=True)
            adoption = command("rulebook.adopt", "2019-06-04 09:00", rulebook='price_limit = "3000.00"')
            live.cli("send", saved(tmp_path / "june.jsonl", [adoption], june), check=True)

    after = invoices(live)
    assert after[: len(cut)] == cut and content(after) == as_replayed()
    assert after[len(cut)]["previous_digest"] == cut[-1]["digest"]
    assert after[-1]["rulebook_hash"] != cut[-1]["rulebook_hash"]


@pytest.mark.slow
def test_on_the_wall_clock_export_waits_for_a_cut_and_not_for_the_ticks(servers, tmp_path):
    live = Live(servers, tmp_path / "logs", partitions=2, clock="wall")
    with live.running():
        live.cli("send", write_lines(tmp_path / "facts.jsonl", [REGISTRATION, *constrained_off(9)]), check=True)
        for verb in ("close", "invoice"):
            live.cli("period", verb, "2019-04", "--yes", check=True)
        live.cli("export", "--out", tmp_path / "out", check=True)
    assert "1,2019-04,Boreal,2019-04,cmsc_energy,30.00" in (tmp_path / "out/invoices.csv").read_text()


@pytest.mark.slow
def test_lost_invoices_stop_billing_until_all_are_restored(servers, tmp_path):
    live = Live(servers, tmp_path / "logs", partitions=1, instance="all")
    april, *later = parts()
    with live.running():
        live.cli("send", saved(tmp_path / "april.jsonl", april), check=True)
    *backup, last = records_on(live, INVOICES)
    replace(live, INVOICES)
    assert f"{INVOICES} has lost records" in refusal(live.cli("run", "billing"))

    def restore(*records):
        for record in records:
            put(live, record.value(), topic=INVOICES, key=record.key(), headers=record.headers())
        live.cli("rebuild", "billing", "--accept-loss", "--no-wait", check=True)

    restore(*backup)
    assert f"are gone from {INVOICES}" in refusal(live.cli("run", "billing"))
    restore(last)
    with live.running():
        live.cli("send", saved(tmp_path / "later.jsonl", *later), check=True)
    assert content(invoices(live)) == as_replayed()


def test_send_goes_on_after_an_order_that_is_refused_and_keeps_later_facts_off_the_invoice(system, tmp_path):
    april, may, _ = parts()
    too_soon = command("period.invoice", "2019-04-01 09:00", period="2019-04")
    sent = system.cli("send", saved(tmp_path / "all.jsonl", [too_soon], april, may[:-1]), check=True)
    system.cli("export", "--out", tmp_path / "out")

    assert sent.stdout.count("waiting until these invoices are cut, or refused") == 2
    assert f"{json.loads(too_soon)['id']},not_closed" in (tmp_path / "out/refused.csv").read_text()
    assert "2019-04,Boreal,2019-04,cmsc_energy,800.00" in (tmp_path / "out/invoices.csv").read_text()
