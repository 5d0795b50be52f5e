"""What ten times the history costs a system with a database: 40 days against 4, each on servers of its own.

`python -m benchmarks.history [PARTICIPANTS [URL]]` takes another size, and an empty PostgreSQL in place of SQLite.
Each service is a process, and peak memory is the sum of their peaks. Times are medians of three. It needs Linux.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from typing import Any

import psutil

from benchmarks.measuring import GRIDSETTLE, MB, dense_plan, report, scratch
from benchmarks.system import System, local_servers, processes_of
from gridsettle.catalog.services import SERVICES
from gridsettle.live.redis_clients import new_blocking_redis
from gridsettle.market.market_time import slot_number, start_of
from gridsettle_local.supervisor import ConsoleProcess, Supervisor
from gridsettle_simulator import generate_lines

_DAYS = (4, 40)
_PARTICIPANTS = 10
"""A tenth of full size, so that it takes about ten minutes."""
_UNTIL_ALL_IS_COPIED_SECONDS = 20
_UNITS = {
    "Redis memory": "MB",
    "recovery from an emptied Redis": "s",
    "the console's start": "s",
    "one participant's statement for a day": "s",
    "peak memory of a rulebook adoption": "MB",
    "peak memory of a full rebuild": "MB",
}


def _seconds(work: Callable[[], object], before: Callable[[], object] = lambda: None) -> float:
    times = []
    for _ in range(3):
        before()
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return median(times)


class _Run:
    def __init__(self, system: System, days: int, participants: int) -> None:
        self._system, self._plan = system, dense_plan(days, participants)
        self._redis: Any = new_blocking_redis(system.settings)
        self._env = system.env

    def _console(self) -> Supervisor:
        return Supervisor([ConsoleProcess(self._env, self._system.servers.logs)], print)

    def _command(self, *arguments: str) -> None:
        subprocess.run([*GRIDSETTLE, *arguments], env=os.environ | self._env, check=True, stdout=subprocess.DEVNULL)

    def figures(self) -> Iterator[float]:
        """In the order of `_UNITS`."""
        system, started = self._system, time.perf_counter()
        with system.running(*SERVICES):
            system.send(generate_lines(self._plan))
            system.catch_up(SERVICES)
            print(f"{self._plan.days} days were settled in {time.perf_counter() - started:.0f} s.", flush=True)
            time.sleep(_UNTIL_ALL_IS_COPIED_SECONDS)
        yield self._redis.info("memory")["used_memory"] / MB
        yield _seconds(lambda: _start_and_stop(system.running(*SERVICES)), self._redis.flushall)
        _start_and_stop(self._console())
        yield _seconds(lambda: _start_and_stop(self._console()))
        yield self._statement_seconds()
        yield self._peak_while(self._adopt)
        yield self._peak_while(self._rebuild)

    def _statement_seconds(self) -> float:
        participant = next(filter(None, (json.loads(line).get("participant") for line in generate_lines(self._plan))))
        with scratch() as out:
            return _seconds(
                lambda: self._command("statement", participant, str(self._plan.first_day), "--out", str(out))
            )

    def _adopt(self) -> None:
        at = start_of(slot_number(self._plan.last_day, 24, 12)).isoformat()
        adoption = {"type": "rulebook.adopt", "id": "adopt", "at": at, "rulebook": 'materiality = "60.00"'}
        self._system.send([json.dumps(adoption).encode()])
        self._system.catch_up(SERVICES)

    def _rebuild(self) -> None:
        for service in SERVICES:
            self._command("rebuild", service)

    def _peak_while(self, work: Callable[[], None]) -> float:
        with self._system.running(*SERVICES) as services:
            started = time.perf_counter()
            work()
            print(f"  {work.__name__[1:]} took {time.perf_counter() - started:.0f} s.", flush=True)
            return sum(map(_peak_bytes, processes_of(services))) / MB


def _peak_bytes(process: psutil.Process) -> int:
    """As Linux has recorded it, so that no peak falls between two samples."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024


def _start_and_stop(processes: Supervisor) -> None:
    with processes:
        for process in processes.processes:
            process.child.kill()


def main() -> None:
    participants = int(sys.argv[1]) if sys.argv[1:] else _PARTICIPANTS
    figures = []
    for days in _DAYS:
        with local_servers() as servers:
            url = sys.argv[2] if sys.argv[2:] else f"sqlite:///{servers.data}/history.sqlite"
            figures.append(list(_Run(System(servers, f"days{days}.", database=url), days, participants).figures()))
            stored = sum(file.stat().st_size for file in servers.data.glob("history.sqlite*"))
    for (what, unit), short, long in zip(_UNITS.items(), *figures, strict=True):
        report(what, long / short, "times", 1.5, f"{short:.1f} {unit} and {long:.1f} {unit}")
    if stored:
        report("the database", stored / _DAYS[-1] / MB, "MB a day")


if __name__ == "__main__":
    main()
