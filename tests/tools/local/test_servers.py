import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest
import redis

from gridsettle.errors import ServersUnavailable
from gridsettle_local.kafka_node import KafkaNode
from gridsettle_local.processes import LOOPBACK, free_port
from gridsettle_local.redis_server import RedisServer
from gridsettle_local.servers import LocalServers
from tests.support.waiting import eventually
from tests.tools.local.clients import create_topic, publish, read_committed, working_in

pytestmark = pytest.mark.servers

OWNER = """
import pathlib, signal, sys, time
from gridsettle_local.servers import LocalServers
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    with LocalServers(pathlib.Path(sys.argv[1]), usual_ports=False) as servers:
        print(servers.kafka, servers.redis, flush=True)
        time.sleep(300)
except KeyboardInterrupt:
    print("interrupted", flush=True)
    time.sleep(300)  # Stay, so that it is not this process's end that removes the servers.
"""


@contextmanager
def owner_of(folder):
    """Another process that runs the servers, and ends by `kill -9`."""
    with subprocess.Popen([sys.executable, "-c", OWNER, folder], stdout=subprocess.PIPE, text=True) as owner:
        try:
            yield owner
        finally:
            owner.kill()


@pytest.mark.slow
async def test_data_survives_a_kill_a_move_to_other_ports_and_a_clean_restart(tmp_path):
    folder, large = tmp_path / "données, 电 100%", b"x" * 15_000_000
    with owner_of(folder) as owner:
        kafka, redis_url = owner.stdout.readline().split()
        await create_topic("kept", bootstrap_servers=kafka)
        await publish("kept", b"first", bootstrap_servers=kafka)
        redis.Redis.from_url(redis_url).set("kept", "yes")
        assert len(working_in(folder)) == 2
    eventually(lambda: not working_in(folder))

    with LocalServers(folder, usual_ports=False) as servers:
        await publish("kept", large, bootstrap_servers=servers.kafka)
        addresses = servers.kafka, servers.redis
        servers.kafka_node.restart()
        servers.redis_server.restart()
        assert (servers.kafka, servers.redis) == addresses
        assert await read_committed("kept", 2, bootstrap_servers=servers.kafka) == [b"first", large]
        assert redis.Redis.from_url(servers.redis).get("kept") == b"yes"
    assert not working_in(folder)


def test_the_port_of_a_server_that_is_down_is_not_given_to_another_system(tmp_path):
    usual = free_port()
    with RedisServer(tmp_path / "first", tmp_path / "first.log", usual) as first:
        first.stop()
        assert RedisServer(tmp_path / "second", tmp_path / "second.log", usual).port != first.port == usual
        first.start()
    first.claim.release()
    assert free_port(usual) == usual


@pytest.mark.slow
async def test_two_that_choose_the_same_ports_at_once_both_start_on_loopback(tmp_path):
    def unclaimed(server):  # As another program would be.
        server.claim.release()
        return server

    kafka_port, redis_port = free_port(), free_port()
    nodes = [unclaimed(KafkaNode(tmp_path / f"kafka-{n}", tmp_path / f"kafka-{n}.log", kafka_port)) for n in "ab"]
    stores = [unclaimed(RedisServer(tmp_path / f"redis-{n}", tmp_path / f"redis-{n}.log", redis_port)) for n in "ab"]
    servers = nodes + stores
    assert [server.port for server in servers] == [kafka_port, kafka_port, redis_port, redis_port]
    try:
        for server in servers:
            server.launch()
        for server in servers:
            server.wait_ready()
        assert len({server.port for server in servers}) == 4
        for node in nodes:
            await create_topic("only-once-in-each", bootstrap_servers=node.bootstrap)
        sockets = [found for server in servers for found in psutil.Process(server.pid).net_connections()]
        assert [found.laddr.ip for found in sockets if found.status == psutil.CONN_LISTEN] == [LOOPBACK] * 6
    finally:
        for server in servers:
            server.kill()


@pytest.mark.parametrize("moment", ["redis.conf", "kafka.tools.StorageTool", "kafka.Kafka"])
def test_ctrl_c_during_the_start_leaves_no_process(tmp_path, moment):
    def reached():
        if moment == "redis.conf":
            return (tmp_path / "redis" / moment).exists()
        return any(moment in (p.as_dict(["cmdline"])["cmdline"] or []) for p in working_in(tmp_path / "kafka"))

    with owner_of(tmp_path) as owner:
        eventually(reached)
        owner.send_signal(signal.SIGINT)
        assert owner.stdout.readline() == "interrupted\n"
        assert psutil.Process(owner.pid).children(recursive=True) == []


def test_a_server_that_fails_names_its_log_and_takes_the_other_down(tmp_path):
    (tmp_path / "gridsettle-data.json").write_text('{"format": 1}')
    (tmp_path / "kafka" / "data").mkdir(parents=True)
    (tmp_path / "kafka" / "data" / "meta.properties").write_text("version=nonsense")
    with pytest.raises(ServersUnavailable) as refused, LocalServers(tmp_path, usual_ports=False):
        pass
    assert f"Kafka ended with status 1 as it started: see {tmp_path}/logs/kafka.log" in str(refused.value)
    assert "meta.properties" in (tmp_path / "logs" / "kafka.log").read_text()
    assert not working_in(tmp_path)


def test_a_restart_never_moves_away_from_its_clients(tmp_path):
    with RedisServer(tmp_path, tmp_path / "log") as server:
        server.stop()
        with socket.create_server((LOOPBACK, server.port)), pytest.raises(ServersUnavailable, match="port taken"):
            server.start()
