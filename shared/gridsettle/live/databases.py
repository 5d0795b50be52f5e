"""Opens the database that the settings name, if they name one, and watches it."""

import asyncio
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from typing import TYPE_CHECKING, get_args

from gridsettle.errors import CannotRun, DatabaseCause, DatabaseDown
from gridsettle.live import metrics
from gridsettle.live.logs import log
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Deployment

if TYPE_CHECKING:
    from sqlalchemy import Table

    from gridsettle.database.connection import Database

_TIMEOUTS_FOR_A_CHECK = 6
"""More than its own deadlines allow, unless it is migrating or the disk under a SQLite file has stopped."""

for _cause in get_args(DatabaseCause):
    metrics.DATABASE_FAILURES.labels(_cause)


def database_of(settings: Settings, deployment: Deployment) -> "Database | None":
    return _database_of(settings, deployment.id)


def _database_of(settings: Settings, deployment_id: str) -> "Database | None":
    if settings.database is None:
        return None
    from gridsettle.database.connection import Database  # Slow to import.

    return Database(
        settings.database.get_secret_value(),
        settings.prefix,
        deployment_id,
        timeout_seconds=settings.database_timeout_seconds,
        on_fault=lambda fault: metrics.DATABASE_FAILURES.labels(fault.cause).inc(),
    )


async def database_trouble(settings: Settings) -> str | None:
    """What is wrong with the database just now, as a sentence. It changes nothing, and needs no other server."""
    from gridsettle.database.faults import NO_RIGHTS

    try:
        if database := _database_of(settings, ""):
            with closing(database):
                await asyncio.to_thread(database.check_as_found)
    except CannotRun as error:
        # Whoever asks may have an account that only reads, which says nothing about the services' own.
        return None if isinstance(error, DatabaseDown) and error.state == NO_RIGHTS else str(error)
    return None


async def watch_database(database: "Database", needed: "Collection[Table] | None" = None) -> None:
    """Logs what goes wrong with these tables, and spares other calls the wait for a database that is down."""
    from gridsettle.database import faults, tables

    own_thread, told = ThreadPoolExecutor(1), None

    def check() -> None:
        with suppress(DatabaseDown):
            database.check(needed or tables.ALL)

    while True:
        checked = asyncio.get_running_loop().run_in_executor(own_thread, check)
        if (await asyncio.wait([checked], timeout=_TIMEOUTS_FOR_A_CHECK * database.timeout_seconds))[0]:
            checked.result()
        else:
            database.condition.note_check(of_reads=faults.fault_at(database.where, *faults.HUNG))
        trouble = database.condition.trouble
        if trouble and trouble.state != told:
            log.warning("the database is in trouble", cause=str(trouble), kind=trouble.cause)
        elif told and not trouble:
            log.info("the database works again")
        told = trouble.state if trouble else None
        await checked
        await asyncio.sleep(1 if trouble else 5)
