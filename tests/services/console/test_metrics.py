"""The console's metrics. No server is needed to see that it cannot reach them."""

import json
import socket
from contextlib import contextmanager
from types import SimpleNamespace
from typing import get_args

import pytest

from gridsettle_console.console import TroubleCode
from gridsettle_local.processes import LOOPBACK, free_port
from gridsettle_local.supervisor import ConsoleProcess
from tests.shared.live.helpers import get, metric
from tests.support.forking import forked
from tests.support.waiting import eventually

pytestmark = pytest.mark.servers


@contextmanager
def console_without_servers(logs, **ports):
    """Gives the console, and where its log says that the metrics are."""
    with socket.socket() as refusing:
        refusing.bind((LOOPBACK, 0))
        nowhere = f"{LOOPBACK}:{refusing.getsockname()[1]}"
        settings = {"KAFKA": nowhere, "REDIS": f"redis://{nowhere}"} | {k: str(v) for k, v in ports.items()}
        console = forked(ConsoleProcess({f"GRIDSETTLE_{name}": v for name, v in settings.items()}, logs))
        console.start()
        try:
            eventually(lambda: '"starting"' in console.child.output())
            (started,) = (json.loads(line) for line in console.child.output().splitlines() if '"starting"' in line)
            yield console, SimpleNamespace(health_port=started["health_port"])
        finally:
            console.child.kill()


def test_each_trouble_has_a_series_on_the_metrics_port_and_none_on_the_public_one(tmp_path):
    with console_without_servers(tmp_path, CONSOLE_METRICS_PORT=(port := free_port())) as (console, health):

        def troubles():
            return {code: metric(health, "gridsettle_console_trouble", code=code) for code in get_args(TroubleCode)}

        assert health.health_port == port
        eventually(lambda: troubles() == {"kafka_down": 1, "redis_down": 1, "catching_up": 0, "database_down": 0})
        assert [metric(health, f"gridsettle_{name}") for name in ("database_up", "ready")] == [1, 0]
        assert [get(health, f"/health/{check}")[0] for check in ("live", "ready")] == [200, 503]
        assert get(console, "/metrics")[0] == 404


def test_it_leaves_the_health_port_to_a_service_with_the_same_settings(tmp_path):
    with console_without_servers(tmp_path, HEALTH_PORT=(port := free_port())) as (_, health):
        assert metric(health, "gridsettle_database_up") == 1
        assert health.health_port != port
