"""The generated ACLs are enough for every service, and forbid what each user has no business doing."""

import asyncio
import json
from contextlib import asynccontextmanager
from urllib.request import urlopen

import pytest
import redis
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.errors import (
    GroupAuthorizationFailedError,
    TopicAuthorizationFailedError,
    TransactionalIdAuthorizationFailed,
)

from deploy.generate.rights import BILLING_SYSTEM, DISPATCH_SYSTEM, OPERATOR
from gridsettle.catalog.services import NOTIFIER, SERVICES
from gridsettle.live.health import METRICS
from gridsettle_analysis.services import stages_of
from gridsettle_local.supervisor import Supervisor
from tests.deploy.secured import PREFIX, SECRET
from tests.shared.live.helpers import write_lines
from tests.support.live import cli
from tests.support.waiting import eventually


def contents(folder):
    return {path.name: path.read_text() for path in folder.glob("*.csv")}


def rebuilt_units(process):
    assert process.child.alive, process.child.output()
    events = [json.loads(line) for line in process.child.output().splitlines(keepends=True) if line.endswith("}\n")]
    return {event["unit"] for event in events if event.get("state") == "rebuilt"}


def metrics_of(process):
    with urlopen(f"http://127.0.0.1:{process.health_port}{METRICS}", timeout=30) as answer:
        return answer.read().decode()


def test_each_service_under_its_own_user_settles_a_day_and_rebuilds(secured, small_day, tmp_path):
    def operate(*arguments):
        done = secured.cli(OPERATOR, *arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def settles_as_replay(sent, *so_far):
        operate("send", sent)
        operate("export", "--out", tmp_path / "live")
        assert cli("replay", *so_far, sent, "--out", tmp_path / "replayed").returncode == 0
        assert contents(tmp_path / "live") == contents(tmp_path / "replayed")
        return contents(tmp_path / "live")["ledger.csv"]

    correction = tmp_path / "correction.jsonl"
    prices = {"date": "2019-04-30", "hour": 9, "interval": 1, "prices": {"Ontario": {"energy": "777.00"}}}
    order = {"type": "period.invoice", "id": "invoice", "at": "2019-07-02T09:00:00-05:00", "period": "2019-04"}
    write_lines(correction, [{"type": "prices.calculated", "revision": 9, **prices}, order])
    processes = {service: secured.process(service, tmp_path / "logs") for service in SERVICES}
    restarts = []
    notifier = secured.process(NOTIFIER, tmp_path / "logs")
    with Supervisor([*processes.values(), notifier], restarts.append):
        ledger = settles_as_replay(small_day)
        assert "cmsc_energy" in ledger and "compensation_recovery" in ledger

        with redis.Redis.from_url(secured.redis.url) as client:
            client.flushall()
        for service, process in processes.items():
            # A stage's input may leave a partition empty, with nothing to rebuild.
            wanted = {stage.reads.name for stage in stages_of(service)}
            eventually(lambda p=process, w=wanted: {unit.split("/")[0] for unit in rebuilt_units(p)} == w, 240)
        assert settles_as_replay(correction, small_day) != ledger
        assert "cmsc_energy" in contents(tmp_path / "live")["invoices.csv"]

        assert "NOT RUNNING" not in operate("status")
        assert 'gridsettle_duties{state="due"}' in metrics_of(processes["suspension"])
        assert not any(SECRET in metrics_of(process) for process in processes.values())
        assert "gridsettle_notifier_active 1.0" in metrics_of(notifier)
    assert not restarts
    for process in (*processes.values(), notifier):
        log = process.child.output()
        assert '"event": "stopped"' in log
        assert SECRET not in log and "authoriz" not in log.lower()


def test_intake_may_tick_on_the_wall_clock(secured, tmp_path):
    secured.provision("wall.", "wall")
    with Supervisor([secured.process("intake", tmp_path, prefix="wall.")], pytest.fail):
        client = redis.Redis.from_url(secured.redis.url)
        assert eventually(lambda: client.get("wall.gridsettle:view:clock"))


@asynccontextmanager
async def started(client):
    try:
        await client.start()
        yield client
    finally:
        await client.stop()


async def write(options, topic):
    async with started(AIOKafkaProducer(**options)) as producer:
        await producer.send_and_wait(topic, b"{}", partition=0)


async def read(options, topic):
    async with started(AIOKafkaConsumer(topic, auto_offset_reset="earliest", **options)) as consumer:
        async with asyncio.timeout(60):
            await consumer.getone()


@pytest.mark.parametrize(
    ("user", "act", "topic"),
    [
        (DISPATCH_SYSTEM, write, "operator.commands"),
        (DISPATCH_SYSTEM, read, "settlement.lines"),
        (BILLING_SYSTEM, write, "settlement.lines"),
        (OPERATOR, write, "settlement.lines"),
        (OPERATOR, write, "internal.checkpoints"),
        ("gridsettle-console", write, "dispatch.participants"),
        ("gridsettle-console", write, "internal.cmsc"),
        ("gridsettle-notifier", read, "settlement.lines"),
        ("gridsettle-notifier", write, "market.notices"),
        (OPERATOR, write, "internal.sign-offs"),
        ("gridsettle-intake", read, "settlement.lines"),
        ("gridsettle-market-power", write, "settlement.lines"),
        ("gridsettle-cmsc", write, "market.prices"),
        ("gridsettle-cmsc", write, "internal.deployment"),
    ],
)
async def test_a_user_is_denied_a_topic(secured, user, act, topic):
    with pytest.raises(TopicAuthorizationFailedError):
        await act(secured.kafka.aiokafka_options(user), PREFIX + topic)


async def test_a_service_cannot_fence_another(secured):
    options = secured.kafka.aiokafka_options("gridsettle-claims")
    with pytest.raises(TransactionalIdAuthorizationFailed):
        async with started(AIOKafkaProducer(transactional_id=f"{PREFIX}gridsettle.internal.cmsc.0", **options)):
            pass


async def test_billing_may_use_its_own_groups_and_no_other(secured):
    options, lines = secured.kafka.aiokafka_options(BILLING_SYSTEM), TopicPartition(f"{PREFIX}settlement.lines", 0)

    async def commit_as(group):
        async with started(AIOKafkaConsumer(group_id=group, enable_auto_commit=False, **options)) as consumer:
            consumer.assign([lines])
            await consumer.commit({lines: 0})  # Kafka allows this only to one who may read the topic.

    await commit_as(f"{PREFIX}{BILLING_SYSTEM}-invoices")
    with pytest.raises(GroupAuthorizationFailedError):
        await commit_as(f"{PREFIX}gridsettle.settlement.lines")
