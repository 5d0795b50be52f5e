"""SIGTERM, and what a service shows and holds while a server is away."""

import json
import signal

import psutil
import pytest
import redis

from gridsettle_local.servers import LocalServers
from tests.shared.live.helpers import get, metric, put, read, refusal, started, tick
from tests.support.live import Live
from tests.support.waiting import eventually


def terminate(process):
    process.child.signal(signal.SIGTERM)
    return log_after_its_end(process)


def log_after_its_end(process):
    """Status 0 means in good order: one that overstays ends itself with 2."""
    assert process.child.wait(60) and process.child.returncode == 0, process.child.output()
    return [json.loads(line) for line in process.child.output().splitlines()]


def test_sigterm_under_load_finishes_the_batch_in_hand(servers, tmp_path):
    """Redis holds back the batch's write until the signal has come, so that there surely is a batch in hand."""
    live, ids = Live(servers, tmp_path), [f"tick-{n}" for n in range(200)]
    with started(live.process("intake")) as process, redis.Redis.from_url(servers.redis) as client:
        client.client_pause(60_000, all=False)
        try:
            put(live, *map(tick, ids[:100]))
            eventually(lambda: client.info("clients")["blocked_clients"])
            process.child.signal(signal.SIGTERM)
            eventually(lambda: "stopping" in get(process, "/health/ready")[1])
            put(live, *map(tick, ids[100:]))
        finally:
            client.client_unpause()
        log_after_its_end(process)
    assert 0 < len(read(live, "operator.replies")) <= 100
    with started(live.process("intake")) as process:
        eventually(lambda: len(read(live, "operator.replies")) >= len(ids))
        entries = terminate(process)
    assert [entry["state"] for entry in entries if entry.get("unit") == "operator.commands/0"] == ["level"]
    assert [reply["id"] for reply in read(live, "operator.replies")] == ids


@pytest.mark.slow
@pytest.mark.servers
def test_while_a_server_is_away_a_service_is_live_but_not_ready_and_leaks_nothing(tmp_path):
    with LocalServers(tmp_path / "servers", usual_ports=False) as servers:
        live = Live(servers, tmp_path)
        with started(live.process("intake")) as process:

            def answered(id):
                put(live, tick(id))
                eventually(lambda: id in [reply["id"] for reply in read(live, "operator.replies")])
                eventually(process.is_ready)

            def says(fault):
                status, body = get(process, "/health/ready")
                return status == 503 and fault in body

            answered("first")
            open_at_first = psutil.Process(process.child.pid).num_fds()
            servers.redis_server.kill()
            eventually(lambda: says("Redis at"))
            assert "Redis at" in refusal(live.cli("run", "cmsc"))
            servers.kafka_node.kill()  # While the partitions are being taken again and again.
            eventually(lambda: says("Kafka at"))
            assert "Kafka at" in refusal(live.cli("run", "cmsc"))
            assert get(process, "/health/live")[0] == 200
            assert metric(process, "gridsettle_ready") == 0
            servers.redis_server.start()
            servers.kafka_node.start()
            answered("second")
            eventually(lambda: psutil.Process(process.child.pid).num_fds() <= open_at_first + 8)

            servers.kafka_node.child.signal(signal.SIGSTOP)
            try:
                assert terminate(process)[-1]["event"] == "stopped"
            finally:
                servers.kafka_node.kill()
