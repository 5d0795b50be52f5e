"""`replay` of a full-size week, against a process that only calls `json.loads` on each line. Medians of three."""

import sys
from pathlib import Path
from statistics import median

from benchmarks.measuring import GRIDSETTLE, cost_of, dense_plan, report, scratch, write_market

_FLOOR = "import json, sys\nfor line in open(sys.argv[1]): json.loads(line)"


def main() -> None:
    with scratch() as folder:
        week = Path(sys.argv[1]) if sys.argv[1:] else write_market(folder / "week", dense_plan(7))
        floors, replays = [], []
        for _ in range(3):
            floors.append(cost_of(sys.executable, "-c", _FLOOR, week).seconds)
            replays.append(cost_of(*GRIDSETTLE, "replay", week, "--out", folder / "out").seconds)
    floor, replay = median(floors), median(replays)
    report("replay of a week", replay / floor, "times the floor", 7, f"{replay:.1f} s against {floor:.1f} s")


if __name__ == "__main__":
    main()
