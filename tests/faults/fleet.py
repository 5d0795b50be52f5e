"""The services of a fault run, each a process of its own, and what their logs say."""

import json
import time

from gridsettle.catalog.services import SERVICES

PATIENCE_SECONDS = 180


class Fleet:
    def __init__(self, live):
        self.running = {}
        self._live = live
        self._read_up_to = {}
        self._taken = []

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.kill(*self.running)

    def start(self, *services):
        for service in services or SERVICES:
            self._start(service, self._live.process(service, new_interpreter=True))

    def start_another(self, service, name):
        """With no stable name in its group, so that it leaves the group as it stops."""
        self._start(name, self._live.process(service, name=name, env={"GRIDSETTLE_INSTANCE": ""}, new_interpreter=True))

    def _start(self, name, process):
        self.running[name] = process
        process.start()

    def kill(self, *names):
        for name in names:
            self.running.pop(name).child.kill()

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
        while not condition():
            for name, process in self.running.items():
                assert process.child.alive, f"{name} ended by itself: {process.child.output()[-3000:]}"
            assert time.monotonic() < deadline, f"gave up waiting until {what}; the logs are in {self._live.logs}"
            time.sleep(0.03)

    def wait_ready(self, *names):
        for name in names or self.running:
            self.wait_until(f"{name} is ready", self.running[name].is_ready)

    def taken(self):
        """Each "partition taken" logged so far, with the process that logged it."""
        for log in sorted(self._live.logs.glob("*.log")):
            with log.open("rb") as file:
                file.seek(self._read_up_to.get(log, 0))
                whole_lines = [line for line in file if line.endswith(b"\n")]
            self._read_up_to[log] = self._read_up_to.get(log, 0) + sum(map(len, whole_lines))
            self._taken += [json.loads(line) | {"by": log.stem} for line in whole_lines if b'"partition taken"' in line]
        return self._taken
