"""`gridsettle up` as a process, checked on the way out for having left nothing behind."""

import signal
import subprocess
import sys
from contextlib import contextmanager

import psutil

from gridsettle.catalog.services import SERVICES
from gridsettle_local.discovery import variables_of
from gridsettle_local.supervisor import ServiceProcess, Supervisor
from tests.support.forking import forked
from tests.support.live import clean_environment
from tests.support.waiting import eventually


@contextmanager
def up(data, home, *options, stop_with=signal.SIGINT):
    argv = [sys.executable, "-m", "gridsettle_cli", "up", "--data", data, *options]
    process = subprocess.Popen(argv, env=clean_environment() | home, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    try:
        eventually(lambda: (data / "env").exists() or process.poll() is not None)
        assert process.poll() is None, process.stdout.read()
        yield psutil.Process(process.pid)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(stop_with)
        assert process.wait(120) == 0
        assert children
        assert [child for child in children if child.is_running()] == []
        assert not (data / "env").exists()
    finally:
        process.kill()
        process.communicate()


def services_on(data):
    """Every service in one process, on the servers of `up --servers-only`. That starts sooner than one for each."""
    return Supervisor([forked(ServiceProcess(SERVICES, variables_of(data), data / "logs", "all"))], print)
