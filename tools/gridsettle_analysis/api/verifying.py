"""`verify`, which checks a running system's invoices."""

import asyncio
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

from gridsettle_analysis.api.arguments import FilePath, optional_path
from gridsettle_analysis.api.jobs import job
from gridsettle_analysis.verifying.whole import Verification, verify_system
from gridsettle_local.settings import find_settings


def verify(
    *, digests: Iterable[str] = (), database: bool = True, data: FilePath | None = None, patience: float = 120
) -> Verification:
    """Checks the chain of invoices, that each cent is on one invoice or waits, and that the database agrees with Kafka.

    It finds the system as the command does: by `data`, the `GRIDSETTLE_*` settings, or the `up` that is running.
    Each of `digests` must be that of an invoice in the chain. `patience` is how many seconds billing, or the
    console, may stand still.

    A fault raises nothing: see `holds` and `fault`. Whatever keeps it from checking raises `CannotRun`.
    """
    wanted = [digests] if isinstance(digests, str) else list(digests)
    with job(), ThreadPoolExecutor(1) as thread:  # A notebook's own event loop is running in this one.
        work = verify_system(find_settings(optional_path(data)), wanted, database, patience)
        return thread.submit(copy_context().run, asyncio.run, work).result()
