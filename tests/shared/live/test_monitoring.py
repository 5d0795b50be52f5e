"""Health routes, metrics and logs."""

import datetime as dt
import json
import signal
import sys
from pathlib import Path

from gridsettle.catalog.services import SERVICES
from tests.shared.live.helpers import (
    DAY,
    PRICES,
    REGISTRATION,
    constrained_off,
    get,
    metric,
    price,
    put,
    read,
    started,
    tick,
)
from tests.support.live import Live
from tests.support.waiting import eventually


def test_routes_metrics_and_logs_of_working_services(servers, tmp_path):
    live = Live(servers, tmp_path)
    with started(live.process(*SERVICES, name="all")) as process:
        for route in ("/health/live", "/health/ready", "/health/ready?probe=1"):
            assert get(process, route) == (200, '{"ok": true, "faults": []}')
        assert get(process, "/")[0] == 404
        assert metric(process, "gridsettle_dead_letters_total") == 0

        *others, meter = constrained_off(9)
        put(live, REGISTRATION, *others, price(9, energy="51.00") | {"revision": 2}, price(9) | {"revision": 1})
        put(live, b"?", None, topic=PRICES)
        eventually(lambda: metric(process, "gridsettle_dead_letters_total") == 2)
        eventually(lambda: metric(process, "gridsettle_refused_facts_total", code="outranked") == 1)
        assert metric(process, "gridsettle_records_total", topic=PRICES) == 5
        assert metric(process, "gridsettle_batch_seconds_count", topic=PRICES) >= 2
        assert metric(process, "gridsettle_batch_seconds_sum", topic=PRICES) > 0
        eventually(lambda: metric(process, "gridsettle_lag_records") == 0)
        eventually(lambda: metric(process, "gridsettle_oldest_unworked_seconds") == 0)
        assert metric(process, "gridsettle_ready") == 1

        def pending():
            return sum(metric(process, "gridsettle_pending_items", unit=f"internal.cmsc/{n}") for n in range(3))

        eventually(lambda: pending() == 1)
        put(live, meter)
        eventually(lambda: pending() == 0)

        put(live, tick("before", f"{DAY}T08:05:00-05:00"), tick("after", f"{DAY}T08:30:00-05:00"))
        eventually(lambda: metric(process, "gridsettle_overdue_prices", market="energy"))
        put(live, *(price(9, interval) for interval in range(2, 7)))
        eventually(lambda: metric(process, "gridsettle_overdue_prices", market="energy") == 0)

        process.child.signal(signal.SIGTERM)
        assert process.child.wait(60) and process.child.returncode == 0
    entries = [json.loads(line) for line in process.child.output().splitlines()]
    assert all({"event", "level", "service"} <= entry.keys() for entry in entries)
    assert all(dt.datetime.fromisoformat(entry["timestamp"]).tzinfo for entry in entries)
    assert (entries[0]["event"], entries[0]["health_port"]) == ("starting", process.health_port)
    assert entries[-1]["event"] == "stopped"


def test_a_stuck_service_shows_its_lag_fails_liveness_and_still_ends_on_sigterm(servers, tmp_path):
    live = Live(servers, tmp_path)
    process = live.process("stuck", new_interpreter=True)
    process.child.argv = [sys.executable, Path(__file__).with_name("stuck_service.py")]
    with started(process):
        put(live, price(1))
        eventually(lambda: get(process, "/health/live")[0] == 503)
        assert f"{PRICES}/0 has made no progress" in get(process, "/health/live")[1]
        put(live, price(2), price(3))
        eventually(lambda: metric(process, "gridsettle_lag_records") == 3)
        eventually(lambda: metric(process, "gridsettle_oldest_unworked_seconds") > 3)
        process.child.signal(signal.SIGTERM)
        assert process.child.wait(60) and process.child.returncode == 2


def test_on_the_wall_clock_ticks_get_no_reply_and_a_command_from_the_future_is_refused(servers, tmp_path):
    live = Live(servers, tmp_path, clock="wall")
    with started(live.process("intake")):
        eventually(lambda: read(live, "operator.commands"))
        put(live, tick("ahead", (dt.datetime.now(dt.UTC) + dt.timedelta(hours=1)).isoformat()))
        replies = eventually(lambda: read(live, "operator.replies"))
    assert [(reply["id"], reply["code"]) for reply in replies] == [("ahead", "future")]
