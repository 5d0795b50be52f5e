"""`verify` on real Kafka: beside a stream of corrections, and after real damage."""

import json
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from confluent_kafka import TopicPartition
from confluent_kafka.admin import AdminClient

from gridsettle import topics
from gridsettle.live.connecting import run_quietly
from gridsettle.live.sending import send_records
from gridsettle.runtime.records import Record
from tests.services.billing.cases import DAY
from tests.services.console.system import System
from tests.support.billed_market import steps
from tests.support.console import PARTITIONS
from tests.support.databases import Sqlite
from tests.support.market import slot
from tests.support.waiting import eventually


def test_it_passes_while_input_streams_in_and_names_real_damage(servers, tmp_path):
    database, stop = Sqlite(tmp_path), Event()
    system = System(servers, tmp_path / "logs", database=database.url)
    (file := tmp_path / "input.jsonl").write_bytes(b"\n".join(line for part in steps() for line in part))

    def correct_april():
        revision = 2
        while not stop.wait(0.02):
            revision += 1
            prices = {"prices": {"Ontario": {"energy": 400 + revision % 100}}, "revision": revision}
            fact = json.dumps({"type": "prices.calculated", **slot(f"{DAY} 9:1"), **prices}).encode()
            run_quietly(send_records(system.settings, PARTITIONS, [Record(fact, "a test")]))
        return revision

    def verdict():
        done = system.cli("verify")
        return done.returncode, done.stdout

    with system.running(), ThreadPoolExecutor(1) as thread:
        system.cli("send", file, check=True)
        stream = thread.submit(correct_april)
        try:
            said = [system.cli("verify", check=True).stdout for _ in range(2)]
        finally:
            stop.set()
        assert stream.result() > 5
        assert all("The chain of 6 invoices of 2 periods is whole" in each for each in said)

        eventually(lambda: database.query("SELECT count(*) FROM gridsettle_invoices") == [(6,)])
        database.query("UPDATE gridsettle_standing SET body = replace(body, '800.00', '900.00') WHERE type = 'invoice'")
        status, fault = verdict()
        assert (status, "'900.00' in body.items.0" in fault) == (1, True)
        system.cli("rebuild", "console", check=True)
        eventually(
            lambda: database.query("SELECT total_cents FROM gridsettle_invoices WHERE invoice = 1") == [(80000,)]
        )
        assert verdict()[0] == 0

        admin, name = AdminClient({"bootstrap.servers": servers.kafka}), system.settings.name_of(topics.INVOICES)
        for deleted in admin.delete_records([TopicPartition(name, 1, 1)]).values():
            deleted.result()
        status, fault = verdict()
        assert (status, f"Records have been deleted from {name}" in fault) == (1, True)
