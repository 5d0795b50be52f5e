"""The share of one core that `up` uses, with its defaults, while nothing comes in but its own ticks.

After a warm-up it takes the processor time of every process, Kafka and Redis included, over a window.
`python -m benchmarks.idle WARM_UP WINDOW` takes other lengths, in seconds.
"""

import sys
import time

from benchmarks.measuring import report
from benchmarks.system import name_of, running_up, seconds_used_by

_WARM_UP_SECONDS = 60
_WINDOW_SECONDS = 300
"""One interval, so that it holds the work of the market clock's entering the next."""


def main(warm_up_seconds: float = _WARM_UP_SECONDS, window_seconds: float = _WINDOW_SECONDS) -> None:
    with running_up() as up:
        processes = {up, *up.children(recursive=True)}
        time.sleep(warm_up_seconds)
        started, before = time.monotonic(), {process: seconds_used_by(process) for process in processes}
        time.sleep(window_seconds)
        if processes != {up, *up.children(recursive=True)}:
            raise SystemExit("A process of `up` stopped, so the system was not idle")
        seconds = time.monotonic() - started
        percents = [(100 * (seconds_used_by(each) - before[each]) / seconds, name_of(each)) for each in processes]
    for percent, name in sorted(percents, reverse=True):
        report(f"  {name}", percent, "% of a core")
    report("an idle system", sum(percent for percent, _ in percents), "% of a core", 10, f"over {seconds:.0f} s")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
