"""Runs the benchmarks that are named, or all of them, each in a process of its own."""

import subprocess
import sys

NAMES = (
    *("replay_speed", "replay_growth", "growth", "start_up", "drain", "latency", "storage", "resettle", "year"),
    *("period_close", "screen_growth", "console_pages", "idle", "history", "long_history"),
)


def main() -> int:
    if unknown := set(sys.argv[1:]) - set(NAMES):
        print(f"There is no benchmark named {unknown.pop()}: choose from {', '.join(NAMES)}.", file=sys.stderr)
        return 2
    failed = False
    for name in sys.argv[1:] or NAMES:
        print(f"\n== {name}", flush=True)
        failed |= subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode != 0
    return int(failed)


sys.exit(main())
