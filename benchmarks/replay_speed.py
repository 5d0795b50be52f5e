"""`replay` of a full-size week, against a process that only calls `json.loads` on each line, and against one query.

Each is run three times, in turns, and the medians are compared. The query works out only the CMSC, in DuckDB. It and
its market are kept with the conformance cases, outside this repository, so that part is left out where they are absent.
"""

import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from benchmarks.measuring import GRIDSETTLE, Cost, cost_of, dense_plan, report, scratch, write_market

_FLOOR = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"
_OUTSIDE = Path(__file__).parents[2] / "shared"
_MAKE_MARKET, _QUERY = _OUTSIDE / "make-market", _OUTSIDE / "cmsc-in-duckdb"


def _on_one_core(*argv: str | Path) -> Cost:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        return cost_of(*argv)
    finally:
        os.sched_setaffinity(0, cores)


def _in_turns(*jobs: Callable[[], Cost]) -> list[Cost]:
    """The median run of each."""
    rounds = [[job() for job in jobs] for _ in range(3)]
    return [sorted(costs)[1] for costs in zip(*rounds, strict=True)]


def _compare(what: str, cost: Cost, floor: Cost, floor_name: str, target: float | None = None) -> None:
    detail = (
        f"{cost.seconds:.1f} s against {floor.seconds:.2f} s, with {cost.processor_seconds:.1f} s of processor time"
    )
    report(what, cost.seconds / floor.seconds, f"times {floor_name}", target, detail)


def _with_incidents(folder: Path) -> None:
    week = write_market(folder / "week", dense_plan(7, incidents=True))
    (folder / "energy.toml").write_text("settle_energy = true\n")
    replay = (*GRIDSETTLE, "replay", week, "--out", folder / "out")
    jobs = {
        "a week with incidents and claims": partial(cost_of, *replay),
        "  with settle_energy": partial(cost_of, *replay, "--rulebook", folder / "energy.toml"),
    } | ({"  on one core": partial(_on_one_core, *replay)} if sys.platform == "linux" else {})
    floor, *costs = _in_turns(partial(cost_of, sys.executable, "-c", _FLOOR, week), *jobs.values())
    for what, cost in zip(jobs, costs, strict=True):
        _compare(what, cost, floor, "json.loads")


def _against_the_query(folder: Path) -> None:
    week, queried = folder / "plain-week", folder / "queried.csv"
    cost_of(sys.executable, _MAKE_MARKET, week, "--days", "7")
    replay, floor, query = _in_turns(
        partial(cost_of, *GRIDSETTLE, "replay", week, "--out", folder / "plain"),
        partial(cost_of, sys.executable, "-c", _FLOOR, week),
        partial(cost_of, sys.executable, _QUERY, week, queried),
    )
    lines = [line.split(",") for line in (folder / "plain" / "ledger.csv").read_text().splitlines()]
    if {",".join([*line[:5], line[6]]) for line in lines} != set(queried.read_text().splitlines()):
        raise SystemExit("The query and `replay` give different ledgers")
    _compare("a plain week", replay, floor, "json.loads", 4.5)
    _compare("a plain week", replay, query, "the query", 5)


def main() -> None:
    with scratch() as folder:
        if _QUERY.exists():
            _against_the_query(folder)
        else:
            print(f"The comparison with one query is left out, since there is no {_QUERY}.")
        _with_incidents(folder)


if __name__ == "__main__":
    main()
