"""What ten times the history costs a system with a database, and a full rebuild against the first settling.

Each length of history has servers of its own. Each service is a process, and peak memory is the sum of their peaks.
Settling and rebuilding are timed once, from the first record sent or the command given until every service has caught
up. The short times are medians of three. It needs Linux.
"""

import argparse
import json
import os
import sqlite3
import subprocess
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil
import psycopg

from benchmarks.measuring import FULL_SIZE, GRIDSETTLE, MB, dense_plan, report, scratch, write_market
from benchmarks.postgresql import PostgresServer
from benchmarks.system import System, local_servers, processes_of, processor_seconds
from gridsettle.catalog.services import SERVICES
from gridsettle.live.redis_clients import new_blocking_redis
from gridsettle.market.market_time import slot_number, start_of
from gridsettle_local.supervisor import ConsoleProcess, Supervisor

_UNTIL_ALL_IS_COPIED_SECONDS = 20
_SQLITE = "sqlite:///"


class _Figure(NamedTuple):
    what: str
    amount: float
    unit: str
    most_growth: float | None = 1.5
    """None for what may grow with the history."""


class _Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    peak_bytes: int


def _seconds(work: Callable[[], object], before: Callable[[], object] = lambda: None) -> float:
    times = []
    for _ in range(3):
        before()
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return median(times)


class _Run:
    def __init__(self, system: System, days: int, participants: int, folder: Path, one_by_one: bool) -> None:
        self._one_by_one = one_by_one
        self._system, self._plan, self._folder = system, dense_plan(days, participants), folder
        self._market = write_market(folder / "market.jsonl", self._plan)
        self._redis: Any = new_blocking_redis(system.settings)

    def _console(self) -> Supervisor:
        return Supervisor([ConsoleProcess(self._system.env, self._system.servers.logs)], print)

    def _command(self, *arguments: str) -> None:
        env = os.environ | self._system.env
        subprocess.run([*GRIDSETTLE, *arguments], env=env, check=True, stdout=subprocess.DEVNULL)

    def _lines(self) -> Generator[bytes, None, None]:
        with self._market.open("rb") as file:
            yield from (line.rstrip() for line in file)

    def figures(self) -> Iterator[_Figure]:
        system = self._system
        empty_bytes = _bytes_in(str(system.database))

        def growth(what: str) -> _Figure:
            return _Figure(what, (_bytes_in(str(system.database)) - empty_bytes) / self._plan.days / MB, "MB a day")

        with system.running(*SERVICES) as services:
            first = self._cost(services, lambda: system.send(self._lines()))
            yield _Figure("the first settling", first.seconds, "s", None)
            time.sleep(_UNTIL_ALL_IS_COPIED_SECONDS)
        yield _Figure("Redis memory", self._redis.info("memory")["used_memory"] / MB, "MB")
        yield growth("the database's growth, for the services' state alone")
        recovery = _seconds(lambda: _start_and_stop(system.running(*SERVICES)), self._redis.flushall)
        yield _Figure("recovery from an emptied Redis", recovery, "s")

        started = time.perf_counter()
        _start_and_stop(self._console())
        yield _Figure("the console's first start", time.perf_counter() - started, "s", None)
        yield growth("the database's growth")
        yield _Figure("the console's start", _seconds(lambda: _start_and_stop(self._console())), "s")
        yield _Figure("one participant's statement for a day", self._statement_seconds(), "s")

        with system.running(*SERVICES) as services:  # Before the adoption, so that its input is the first settling's.
            again = self._cost(services, self._rebuild)
        yield _Figure("a full rebuild", again.seconds, "s", None)
        used = f"the services' processor time is {again.processor_seconds / first.processor_seconds:.2f} times"
        report("  a full rebuild", again.seconds / first.seconds, "times the first settling", 1.2, used)
        yield _Figure("peak memory of a full rebuild", again.peak_bytes / MB, "MB")

        with system.running(*SERVICES) as services:
            adoption = self._cost(services, self._adopt)
        yield _Figure("a rulebook adoption", adoption.seconds, "s", None)
        yield _Figure("peak memory of a rulebook adoption", adoption.peak_bytes / MB, "MB")

    def _statement_seconds(self) -> float:
        with closing(self._lines()) as lines:
            participant = next(filter(None, (json.loads(line).get("participant") for line in lines)))
        day, out = str(self._plan.first_day), str(self._folder / "statement")
        return _seconds(lambda: self._command("statement", participant, day, "--out", out))

    def _adopt(self) -> None:
        at = start_of(slot_number(self._plan.last_day, 24, 12)).isoformat()
        adoption = {"type": "rulebook.adopt", "id": "adopt", "at": at, "rulebook": 'materiality = "60.00"'}
        self._system.send([json.dumps(adoption).encode()])

    def _rebuild(self) -> None:
        for services in zip(SERVICES) if self._one_by_one else [SERVICES]:
            self._command("rebuild", *services)

    def _cost(self, services: Supervisor, work: Callable[[], object]) -> _Cost:
        started, used_before = time.perf_counter(), processor_seconds(services)
        work()
        self._system.catch_up(SERVICES)
        seconds, used = time.perf_counter() - started, processor_seconds(services) - used_before
        return _Cost(seconds, used, sum(map(_peak_bytes, processes_of(services))))


def _peak_bytes(process: psutil.Process) -> int:
    """As Linux has recorded it, so that no peak falls between two samples."""
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024


def _start_and_stop(processes: Supervisor) -> None:
    with processes:
        for process in processes.processes:
            process.child.kill()


def _bytes_in(database: str) -> int:
    """Without the write-ahead log."""
    if database.startswith(_SQLITE):
        with closing(sqlite3.connect(database.removeprefix(_SQLITE))) as file:
            return int(
                file.execute("SELECT page_count * page_size FROM pragma_page_count, pragma_page_size").fetchall()[0][0]
            )
    with psycopg.connect(database) as connection:
        return int(connection.execute("SELECT pg_database_size(current_database())").fetchall()[0][0])


@contextmanager
def _new_database(on_postgresql: bool, folder: Path) -> Iterator[str]:
    if on_postgresql:
        with PostgresServer(folder / "postgresql.log") as server:
            yield server.url(server.new_database())
    else:
        yield f"{_SQLITE}{folder}/history.sqlite"


def _measure(days: int, options: argparse.Namespace) -> Iterator[_Figure]:
    participants, on_postgresql = options.participants, options.postgresql
    print(f"{days} days of {participants} participants, on {'PostgreSQL' if on_postgresql else 'SQLite'}:", flush=True)
    with scratch() as folder, _new_database(on_postgresql, folder) as url, local_servers() as servers:
        for figure in _Run(System(servers, database=url), days, participants, folder, options.one_by_one).figures():
            report(f"  {figure.what}", figure.amount, figure.unit)
            yield figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("participants", nargs="?", type=int, default=10, help=f"{FULL_SIZE} is full size")
    parser.add_argument("--days", nargs="+", type=int, default=[4, 40], help="the last is compared with the first")
    parser.add_argument("--postgresql", action="store_true", help="start a PostgreSQL, in place of SQLite")
    parser.add_argument("--one-by-one", action="store_true", help="rebuild each service when the last has finished")
    options = parser.parse_args()
    first, *later = [list(_measure(days, options)) for days in options.days]
    for short, long in zip(first, later[-1], strict=True) if later else ():
        detail = f"{short.amount:.1f} {short.unit} and {long.amount:.1f} {long.unit}"
        report(short.what, long.amount / short.amount, "times", short.most_growth, detail)


if __name__ == "__main__":
    main()
