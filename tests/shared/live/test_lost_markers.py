"""KAFKA-20734 on real Kafka 4.4.0: the alarm, the services' guard, and the repair."""

import asyncio
from contextlib import ExitStack
from typing import NamedTuple
from unittest.mock import patch

import pytest
from confluent_kafka import Producer
from confluent_kafka.admin import AclBinding, AclOperation, AclPermissionType, ResourcePatternType, ResourceType

from gridsettle import topics
from gridsettle.catalog.services import SERVICES
from gridsettle.errors import Unreachable
from gridsettle.live import hang_guard, kafka
from gridsettle.live.kafka_log import KafkaLog, checkpoints_of, transactional_id_of
from gridsettle.live.reading import open_reader
from gridsettle.messages.deployment import Checkpoint
from gridsettle.runtime.serialization import Encoded, unit_name
from gridsettle_analysis.services import all_stages
from gridsettle_client.transactions.repairing import examine, repair
from gridsettle_local.redis_server import RedisServer
from tests.faults import checker
from tests.shared.live.helpers import REGISTRATION, constrained_off, metric, put, read, refusal, started, write_lines
from tests.shared.live.lost_markers import PATIENT, REPAIRER, FaultyKafka, go_on_unguarded, send_all_and_pause
from tests.support.in_process import command_line
from tests.support.live import Live, cli
from tests.support.servers import Addresses
from tests.support.servers_secure import ADMIN
from tests.support.waiting import eventually

pytestmark = pytest.mark.slow

LINES = "settlement.lines/0"


@pytest.fixture(scope="module")
def faulty(own_servers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("faulty")
    with FaultyKafka(folder) as cluster, RedisServer(folder / "redis", folder / "redis.log") as redis:
        cluster.addresses = Addresses(cluster.kafka, redis.url)
        yield cluster


def test_no_cent_is_lost_or_doubled_after_a_committed_and_an_aborted_transaction_hang(faulty, tmp_path):
    first, later = [REGISTRATION, *constrained_off(9)], constrained_off(10, offered_at="15.00")
    systems = {
        marker: Live(faulty.addresses, tmp_path / marker, partitions=1) for marker in ("COMMIT", "ABORT", "unguarded")
    }
    with ExitStack() as running:
        processes = {}
        for marker, live in systems.items():
            faulty.provision(live, on_the_second={LINES})
            put(live, *first)
            process = processes[marker] = live.process(
                *SERVICES, name="all", env={"GATE": str(tmp_path / marker / "go")}
            )
            process.child.constants |= PATIENT | {
                "gridsettle.live.kafka.send_all": send_all_and_pause,
                "gridsettle.live.hang_guard._MARKER_SECONDS": 2,
                "gridsettle.live.open_transactions.ALARM_SECONDS": 2,
            }
            running.enter_context(started(process))
            eventually((tmp_path / marker / "go.reached").exists)

        with faulty.without_the_second():
            for marker in ("ABORT", "unguarded"):
                processes[marker].child.kill()
                faulty.take_over(transactional_id_of(systems[marker].settings, topics.TO_CMSC, 0))
            for marker in systems:
                (tmp_path / marker / "go").touch()
            eventually(lambda: asyncio.run(_state_of(systems["COMMIT"], topics.TO_CMSC)) == "CompleteCommit")
        processes["unguarded"].child.constants["gridsettle.live.hang_guard.HangGuard.before_writing"] = go_on_unguarded
        for marker in ("ABORT", "unguarded"):
            processes[marker].start()

        # The batch is published again, and its commit closes the aborted one too. So 30.00 would be paid twice.
        unguarded = systems.pop("unguarded")
        assert [line["delta"] for line in eventually(lambda: read(unguarded, topics.LINES.name))] == ["30.00"] * 2
        verified = unguarded.cli("verify", "--no-database")
        assert verified.returncode and "where 2 should come" in verified.stdout + verified.stderr
        processes["unguarded"].child.kill()

        sent = write_lines(tmp_path / "sent.jsonl", first + later)
        cli("replay", sent, "--out", tmp_path / "replayed", check=True)
        expected = checker.ledger_amounts(tmp_path / "replayed" / "ledger.csv")
        assert len(expected) == 2
        for marker, live in systems.items():
            put(live, *later)  # The same producer now has more for the partition that hangs.
            log = processes[marker].child.output
            eventually(lambda log=log: f"Kafka has not closed this unit's last transaction on {LINES}" in log())
            eventually(lambda log=log: "a transaction holds up readers" in log())
            assert metric(processes[marker], "gridsettle_open_transaction_records", partition=LINES) == 1
            assert f"A transaction has been open on {LINES}" in live.cli("status", check=True).stdout
            assert read(live, topics.LINES.name) == []

            assert f"write its {marker} marker" in live.cli("repair-transactions", "--dry-run", check=True).stdout
            assert f"Wrote the {marker} marker to {LINES}" in live.cli("repair-transactions", check=True).stdout
            live.cli("export", "--out", tmp_path / marker / "out", check=True)
            assert "No transaction hangs." in live.cli("repair-transactions", check=True).stdout
            lines = checker.read_published(faulty.kafka, live.settings.prefix).lines
            assert list(checker.ledger_breaches(lines, expected)) == []
            for file in (tmp_path / "replayed").glob("*.csv"):
                assert (tmp_path / marker / "out" / file.name).read_text() == file.read_text()
            live.cli("verify", "--no-database", check=True)
            eventually(lambda log=log: "the transaction has ended" in log())


async def _state_of(live, topic, partition=0):
    async with open_reader(live.settings) as reader:
        return (await reader.brokers.coordinated(transactional_id_of(live.settings, topic, partition))).state


class Case(NamedTuple):
    """A unit's last transaction. The ledger's partition hangs in each."""

    ending: str
    checkpoint_hangs: bool
    proof: str
    also_on_the_first: bool = False
    is_fenced_again: bool = False
    """As earlier releases did at each try, which empties the coordinator's memory."""


CASES = {
    "by the coordinator": Case("commit", True, "coordinator says that it was committed"),
    "by its checkpoint": Case("commit", False, "checkpoint at internal.checkpoints/0", is_fenced_again=True),
    "by another partition": Case("commit", True, "are marked as committed", True, is_fenced_again=True),
    "aborted, by the coordinator": Case("abort", True, "coordinator says that it was aborted"),
    "aborted, by its checkpoint": Case("abort", False, "are marked as aborted", is_fenced_again=True),
    "aborted, by another partition": Case("abort", True, "are marked as aborted", True, is_fenced_again=True),
    "with no checkpoint": Case("abort before the checkpoint", False, "checkpoint never reached Kafka"),
    "by the coordinator's log": Case("commit", True, "log shows that it was committed", is_fenced_again=True),
    "aborted, by the coordinator's log": Case("abort", True, "log shows that it was aborted", is_fenced_again=True),
}


class Writing:
    """A unit's real connection to Kafka, whose second transaction waits before it ends."""

    def __init__(self, settings, name, topic, partition):
        self.name, self.case, self.unit = name, CASES[name], unit_name(topic, partition)
        self.transactional_id = transactional_id_of(settings, topic, partition)
        self.new_log = lambda: KafkaLog(settings, topic, partition, 2)
        self.log, self.may_end = self.new_log(), asyncio.Event()

    async def publish(self, what, log=None):
        places = [topics.LINES, *[topics.NOTICES] * self.case.also_on_the_first]
        records = [Encoded(topic.name, 0, None, f'"{self.name}: {what}"'.encode()) for topic in places]
        await (log or self.log).publish(records, Checkpoint(unit=self.unit, batch=1, batch_id="", offset=0, busy=False))

    async def begin(self):
        await self.log.fence()
        await self.publish("before")
        producer, reached, send_all = self.log._producer, asyncio.Event(), kafka.send_all
        end = producer.commit_transaction if self.case.ending == "commit" else producer.abort_transaction

        async def end_when_told():
            reached.set()
            await self.may_end.wait()
            await end()

        async def send_some(producer, batches, *arguments):
            *before_the_checkpoint, _ = batches.items()
            spans = await send_all(producer, dict(before_the_checkpoint), *arguments)
            return dict.fromkeys(batches, range(-1, 0)) | spans

        producer.commit_transaction = end_when_told
        with patch.object(kafka, "send_all", send_some if "checkpoint" in self.case.ending else send_all):
            self.ending = asyncio.create_task(self.publish("hung"))
            await reached.wait()


async def _lose_the_markers(faulty, live, foreign):
    units = [(stage.reads, partition) for stage in all_stages() for partition in range(stage.reads.partitions(2))]
    units = {
        hangs: [unit for unit in units if checkpoints_of(unit_name(*unit), 2) == f"internal.checkpoints/{int(hangs)}"]
        for hangs in (False, True)
    }
    writers = [Writing(live.settings, name, *units[case.checkpoint_hangs].pop()) for name, case in CASES.items()]
    try:
        for writer in writers:
            await writer.begin()
        running = await examine(live.settings)
        assert len(running) > len(CASES) and not any(each.finding for each in running)
        with faulty.without_the_second():
            foreign["feed"].commit_transaction(120)
            foreign["changeable feed"].abort_transaction(120)
            for writer in writers:
                writer.may_end.set()
                await writer.ending
                if writer.case.is_fenced_again:
                    faulty.take_over(writer.transactional_id)

        # Neither the same producer nor its successor may close those records with an outcome of its own.
        for writer in writers:
            successor = writer.new_log()
            with patch.object(hang_guard, "_MARKER_SECONDS", 0), pytest.raises(Unreachable, match="has not closed"):
                await writer.publish("after")
            with patch.object(hang_guard, "_MARKER_SECONDS", 0), pytest.raises(Unreachable, match="has not closed"):
                try:
                    await successor.fence()
                    await writer.publish("after", successor)
                finally:
                    await successor.close()
    finally:
        for writer in writers:
            await writer.log.close()
    return {writer.transactional_id: writer.case for writer in writers}


def test_each_outcome_is_proved_or_refused_and_each_missing_right_is_named(faulty, tmp_path):
    live = Live(faulty.addresses, tmp_path, partitions=2)
    faulty.provision(live, on_the_second={LINES, "internal.checkpoints/1", "dispatch.prices/0"})
    foreign = {}
    for name in ("changeable feed", "feed"):
        options = {"bootstrap.servers": faulty.kafka, "transactional.id": name, "transaction.timeout.ms": 600_000}
        producer = foreign[name] = Producer(options)
        producer.init_transactions(120)
        for what in ("before", "hung"):
            producer.begin_transaction()
            producer.produce(live.settings.name_of(topics.PRICE_FACTS), f'"{name}: {what}"')
            producer.flush(120)
            if what == "before":
                producer.commit_transaction(120)
    with ExitStack() as patient:
        for name, value in PATIENT.items():
            patient.enter_context(patch(name, value))
        cases = asyncio.run(_lose_the_markers(faulty, live, foreign))

    found = asyncio.run(examine(live.settings))
    assert {each.transactional_id for each in found} == {*cases, *foreign}
    outcomes = {each.transactional_id: each.finding.committed for each in found}
    assert (outcomes["feed"], outcomes["changeable feed"]) == (True, None)
    for each in found:
        if case := cases.get(each.transactional_id):
            assert case.proof in each.finding.reason
            assert each.finding.committed == (case.ending == "commit")

    def as_user(user, *options, **more):
        secured = {"kafka": faulty.first.bootstrap, "kafka_ca_file": faulty.first.ca_file, "kafka_username": user}
        secured["kafka_password"] = faulty.first.users[user]
        env = live.env | {f"GRIDSETTLE_{name.upper()}": value for name, value in secured.items()}
        return command_line.cli("repair-transactions", *options, env=env, **more)

    def grant(operation, kind, name):
        right = kind, name, ResourcePatternType.LITERAL, f"User:{REPAIRER}", "*", operation, AclPermissionType.ALLOW
        for granted in faulty.admin.create_acls([AclBinding(*right)]).values():
            granted.result(120)

    grant(AclOperation.DESCRIBE, ResourceType.TOPIC, "*")
    grant(AclOperation.READ, ResourceType.TOPIC, live.settings.name_of(topics.DEPLOYMENT))
    eventually(lambda: "the right Read on the topic" in refusal(as_user(REPAIRER)))
    grant(AclOperation.READ, ResourceType.TOPIC, "*")
    eventually(lambda: "repairer lacks the right Describe on its transactional id" in as_user(REPAIRER).stdout)
    grant(AclOperation.DESCRIBE, ResourceType.TRANSACTIONAL_ID, "*")
    eventually(lambda: "the right Alter on the cluster" in refusal(as_user(REPAIRER)))
    assert "Nothing was sent." in refusal(as_user(ADMIN, answers=["n"]))
    assert asyncio.run(examine(live.settings)) == found

    def after_someone_else_has_closed_one():
        one = next(each for each in found if each.can_be_repaired)
        assert asyncio.run(repair(live.settings, one)) and not asyncio.run(repair(live.settings, one))
        return "y"

    grant(AclOperation.ALTER, ResourceType.BROKER, "kafka-cluster")
    done = as_user(REPAIRER, answers=[after_someone_else_has_closed_one, "y"])
    assert "This has changed since it was shown" in done.stdout and "This cannot close" in refusal(done)
    unproved = [each for each in found if not each.can_be_repaired]
    assert asyncio.run(examine(live.settings)) == unproved

    async def close_the_rest():
        async with open_reader(live.settings) as reader:
            for each in unproved:
                await reader.brokers.write_marker(each.place, each.writer, commits=False)

    asyncio.run(close_the_rest())
    assert read(live, topics.PRICE_FACTS.name) == ["changeable feed: before", "feed: before", "feed: hung"]
    committed = [f"{name}: hung" for name, case in CASES.items() if case.ending == "commit"]
    assert sorted(read(live, topics.LINES.name)) == sorted([*(f"{name}: before" for name in CASES), *committed])
