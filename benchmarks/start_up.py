"""How long `up` and `--help` take, against the servers alone and against importing Typer and Rich."""

import sys
import time
from statistics import median

from benchmarks.measuring import GRIDSETTLE, cost_of, report
from benchmarks.system import running_up

_LIBRARIES = "import typer, typer.rich_utils, rich.console"


def _seconds_until_ready(*options: str) -> float:
    started = time.perf_counter()
    with running_up(*options):
        return time.perf_counter() - started


def main() -> None:
    for name, floor_code in (("with their help formatter", _LIBRARIES), ("bare", "import typer, rich.console")):
        runs = [(cost_of(sys.executable, "-c", floor_code), cost_of(*GRIDSETTLE, "--help")) for _ in range(11)]
        floor, helping = median(run[0].seconds for run in runs), median(run[1].seconds for run in runs)
        report(f"--help against Typer and Rich, {name}", helping / floor, "times", 2, f"{helping:.2f} s, {floor:.2f} s")
    _seconds_until_ready("--servers-only")  # So that the servers are downloaded.
    servers, everything = _seconds_until_ready("--servers-only"), _seconds_until_ready()
    report("up", everything / servers, "times the servers alone", 4, f"{everything:.1f} s against {servers:.1f} s")


if __name__ == "__main__":
    main()
