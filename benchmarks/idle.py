"""The share of one core and the memory that `up` uses, with its defaults, while nothing comes in but its own ticks.

After a warm-up it takes the processor time of every process, Kafka and Redis included, over a window. Then, on Linux,
it adds up the proportional set sizes of all but Kafka, which counts a page that several of them share once.
`python -m benchmarks.idle WARM_UP WINDOW` takes other lengths, in seconds. A third argument names a commit, whose
code is measured afterwards, for comparison.
"""

import sys
import time
from typing import NamedTuple

from benchmarks.measuring import MB, report
from benchmarks.other_commit import code_of
from benchmarks.system import name_of, running_up, seconds_used_by

_WARM_UP_SECONDS = 60
_WINDOW_SECONDS = 300
"""One interval, so that it holds the work of the market clock's entering the next."""


class _Use(NamedTuple):
    percent: float
    megabytes: float


def _measure(warm_up_seconds: float, window_seconds: float, **variables: str) -> _Use:
    launched = time.monotonic()
    with running_up(**variables) as up:
        report("up, until ready", time.monotonic() - launched, "s")
        processes = {up, *up.children(recursive=True)}
        time.sleep(warm_up_seconds)
        started, before = time.monotonic(), {process: seconds_used_by(process) for process in processes}
        time.sleep(window_seconds)
        if processes != {up, *up.children(recursive=True)}:
            raise SystemExit("A process of `up` stopped, so the system was not idle")
        seconds = time.monotonic() - started
        uses = {
            name_of(each): _Use(
                100 * (seconds_used_by(each) - before[each]) / seconds,
                each.memory_full_info().pss / MB if sys.platform == "linux" else 0,
            )
            for each in processes
        }
    for name, use in sorted(uses.items(), key=lambda named: named[1], reverse=True):
        report(f"  {name}", use.percent, "% of a core", detail=f"{use.megabytes:.0f} MB" if use.megabytes else "")
    whole = _Use(
        sum(use.percent for use in uses.values()), sum(use.megabytes for name, use in uses.items() if name != "Kafka")
    )
    report("an idle system", whole.percent, "% of a core", 10, f"over {seconds:.0f} s")
    if whole.megabytes:
        report("its memory, Kafka aside", whole.megabytes, "MB")
    return whole


def main(
    warm_up_seconds: float = _WARM_UP_SECONDS, window_seconds: float = _WINDOW_SECONDS, *, commit: str = ""
) -> None:
    ours = _measure(warm_up_seconds, window_seconds)
    if commit and ours.megabytes:
        with code_of(commit) as code:
            theirs = _measure(warm_up_seconds, window_seconds, **code)
        report(f"memory against {commit}", ours.megabytes / theirs.megabytes, "times", 0.5)


if __name__ == "__main__":
    main(*map(float, sys.argv[1:3]), commit="".join(sys.argv[3:4]))
