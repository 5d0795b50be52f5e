"""A transaction that stays open is measured and named, wherever it is. A busy system's short ones are not."""

import asyncio
import json
import time
from contextlib import contextmanager
from unittest.mock import patch

import pytest
from confluent_kafka import Producer

from gridsettle import topics
from gridsettle.errors import Unreachable
from gridsettle.live import reading
from gridsettle.live.open_transactions import TransactionWatch
from gridsettle.live.reading import open_reader, places_of
from tests.services.console.system import System
from tests.shared.live.helpers import PRICES, get, metric, price, put, started
from tests.support import forking
from tests.support.live import Live
from tests.support.waiting import eventually

RECORDS, SECONDS = "gridsettle_open_transaction_records", "gridsettle_open_transaction_seconds"


@pytest.fixture
def provisioned(servers, tmp_path):
    live = Live(servers, tmp_path, partitions=1)
    live.cli("provision", check=True)
    return live


def new_writer(live):
    options = {"transactional.id": live.settings.prefix + "feed", "transaction.timeout.ms": 600_000}
    producer = Producer({"bootstrap.servers": live.settings.kafka, **options})
    producer.init_transactions(120)
    return producer


@contextmanager
def left_open(producer, live, *names, seconds_ago=0):
    producer.begin_transaction()
    for name in names:
        stamp = int((time.time() - seconds_ago) * 1000)
        producer.produce(live.settings.prefix + name, json.dumps(price(9)), b"key", partition=0, timestamp=stamp)
    assert producer.flush(120) == 0
    yield
    producer.abort_transaction(120)


def test_a_service_measures_it_and_raises_the_alarm_until_it_ends(provisioned):
    live, process = provisioned, provisioned.process("intake")
    process.child.constants["gridsettle.live.open_transactions.ALARM_SECONDS"] = 2
    with started(process):
        with left_open(new_writer(live), live, PRICES, "settlement.invoices"):
            put(live, price(10), price(11))
            eventually(lambda: metric(process, "gridsettle_lag_records", unit=f"{PRICES}/0") == 3)
            eventually(lambda: metric(process, SECONDS, partition="settlement.invoices/0") >= 2)
            assert metric(process, RECORDS, partition=f"{PRICES}/0") == 3
            assert metric(process, RECORDS, partition="settlement.invoices/0") == 1
            assert metric(process, RECORDS, partition="market.prices/0") == 0
            eventually(lambda: f"A transaction has been open on {PRICES}/0" in get(process, "/health/ready")[1])
        eventually(lambda: metric(process, RECORDS) == metric(process, SECONDS) == 0 and process.is_ready())
        assert process.child.output().count("a transaction holds up readers") == 2
        eventually(lambda: process.child.output().count("the transaction has ended") == 2)


def test_commands_name_it_and_the_repair_leaves_it_alone_while_it_runs(provisioned):
    live = provisioned
    everywhere = (PRICES, "internal.checkpoints", "operator.duties", "settlement.pending", "market.prices")
    everywhere += (topics.DEPLOYMENT.name,)  # Every command reads that one first.

    async def read_prices():
        async with open_reader(live.settings) as reader:
            return [each async for each in reader.read_all(places_of(live.settings, [topics.PRICES], 1))]

    with left_open(new_writer(live), live, *everywhere, seconds_ago=600):
        repaired = live.cli("repair-transactions", "--yes", check=True).stdout
        assert repaired.count("is still running, and is left alone") == 6 and "Wrote" not in repaired
        status = live.cli("status", check=True).stdout
        for name in everywhere:
            assert f"ALARM: A transaction has been open on {name}/0 for 1" in status
        assert "gridsettle repair-transactions" in status
        assert next(line for line in status.splitlines() if line.startswith("intake")).split()[-1] == "1"
        with (
            patch.object(reading, "_STALLED_SECONDS", 0.5),
            pytest.raises(Unreachable, match=r"keeps market\.prices/0"),
        ):
            asyncio.run(read_prices())
    eventually(lambda: "transaction" not in live.cli("status", check=True).stdout)


async def test_back_to_back_transactions_are_no_gap(provisioned):
    live, watch, producer = provisioned, TransactionWatch(), new_writer(provisioned)
    async with open_reader(live.settings) as reader:
        for _ in range(4):
            with left_open(producer, live, PRICES):
                await watch.look(reader, places_of(live.settings, [topics.PRICE_FACTS], 1))
                assert watch.has_seen_any and not watch.held_up


def test_the_console_has_the_alarm_and_only_staff_see_its_cause(servers, tmp_path):
    system = System(servers, tmp_path)
    with patch.dict(forking._SHORTER_WAITS, {"gridsettle.live.open_transactions.ALARM_SECONDS": 1}), system.running():
        staff, participant = system.operator, system.client("participant", "Boreal")
        with left_open(new_writer(system), system, "settlement.invoices", "internal.checkpoints"):
            eventually(lambda: len(staff.read("now")["open_transactions"]) == 2)
            assert "<code>gridsettle repair-transactions</code>" in staff.get("/").text
            page = participant.get("/pulse").text
            assert "Records are held up in Kafka" in page and "settlement.invoices" not in page
            assert participant.read("now")["open_transactions"] == []
        eventually(lambda: "held up" not in staff.get("/pulse").text)
