"""Faults that must not stall a service in silence: it gets over them, or stops and names them."""

import datetime as dt
import random
import select
import socket
import socketserver
import threading
from contextlib import contextmanager, suppress

import redis
from aiokafka import AIOKafkaProducer
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource

from gridsettle.live import kafka
from gridsettle.live.provision import ensure_topics
from gridsettle.live.reading import open_reader
from gridsettle_local.processes import LOOPBACK
from gridsettle_local.redis_server import RedisServer
from tests.shared.live.helpers import PRICES, metric, put, read, refusal, started, tick
from tests.support.live import Live
from tests.support.servers import Addresses
from tests.support.waiting import eventually


def configure(live, topic, name, value):
    change = ConfigEntry(name, value, incremental_operation=AlterConfigOpType.SET)
    resource = ConfigResource("topic", live.settings.prefix + topic, incremental_configs=[change])
    admin = AdminClient({"bootstrap.servers": live.settings.kafka})
    admin.incremental_alter_configs([resource])[resource].result(60)
    eventually(lambda: admin.describe_configs([resource])[resource].result(60)[name].value == value)


def replied(live):
    return [reply["id"] for reply in read(live, "operator.replies")]


async def test_a_fetch_is_bounded_in_bytes_and_loses_no_record(servers, tmp_path):
    live = Live(servers, tmp_path)
    await ensure_topics(live.settings)
    place = kafka.TopicPartition(live.settings.prefix + PRICES, 0)
    options = {"compression_type": "zstd", "max_batch_size": 1 << 30, "max_request_size": 1 << 30}
    async with kafka.running(AIOKafkaProducer(bootstrap_servers=servers.kafka, **options), live.settings) as producer:
        await kafka.send_all(producer, {place: [(None, b"?" * 1_000_000, [])] * 200})
    async with open_reader(live.settings) as reader:
        fetches = [[record.offset for record in records] async for records in reader.read({place: 0}, {place: 200})]
    assert [offset for fetch in fetches for offset in fetch] == list(range(200))
    assert max(map(len, fetches)) <= 25


async def test_a_record_that_expands_beyond_all_limits_is_one_dead_letter(servers, tmp_path):
    live = Live(servers, tmp_path)
    with started(live.process("intake")):
        options = {"compression_type": "zstd", "max_batch_size": 1 << 30, "max_request_size": 1 << 30}
        async with kafka.running(
            AIOKafkaProducer(bootstrap_servers=servers.kafka, **options), live.settings
        ) as producer:
            await producer.send_and_wait(live.settings.prefix + PRICES, b"?" * 9_000_000, partition=0)
        [letter] = eventually(lambda: read(live, "dead-letters"))
    assert (letter["truncated"], "4,194,305" in letter["reason"]) == (True, True), "the service's reader cut it short"


def test_a_record_that_a_topic_will_never_take_stops_the_service_by_name(servers, tmp_path):
    live = Live(servers, tmp_path)
    with started(live.process("intake")) as process:
        configure(live, "dead-letters", "max.message.bytes", "1048588")
        put(live, random.Random(0).randbytes(1_200_000), topic=PRICES)
        assert process.child.wait(60) and process.child.returncode == 2
    assert "Kafka refuses a record for the topic" in process.child.output()
    assert "dead-letters has max.message.bytes=1048588" in refusal(live.cli("run", "intake"))

    configure(live, "dead-letters", "max.message.bytes", str(8 << 20))
    with started(live.process("intake")):
        put(live, random.Random(0).randbytes((4 << 20) - 200), topic=PRICES)
        eventually(lambda: len(read(live, "dead-letters")) == 2)


def test_topics_fit_managed_kafka_and_a_lower_replication_is_said(servers, tmp_path):
    live = Live(servers, tmp_path)
    assert "replication factor of 1 and not 3" in live.cli("provision", env={"GRIDSETTLE_REPLICATION": ""}).stderr
    admin = AdminClient({"bootstrap.servers": servers.kafka})
    ours = [
        ConfigResource("topic", name) for name in admin.list_topics().topics if name.startswith(live.settings.prefix)
    ]
    assert max(int(f.result(60)["max.message.bytes"].value) for f in admin.describe_configs(ours).values()) == 8 << 20
    configure(live, "settlement.lines", "min.insync.replicas", "2")
    assert "settlement.lines has min.insync.replicas=2" in refusal(live.cli("run", "cmsc"))


@contextmanager
def one_name_for(ports):
    """As a managed Redis has: new connections go to the first port of the list, and open ones stay where they are."""

    class Relay(socketserver.BaseRequestHandler):
        def handle(self):
            with suppress(OSError), socket.create_connection((LOOPBACK, ports[0])) as server:
                other = {self.request: server, server: self.request}
                while data := (ready := select.select(list(other), [], [])[0][0]).recv(1 << 16):
                    other[ready].sendall(data)

    with socketserver.ThreadingTCPServer((LOOPBACK, 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever).start()
        try:
            yield relay.server_address[1]
        finally:
            relay.shutdown()


def test_after_a_redis_fail_over_a_service_finds_the_new_primary(servers, tmp_path):
    with RedisServer(tmp_path / "a", tmp_path / "a.log") as old, RedisServer(tmp_path / "b", tmp_path / "b.log") as new:
        ports, (first, second) = [old.port], (redis.Redis.from_url(server.url) for server in (old, new))
        with one_name_for(ports) as port:
            live = Live(Addresses(servers.kafka, f"redis://{LOOPBACK}:{port}/0"), tmp_path)
            with started(live.process("intake")):
                put(live, tick("before"))
                eventually(lambda: replied(live))
                first.config_set("repl-diskless-sync-delay", 0)
                second.replicaof(LOOPBACK, old.port)
                eventually(lambda: second.info("replication")["master_link_status"] == "up")
                second.replicaof("NO", "ONE")
                first.replicaof(LOOPBACK, new.port)
                ports[0] = new.port
                put(live, tick("after"))
                eventually(lambda: replied(live) == ["before", "after"], 60)


def test_a_jump_of_the_wall_clock_is_held_back_until_it_is_confirmed(servers, tmp_path):
    """The last tick is made a year old, which to the services is the same as a host whose clock has jumped."""
    live = Live(servers, tmp_path, clock="wall")
    live.cli("provision", check=True)
    put(live, tick("intake-tick:guarded:1", (dt.datetime.now(dt.UTC) - dt.timedelta(days=365)).isoformat()))
    with started(live.process("intake")) as process:
        eventually(lambda: metric(process, "gridsettle_refused_ticks_total"))
        assert "the system's own ticks are refused" in process.child.output()
        assert eventually(lambda: metric(process, "gridsettle_market_clock_age_seconds")) > 364 * 86400
        assert "HELD BACK" in live.cli("status").stdout
        assert "Refused (future)" in live.cli("period", "close", "2019-04").stdout

        assert "Accepted" in live.cli("clock", "confirm").stdout
        eventually(lambda: metric(process, "gridsettle_market_clock_age_seconds") < 3600)
        assert "HELD BACK" not in live.cli("status").stdout
