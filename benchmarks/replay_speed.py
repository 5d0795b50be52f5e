"""`replay` of a full-size week with incidents and claims, against a process that only calls `json.loads` on each line.

Each is run three times, in turns, and the medians are compared. `python -m benchmarks.replay_speed FILE` takes a file.
"""

import os
import sys
from pathlib import Path
from statistics import median

from benchmarks.measuring import GRIDSETTLE, Cost, cost_of, dense_plan, report, scratch, write_market

_FLOOR = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"


def _on_one_core(*argv: str | Path) -> Cost:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        return cost_of(*argv)
    finally:
        os.sched_setaffinity(0, cores)


def main() -> None:
    with scratch() as folder:
        week = Path(sys.argv[1]) if sys.argv[1:] else write_market(folder / "week", dense_plan(7, incidents=True))
        (folder / "energy.toml").write_text("settle_energy = true\n")
        replay = (*GRIDSETTLE, "replay", week, "--out", folder / "out")
        floors, plain, with_energy, alone = [], [], [], []
        for _ in range(3):
            floors.append(cost_of(sys.executable, "-c", _FLOOR, week).seconds)
            plain.append(cost_of(*replay))
            with_energy.append(cost_of(*replay, "--rulebook", folder / "energy.toml"))
            if sys.platform == "linux":
                alone.append(_on_one_core(*replay))
    floor = median(floors)
    measures = ("replay of a week", plain, 5.5), ("with settle_energy", with_energy, 6.5), ("on one core", alone, None)
    for what, costs, target in measures:
        if costs:
            seconds, used = median(cost.seconds for cost in costs), median(cost.processor_seconds for cost in costs)
            detail = f"{seconds:.1f} s against {floor:.1f} s, with {used:.1f} s of processor time"
            report(what, seconds / floor, "times the floor", target, detail)


if __name__ == "__main__":
    main()
