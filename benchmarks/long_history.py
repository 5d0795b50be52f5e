"""`replay` and `backtest` of a long archive of hourly prices, against commit a837b47 in the same environment.

It invents an archive, unless it is given a CSV file: `python -m benchmarks.long_history FILE`. Old and new take turns,
and each figure is the median of three runs, or of `--runs`. It stops if their results differ.
"""

import argparse
import datetime as dt
import random
import subprocess
import sys
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.measuring import GRIDSETTLE, MB, Cost, cost_of, report, scratch

_BASELINE = "a837b47"
_CHECKOUT = Path(__file__).resolve().parent.parent
_SOURCE_FOLDERS = ("shared", "services", "tools")
_HOURS, _FIRST_DAY = 137_376, dt.date(2002, 5, 1)
_MOST_GROWTH = 4.4


class _Job(NamedTuple):
    verb: str
    times_as_fast: int
    compared: tuple[str, ...]


_JOBS = (
    _Job("replay", 3, ("hourly_prices.csv", "prices.csv", "ledger.csv", "pending.csv", "refused.csv")),
    _Job("backtest", 5, ("backtest.csv",)),
)


class _Version(NamedTuple):
    tree: Path
    work: Path
    """Where its results and its compiled modules go."""

    @property
    def variables(self) -> dict[str, str]:
        path = ":".join(str(self.tree / folder) for folder in _SOURCE_FOLDERS)
        return {"PYTHONPATH": path, "PYTHONPYCACHEPREFIX": str(self.work / "compiled"), "PYTHONDONTWRITEBYTECODE": ""}

    def require_its_own_code(self) -> None:
        packages = [
            file.parent.name for folder in _SOURCE_FOLDERS for file in self.tree.glob(f"{folder}/*/__init__.py")
        ]
        check = "import sys\nfor name in sys.argv[2:]: assert __import__(name).__file__.startswith(sys.argv[1]), name"
        cost_of(sys.executable, "-c", check, f"{self.tree}/", "gridsettle_cli", *packages, **self.variables)

    def run(self, job: _Job, archive: Path) -> Cost:
        return cost_of(*GRIDSETTLE, job.verb, archive, "--out", self.work / job.verb, **self.variables)

    def results(self, job: _Job) -> list[bytes]:
        return [(self.work / job.verb / name).read_bytes() for name in job.compared]


def _unpack_baseline(folder: Path) -> Path:
    try:
        archive = subprocess.run(["git", "-C", _CHECKOUT, "archive", _BASELINE], capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        why = "needs git, and a clone that has it. In a shallow one, run `git fetch --unshallow`"
        raise SystemExit(f"Commit {_BASELINE} cannot be unpacked: this benchmark {why}.") from None
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def _invented_lines() -> list[str]:
    """As a spreadsheet saves them: the month first, no trailing zeros, and about 14,000 different prices."""
    chance, lines = random.Random(1), ["Date,Hour,HOEP"]
    for number in range(_HOURS):
        day, cents = _FIRST_DAY + dt.timedelta(days=number // 24), round(chance.lognormvariate(8.3, 0.6)) - 800
        price = f"{'-' if cents < 0 else ''}{abs(cents) // 100}.{abs(cents) % 100:02}".rstrip("0").rstrip(".")
        lines.append(f"{day.month}/{day.day}/{day.year},{number % 24 + 1},{price}")
    return lines


def _written(path: Path, lines: list[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines))
    return path


def _compare(job: _Job, old: _Version, new: _Version, whole: Path, quarter: Path, runs: int) -> None:
    rounds = [(old.run(job, whole), new.run(job, quarter), new.run(job, whole)) for _ in range(runs)]
    if old.results(job) != new.results(job):
        raise SystemExit(f"The results of {job.verb} differ from those of {_BASELINE}.")
    before, part, after = (Cost(*map(median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True))
    for clock, was, now in (
        ("wall time", before.seconds, after.seconds),
        ("processor time", before.processor_seconds, after.processor_seconds),
    ):
        detail = f"{now:.1f} s against {was:.1f} s"
        report(f"{job.verb}, {clock}", was / now, "times as fast", job.times_as_fast, detail, at_least=True)
    detail = f"{after.peak_bytes / MB:.0f} MB against {before.peak_bytes / MB:.0f} MB"
    report(f"{job.verb}, peak memory", after.peak_bytes / before.peak_bytes, "times as much", 1, detail)
    growth, detail = after.processor_seconds / part.processor_seconds, f"a quarter {part.processor_seconds:.1f} s"
    report(f"{job.verb}, 4 times the hours", growth, "times the processor time", _MOST_GROWTH, detail)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path)
    parser.add_argument("--runs", type=int, default=3)
    given = parser.parse_args()
    lines = given.file.read_text().splitlines() if given.file else _invented_lines()
    with scratch() as folder:
        old = _Version(_unpack_baseline(folder / _BASELINE), folder / "old")
        new = _Version(_CHECKOUT, folder / "new")
        whole = given.file or _written(folder / "whole.csv", lines)
        quarter = _written(folder / "quarter.csv", lines[: len(lines) // 4 + 1])
        first_weeks = _written(folder / "weeks.csv", lines[:1000])
        for version in (old, new):
            version.require_its_own_code()
            for job in _JOBS:
                version.run(job, first_weeks)  # So that neither is timed while it compiles its modules.
        print(f"{len(lines) - 1:,} rows", flush=True)
        for job in _JOBS:
            _compare(job, old, new, whole, quarter, given.runs)


if __name__ == "__main__":
    main()
