"""`python -m tests.faults.chaos`: hundreds of faults under load, and a table of how long recovery took."""

import argparse
import random
import shutil
import sys
import tempfile
import time
import traceback
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from tests.faults import faults, plans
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
        run_all(plans.many(options.faults, options.seed), options.seed, folder, outcome)
    finally:
        _summarise(outcome, options.seed, began)
    if outcome.breaches or outcome.failures:
        return 1
    shutil.rmtree(folder)
    return 0


def run_all(runs, seed, folder, outcome, run_one=run_faults):
    """A run that stalls or breaks off is a failure, and the others still go on."""
    planned, began = sum(faults.count_of(plan) for plan, _ in runs), time.monotonic()

    def report(news):
        print(f"[{outcome.faults}/{planned} faults, {(time.monotonic() - began) / 60:.1f} min] {news}", file=sys.stderr)

    for number, (plan, kind) in enumerate(runs, 1):
        this, own = f"Run {number} of {len(runs)}, with {kind or 'no database'}", folder / str(number)
        report(f"{this}, begins.")
        try:
            with _database(kind, own) as database:
                run_one(plan, seed + number, own, outcome, report, database)
        except Exception as error:
            traceback.print_exc()
            outcome.failures.append(f"{this}: {error!r}")
        report(f"{this}, is over. Breaches so far: {len(outcome.breaches)}. Failed runs: {len(outcome.failures)}.")


def _summarise(outcome, seed, began):
    print(
        f"{outcome.faults} faults in {(time.monotonic() - began) / 60:.1f} minutes, seed {seed}. They struck at "
        f"{outcome.strikes} moments, {outcome.strikes_in_a_cut} of them while invoices were ordered and not yet cut."
        f"\n\n{table(outcome)}\n\n"
        "Recovery runs from the moment a fault strikes, through any hang or restart, until every process is ready and "
        f"all input sent by then has passed through every service. The session timeout is {SESSION_SECONDS} s. The "
        "processes are forked with their libraries loaded, and copy their state more often than usual.\n"
    )
    print(f"Checked: {_listed(outcome.totals)}.\nPartitions taken: {_listed(outcome.found)}.")
    print(f"Runs that failed before their check: {len(outcome.failures)}.", *outcome.failures, sep="\n")
    print(f"Breaches of the promise: {len(outcome.breaches)}.", *outcome.breaches[:50], sep="\n")


if __name__ == "__main__":
    sys.exit(main())
