"""A fork is a child like any other, whatever becomes of the process that it was forked from."""

import json
import os
import signal
import subprocess
import sys

import psutil
import pytest

from gridsettle_local import preloader as preloading
from gridsettle_local.preloader import ForkedChild, Preloader
from gridsettle_local.supervisor import ServiceProcess, Supervisor
from tests.support.waiting import eventually
from tests.tools.local.clients import running, working_in

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")

LIBRARY = "import os; IMPORTED_BY = os.getpid()"
PROGRAM = """
import json, os, sys, time
import library
said = {"argv": sys.argv[1:], "word": os.environ.get("WORD"), "secret": os.environ.get("SECRET"), "cwd": os.getcwd()}
print(json.dumps(said | {"imported_by": library.IMPORTED_BY, "stdin": sys.stdin.read()}), flush=True)
if sys.argv[1:] == ["fail"]:
    raise ValueError("a fault")
sys.exit(7) if sys.argv[1:] == ["end"] else time.sleep(120)
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    (tmp_path / "library.py").write_text(LIBRARY)
    (tmp_path / "program.py").write_text(PROGRAM)
    monkeypatch.setenv("SECRET", "the server's")
    return tmp_path


@pytest.fixture
def preloader(folder):
    with Preloader(["library"], folder / "preloader.log", cwd=folder) as started:
        yield started


@pytest.fixture
def start(folder, preloader):
    children = []

    def started(name, *arguments, cwd=folder):
        argv, env = [sys.executable, "-m", "program", *arguments], {"WORD": name, "PYTHONPATH": str(folder)}
        children.append(child := ForkedChild(preloader, name, argv, folder / f"{name}.log", env, cwd))
        child.start()
        return child

    yield started
    for child in children:
        child.kill()


def said_by(child):
    eventually(lambda: "\n" in child.output())
    return json.loads(child.output().splitlines()[0])


def programs_in(folder):
    return {process.pid for process in working_in(folder) if running(process.pid)}


def test_forks_share_one_import_and_nothing_else(start, preloader, folder):
    (folder / "elsewhere").mkdir()
    first, second = start("first", "a b", "é"), start("second", cwd=folder / "elsewhere")
    shared = {"imported_by": preloader.server.pid, "secret": None, "stdin": ""}
    assert said_by(first) == shared | {"argv": ["a b", "é"], "word": "first", "cwd": str(folder)}
    assert said_by(second) == shared | {"argv": [], "word": "second", "cwd": str(folder / "elsewhere")}
    process = psutil.Process(first.pid)
    assert (process.ppid(), os.getsid(first.pid), process.num_fds()) == (os.getpid(), first.pid, 3)
    assert list(filter(None, process.cmdline())) == first.argv


def test_a_command_line_too_long_for_ps_still_arrives_whole(start):
    assert said_by(start("long", "x" * 100_000))["argv"] == ["x" * 100_000]


def test_each_ends_and_starts_again_by_itself(start):
    other, ending, failing, killed = start("other"), start("ending", "end"), start("failing", "fail"), start("killed")
    said_by(killed)
    with killed.frozen():
        assert psutil.Process(killed.pid).status() == psutil.STATUS_STOPPED
    killed.stop()
    assert ending.wait(60) and failing.wait(60)
    assert (ending.returncode, failing.returncode, killed.returncode) == (7, 1, -signal.SIGTERM)
    assert failing.output().endswith("ValueError: a fault\n")
    killed.start()
    assert said_by(killed)["imported_by"] == said_by(other)["imported_by"]
    assert other.alive


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP])
def test_forks_outlast_a_server_that_dies_or_hangs_and_others_still_start(start, preloader, folder, monkeypatch, fault):
    first = start("first")
    old_server = said_by(first)["imported_by"]
    preloader.server.signal(fault)
    eventually(lambda: not running(old_server) or psutil.Process(old_server).status() == psutil.STATUS_STOPPED)
    monkeypatch.setattr(preloading, "_FORK_SECONDS", 2)
    second = start("second")
    assert said_by(second)["imported_by"] == second.pid
    assert programs_in(folder) == {first.pid, second.pid}


def test_a_fork_that_was_given_up_on_never_runs(start, preloader, folder, monkeypatch):
    said_by(first := start("first"))
    answer = preloading._await_answer

    def too_late(*arguments):
        answer(*arguments)
        raise TimeoutError

    monkeypatch.setattr(preloading, "_await_answer", too_late)
    said_by(second := start("second"))
    eventually(lambda: programs_in(folder) == {first.pid, second.pid})
    assert len(second.output().splitlines()) == 1


@pytest.mark.parametrize("why", ["it cannot load", "it hangs as it loads", "another system"])
def test_without_a_server_each_is_a_new_interpreter(start, preloader, folder, monkeypatch, why):
    trouble = "time.sleep(120)" if "hangs" in why else "sys.exit(1)"
    (folder / "library.py").write_text(f"{LIBRARY}\nimport sys, time\nif 'WORD' not in os.environ: {trouble}")
    monkeypatch.setattr(preloading, "_LOAD_SECONDS", 0.5)
    monkeypatch.setattr(preloading, "_CAN_FORK", why != "another system")
    preloader.stop()
    preloader.start()
    children = [start("first"), start("second")]
    assert [said_by(child)["imported_by"] for child in children] == [child.pid for child in children]
    assert programs_in(folder) == {child.pid for child in children}


def test_services_are_forked_whenever_they_start_together_and_one_alone_starts_anew(folder, preloader):
    processes = [ServiceProcess([name], {"PYTHONPATH": str(folder)}, folder) for name in ("a", "b")]
    for process in processes:
        process.child.argv = [sys.executable, "-m", "program"]
    supervisor = Supervisor(processes, print, preloader)
    try:
        for _ in range(2):
            supervisor.stop()
            supervisor.start()
            assert [said_by(each.child)["imported_by"] for each in processes] == [preloader.server.pid] * 2
            assert not preloader.server.alive
        killed, other = (each.child for each in processes)
        killed.kill()
        supervisor.tend()
        assert said_by(killed)["imported_by"] == killed.pid
        assert other.alive and said_by(other)["imported_by"] == preloader.server.pid
    finally:
        supervisor.stop()


PARENT = """
import pathlib, sys, time
from gridsettle_local.preloader import ForkedChild, Preloader
folder = pathlib.Path(sys.argv[1])
with Preloader(["library"], folder / "preloader.log", cwd=folder) as preloader:
    child = ForkedChild(preloader, "child", [sys.executable, "-m", "program"], folder / "log", cwd=folder)
    child.start()
    print(flush=True)
    time.sleep(120)
"""


def test_neither_a_fork_nor_the_server_outlives_a_killed_parent(folder):
    with subprocess.Popen([sys.executable, "-c", PARENT, folder], stdout=subprocess.PIPE) as parent:
        try:
            parent.stdout.readline()
            assert len(programs_in(folder)) == 2
        finally:
            parent.kill()
    eventually(lambda: not programs_in(folder), seconds=20)


SURVEY = """
import importlib, json, sys, psutil, prometheus_client
importlib.import_module(sys.argv[1])
process, metrics = psutil.Process(), sorted(metric.name for metric in prometheus_client.REGISTRY.collect())
print(json.dumps({"threads": process.num_threads(), "descriptors": process.num_fds(), "metrics": metrics}))
"""


def test_what_up_preloads_holds_no_thread_or_connection_and_only_the_metrics_of_every_service():
    preloaded, plain = (
        json.loads(subprocess.check_output([sys.executable, "-c", SURVEY, module]))
        for module in ("gridsettle_cli.preloaded", "gridsettle.live.service")
    )
    assert preloaded == plain
    assert preloaded["threads"] == 1
