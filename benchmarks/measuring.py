"""What the benchmarks share: the market, timing a whole process, and saying how a figure stands to its target."""

import datetime as dt
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import psutil

from gridsettle_simulator import MarketPlan, generate_lines

GRIDSETTLE = (sys.executable, "-m", "gridsettle_cli")
FULL_SIZE = 100
MB = 1_000_000


def dense_plan(days: int = 1, participants: int = FULL_SIZE, incidents: bool = False) -> MarketPlan:
    first_day = dt.date(2019, 4, 1)
    return MarketPlan(1, participants, first_day, days, incidents=incidents, aftermath=incidents, dense=True)


@contextmanager
def scratch() -> Iterator[Path]:
    with TemporaryDirectory(prefix="gridsettle-bench-") as folder:
        yield Path(folder)


def write_market(path: Path, plan: MarketPlan) -> Path:
    with path.open("wb") as file:
        file.writelines(line + b"\n" for line in generate_lines(plan))
    return path


class Cost(NamedTuple):
    seconds: float
    peak_bytes: int
    """Of the process and its children together."""
    processor_seconds: float


def cost_of(*argv: str | Path, **variables: str) -> Cost:
    env = {name: value for name, value in os.environ.items() if not name.startswith("GRIDSETTLE_")}
    started, peak, used_before = time.perf_counter(), 0, _used_by_children()
    with subprocess.Popen(argv, stdout=subprocess.DEVNULL, env=env | variables) as process:
        watched = psutil.Process(process.pid)
        for sample in range(sys.maxsize):
            if process.poll() is not None:
                break
            if sample % 100 == 99:
                peak = max(peak, resident_bytes(watched))
            time.sleep(0.002)
    if process.returncode:
        raise SystemExit(f"{' '.join(map(str, argv))} failed with status {process.returncode}")
    return Cost(time.perf_counter() - started, peak, _used_by_children() - used_before)


def _used_by_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def resident_bytes(process: psutil.Process) -> int:
    try:
        return sum(member.memory_info().rss for member in (process, *process.children(recursive=True)))
    except psutil.NoSuchProcess:
        return 0


def report(
    what: str, figure: float, unit: str, target: float | None = None, detail: str = "", at_least: bool = False
) -> None:
    verdict = ""
    if target is not None:
        bound, holds = ("at least", figure >= target) if at_least else ("at most", figure <= target)
        verdict = f" ({bound} {target:g}: {'holds' if holds else 'MISSED'})"
    print(f"{what}: {figure:,.2f} {unit}{verdict}{detail and f'; {detail}'}", flush=True)
