"""SIGTERM, and what a service shows and holds while a server is away."""

import json
import signal

import psutil
import pytest

from gridsettle_local.servers import LocalServers
from tests.shared.live.helpers import get, metric, put, read, refusal, started, tick
from tests.support.live import Live
from tests.support.waiting import eventually


def terminate(process):
    """Status 0 means in good order: one that overstays ends itself with 2."""
    process.child.signal(signal.SIGTERM)
    assert process.child.wait(60) and process.child.returncode == 0, process.child.output()
    return [json.loads(line) for line in process.child.output().splitlines()]


def test_sigterm_under_load_finishes_the_batch_in_hand(servers, tmp_path):
    live, ids = Live(servers, tmp_path), [f"tick-{n}" for n in range(30_000)]
    with started(live.process("intake")) as process:
        put(live, *map(tick, ids))
        terminate(process)
    with started(live.process("intake")) as process:
        eventually(lambda: len(read(live, "operator.replies")) >= len(ids))
        entries = terminate(process)
    assert [entry["state"] for entry in entries if entry.get("unit") == "operator.commands/0"] == ["level"]
    assert [reply["id"] for reply in read(live, "operator.replies")] == ids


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
