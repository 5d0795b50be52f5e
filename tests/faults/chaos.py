"""`python -m tests.faults.chaos`: hundreds of faults under load, and a table of how long recovery took."""

import argparse
import random
import shutil
import sys
import tempfile
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from statistics import median

from tests.faults import plans
from tests.faults.engine import SESSION_SECONDS, Outcome, run_faults
from tests.support.databases import Postgres, Sqlite
from tests.support.postgresql import PostgresServer


def table(outcome):
    rows = ["| Fault | Count | Median recovery (s) | Worst (s) |", "|---|--:|--:|--:|"]
    for kind, seconds in sorted(outcome.recoveries.items(), key=lambda item: (-len(item[1]), item[0])):
        rows.append(f"| {kind} | {len(seconds)} | {median(seconds):.1f} | {max(seconds):.1f} |")
    return "\n".join(rows)


@contextmanager
def _database(kind, folder):
    if kind == "PostgreSQL":
        with PostgresServer(folder / "postgresql.log") as server:
            yield Postgres(server)
    else:
        yield kind and Sqlite(folder)


def _listed(counts):
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=200, help="at least this many")
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    options = parser.parse_args()
    if options.faults < 1:
        parser.error("--faults must be at least 1")
    folder, outcome, began = Path(tempfile.mkdtemp(prefix="gridsettle-chaos-")), Outcome(), time.monotonic()
    print(f"Seed {options.seed}. After a failure, the logs stay in {folder}.", file=sys.stderr)
    try:
        for number, (plan, kind) in enumerate(plans.many(options.faults, options.seed)):
            own, report = folder / str(number), partial(print, file=sys.stderr)
            with _database(kind, own) as database:
                run_faults(plan, options.seed + number, own, outcome, report, database)
            print(f"Checked, with {len(outcome.breaches)} breaches so far.", file=sys.stderr)
    finally:
        _summarise(outcome, options.seed, began)
    if outcome.breaches:
        return 1
    shutil.rmtree(folder)
    return 0


def _summarise(outcome, seed, began):
    count, minutes = sum(map(len, outcome.recoveries.values())), (time.monotonic() - began) / 60
    print(f"{count} faults in {minutes:.1f} minutes, seed {seed}.\n\n{table(outcome)}\n")
    print(
        "Recovery runs from the moment a fault strikes, through any restart, until every service is ready and all "
        f"input sent by then has passed through every service. The session timeout is {SESSION_SECONDS} s.\n"
    )
    print(f"Checked: {_listed(outcome.totals)}.\nPartitions taken: {_listed(outcome.found)}.")
    print(f"Breaches of the promise: {len(outcome.breaches)}.", *outcome.breaches[:50], sep="\n")


if __name__ == "__main__":
    sys.exit(main())
