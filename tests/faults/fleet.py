"""The services, notifiers and consoles of a fault run, each a process of its own, and what they say of themselves."""

import json
import signal
import time

import httpx

from gridsettle.catalog.services import NOTIFIER, SERVICES
from gridsettle_local.processes import LOOPBACK
from gridsettle_local.supervisor import ConsoleProcess
from tests.faults.clerks import TWO_PEOPLE
from tests.support.forking import forked

PATIENCE_SECONDS = 180
NOTIFIERS = ("notifier-1", "notifier-2")
CONSOLES = ("console-1", "console-2")


class GaveUp(AssertionError):
    pass


class Fleet:
    def __init__(self, live, destinations):
        self.running = {}
        self.consoles = {
            name: forked(ConsoleProcess(live.env | {"GRIDSETTLE_TWO_PEOPLE": TWO_PEOPLE}, live.logs / name))
            for name in CONSOLES
        }
        """Each keeps its address when it is started again."""
        self._notifying = {"GRIDSETTLE_DESTINATIONS": str(destinations)}
        self._http = httpx.Client(trust_env=False, timeout=PATIENCE_SECONDS)
        self._live = live
        self._read_up_to = {}
        self._taken = []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill(*self.running)
        self._http.close()

    def start(self, *names):
        for name in names or (*SERVICES, *NOTIFIERS, *CONSOLES):
            if name in NOTIFIERS:
                self._start(name, self._live.process(NOTIFIER, name=name, env=self._notifying))
            else:
                self._start(name, self.consoles.get(name) or self._live.process(name))

    def start_another(self, service, name):
        """With no stable name in its group, so that it leaves the group as it stops."""
        self._start(name, self._live.process(service, name=name, env={"GRIDSETTLE_INSTANCE": ""}))

    def _start(self, name, process):
        self.running[name] = process
        process.start()

    def kill(self, *names):
        for name in names:
            self.running.pop(name).child.kill()

    def crash(self, *names):
        children = [self.running[name].child for name in names]
        self.kill(*names)
        assert all(child.returncode == -signal.SIGKILL for child in children)

    def stop(self, *names):
        children = [self.running.pop(name).child for name in names]
        try:
            for child in children:
                child.signal(15)
            for child in children:
                assert child.wait(60) and child.returncode == 0, f"{child.name} did not stop well: see {child.log}"
        finally:
            for child in children:
                child.kill()

    def wait_until(self, what, condition):
        """No service may end by itself meanwhile: each has to ride out every fault."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (found := condition()):
            for name, process in self.running.items():
                assert process.child.alive, f"{name} ended by itself: {process.child.output()[-3000:]}"
            if time.monotonic() > deadline:
                raise GaveUp(f"gave up waiting until {what}; the logs are in {self._live.logs}")
            time.sleep(0.05)
        return found

    def wait_ready(self, *names):
        for name in names or self.running:
            self.wait_until(f"{name} is ready", self.running[name].is_ready)

    def metric(self, name, gauge):
        page = self._http.get(f"http://{LOOPBACK}:{self.running[name].health_port}/metrics").raise_for_status()
        (line,) = (line for line in page.text.splitlines() if line.startswith(f"{gauge} "))
        return float(line.removeprefix(gauge))

    def active_notifier(self, among=NOTIFIERS):
        def active():
            return [name for name in among if self.metric(name, "gridsettle_notifier_active")]

        self.wait_ready(*among)
        return self.wait_until(f"one of {among} delivers", lambda: len(found := active()) == 1 and found)[0]

    def taken(self):
        """Each "partition taken" logged so far, with the process that logged it."""
        for log in sorted(self._live.logs.glob("*.log")):
            with log.open("rb") as file:
                file.seek(self._read_up_to.get(log, 0))
                whole_lines = [line for line in file if line.endswith(b"\n")]
            self._read_up_to[log] = self._read_up_to.get(log, 0) + sum(map(len, whole_lines))
            self._taken += [json.loads(line) | {"by": log.stem} for line in whole_lines if b'"partition taken"' in line]
        return self._taken
