"""What `up` does about a process that ends, or that is alive and stuck."""

import signal
import sys

import pytest

from gridsettle.errors import CannotRun
from gridsettle_local import server, supervisor, watchdog
from gridsettle_local.servers import LocalServers
from gridsettle_local.supervisor import ServiceProcess, Supervisor
from tests.support.waiting import eventually

STAND_IN = """
import http.server, os, pathlib, sys
said = pathlib.Path(sys.argv[1])
if not said.exists():
    sys.exit("No such setting.")
class Health(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(said.read_bytes())
http.server.HTTPServer(("127.0.0.1", int(os.environ["GRIDSETTLE_HEALTH_PORT"])), Health).serve_forever()
"""
WELL = '{"ok": true, "faults": []}'


@pytest.fixture(autouse=True)
def _impatient(monkeypatch):
    monkeypatch.setattr(watchdog, "_SECONDS_BETWEEN_LOOKS", 0.1)
    monkeypatch.setattr(watchdog, "_MOST_MISSED_WHILE_STARTING", 1000)
    for module in (supervisor, server):
        monkeypatch.setattr(module, "ANSWER_SECONDS", 0.5)


@pytest.fixture
def stand_in(tmp_path):
    """A process whose health is what the file of its name says. Without that file it ends at once."""

    def make(name, health=WELL):
        if health:
            (tmp_path / name).write_text(health)
        process = ServiceProcess([name], {}, tmp_path)
        process.child.argv = [sys.executable, "-c", STAND_IN, str(tmp_path / name)]
        return process

    return make


def tend_until(running, condition):
    eventually(lambda: running.tend() or condition())


def test_a_frozen_process_is_started_again_and_no_other(stand_in):
    frozen, other, news = stand_in("frozen"), stand_in("other"), []
    with Supervisor([frozen, other], news.append) as running:
        before = frozen.child.pid, other.child.pid
        frozen.child.signal(signal.SIGSTOP)
        tend_until(running, lambda: news and frozen.is_ready())
        assert (frozen.child.pid == before[0], other.child.pid == before[1]) == (False, True)
    assert news[0].startswith("frozen is stuck, and is started again: it has stopped answering.")


def test_so_is_one_that_says_that_it_makes_no_progress(stand_in, tmp_path):
    process, news = stand_in("slow"), []
    with Supervisor([process], news.append) as running:
        before = process.child.pid
        (tmp_path / "slow").write_text('{"ok": false, "faults": ["no progress"]}')
        tend_until(running, lambda: process.child.pid != before)
    assert news[0].startswith("slow is stuck, and is started again: no progress.")


def test_a_units_alarm_is_told_once_and_restarts_nothing(stand_in, tmp_path):
    process, news = stand_in("cmsc"), []
    with Supervisor([process], news.append) as running:
        before = process.child.pid
        for alarms, count in (('["one"]', 1), ('["one", "two"]', 2)):
            (tmp_path / "next").write_text(f'{{"ok": true, "faults": [], "alarms": {alarms}}}')
            (tmp_path / "next").replace(tmp_path / "cmsc")
            tend_until(running, lambda count=count: len(news) >= count)
        assert (news, process.child.pid) == (["one", "two"], before)


def test_one_that_keeps_stopping_is_tried_again_while_the_others_run(stand_in, tmp_path):
    broken, others, news = stand_in("broken", None), [stand_in("a"), stand_in("b")], []
    with Supervisor([broken, *others], news.append) as running:
        assert news[-1].startswith("broken keeps stopping: No such setting.")
        assert all(each.is_ready() for each in others)
        (tmp_path / "broken").write_text(WELL)
        tend_until(running, broken.is_ready)


def test_when_most_cannot_start_the_start_fails_with_the_reason(stand_in):
    processes = [stand_in("a", None), stand_in("b", None), stand_in("c")]
    with pytest.raises(CannotRun, match="a keeps stopping: No such setting"), Supervisor(processes, print):
        pass
    assert not any(each.child.alive for each in processes)


@pytest.mark.slow
def test_a_frozen_server_is_started_again_and_one_that_answers_is_not(own_servers, tmp_path):
    with LocalServers(tmp_path, usual_ports=False) as servers:
        for each in (servers.redis_server, servers.kafka_node):
            before = each.pid
            eventually(each._answers)
            assert list(each.tend()) == []
            each.child.signal(signal.SIGSTOP)
            [news] = eventually(lambda each=each: list(each.tend()))
            assert news.startswith(f"{each.name} has stopped answering") and each.alive and each.pid != before
