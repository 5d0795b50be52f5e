import os
import signal
import socket
import subprocess
import sys
import threading

import psutil
import pytest

from gridsettle_local.processes import LOOPBACK, Child, free_port
from tests.support.waiting import eventually
from tests.tools.local.clients import running

SLEEPER = "import time; print('up', flush=True); time.sleep(120)"


def started(tmp_path, code):
    child = Child("child", [sys.executable, "-c", code], tmp_path / "logs" / "child.log")
    child.start()
    eventually(child.output)
    return child


def test_a_child_has_its_own_session_and_can_be_stopped_and_started_again(tmp_path):
    child = started(tmp_path, SLEEPER)
    assert os.getsid(child.pid) == child.pid
    child.stop()
    assert (child.alive, child.returncode) == (False, -signal.SIGTERM)
    child.start()
    assert eventually(child.output).strip() == "up"
    child.kill()
    assert child.log.read_text().split() == ["up", "up"]


def test_a_child_that_ignores_the_request_is_killed(tmp_path):
    child = started(tmp_path, "import signal; signal.signal(signal.SIGTERM, signal.SIG_IGN);" + SLEEPER)
    child.stop(timeout=0.1)
    assert child.returncode == -signal.SIGKILL


def test_a_frozen_child_still_gets_the_request(tmp_path):
    child = started(tmp_path, "import signal, sys; signal.signal(signal.SIGTERM, lambda *_: sys.exit(7));" + SLEEPER)
    child.signal(signal.SIGSTOP)
    eventually(lambda: psutil.Process(child.pid).status() == psutil.STATUS_STOPPED)
    child.stop()
    assert child.returncode == 7


def test_what_a_child_forked_goes_with_it(tmp_path):
    child = started(
        tmp_path, "import subprocess as s; p = s.Popen(['sleep', '120']); print(p.pid, flush=True); p.wait()"
    )
    grandchild = int(child.output())
    assert running(grandchild)
    child.kill()
    eventually(lambda: not running(grandchild))


def test_a_child_outlives_the_thread_that_started_it(tmp_path):
    children = []
    thread = threading.Thread(target=lambda: children.append(started(tmp_path, SLEEPER)))
    thread.start()
    thread.join()
    assert not children[0].wait(0.3)
    children[0].kill()


def test_a_missing_program_is_named_in_the_log(tmp_path):
    child = Child("child", [tmp_path / "absent"], tmp_path / "log")
    child.start()
    assert child.wait(30)
    assert child.returncode == 1
    assert f"cannot run {tmp_path / 'absent'}" in child.output()


PARENT = """
import pathlib, sys, time
from gridsettle_local import processes
folder, way = pathlib.Path(sys.argv[1]), sys.argv[2]
if way == "watcher":
    source = "import sys; sys.platform = 'darwin'\\n" + processes.DIE_WITH_PARENT.read_text()
    processes.DIE_WITH_PARENT = folder / "die_with_parent.py"
    processes.DIE_WITH_PARENT.write_text("import ctypes\\n" + source)
child = processes.Child("child", ["sh", "-c", "echo up; exec sleep 120"], folder / "log")
child.start()
while not child.output():
    time.sleep(0.01)
print(child.pid, flush=True)
time.sleep(120)
"""


@pytest.mark.parametrize("way", ["native", "watcher"])
def test_a_child_does_not_outlive_a_killed_parent(tmp_path, way):
    with subprocess.Popen([sys.executable, "-c", PARENT, tmp_path, way], stdout=subprocess.PIPE) as parent:
        try:
            pid = int(parent.stdout.readline())
            assert running(pid)
        finally:
            parent.kill()
    eventually(lambda: not running(pid), seconds=20)


def test_the_usual_port_is_taken_only_when_free():
    with socket.create_server((LOOPBACK, free_port())) as holder:
        usual = holder.getsockname()[1]
        assert free_port(usual) != usual
    assert free_port(usual) == usual


def test_a_frozen_child_writes_nothing_and_then_goes_on_whatever_happened(tmp_path):
    child = Child(
        "writer", [sys.executable, "-uc", "import time\nwhile True: print(); time.sleep(0.001)"], tmp_path / "log"
    )
    child.start()
    try:
        for _ in range(2):
            written = child.output()
            eventually(lambda written=written: child.output() != written)
            with pytest.raises(KeyboardInterrupt), child.frozen():
                assert psutil.Process(child.pid).status() == psutil.STATUS_STOPPED
                raise KeyboardInterrupt
    finally:
        child.kill()
