"""How long `up` and `--help` take, against the servers alone and against importing Typer and Rich."""

import os
import signal
import subprocess
import sys
import time
from statistics import median

from benchmarks.measuring import GRIDSETTLE, cost_of, report, scratch

_LIBRARIES = "import typer, typer.rich_utils, rich.console"
_MOST_SECONDS = 300


def _seconds_until_ready(*options: str) -> float:
    with scratch() as folder:
        env = {**os.environ, "XDG_STATE_HOME": str(folder)}
        argv = [*GRIDSETTLE, "up", "--data", str(folder / "data"), *options]
        started = time.perf_counter()
        with subprocess.Popen(argv, stdout=subprocess.DEVNULL, env=env) as up:
            try:
                while not (folder / "data" / "env").exists():
                    if up.poll() is not None or time.perf_counter() - started > _MOST_SECONDS:
                        raise SystemExit("`up` did not become ready")
                    time.sleep(0.02)
                return time.perf_counter() - started
            finally:
                up.send_signal(signal.SIGINT)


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
