"""Opens the database that the settings name, if they name one, and watches it."""

import asyncio
from typing import TYPE_CHECKING

from gridsettle.errors import DatabaseDown
from gridsettle.live import metrics
from gridsettle.live.logs import log
from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Deployment

if TYPE_CHECKING:
    from gridsettle.database.connection import Database


def database_of(settings: Settings, deployment: Deployment) -> "Database | None":
    if settings.database is None:
        return None
    from gridsettle.database.connection import Database  # Slow to import.

    return Database(settings.database.get_secret_value(), settings.prefix, deployment.id)


async def watch_database(database: "Database") -> None:
    """So that no partition's work waits on a connection to a database that is known to be down."""
    while True:
        was_down = database.outage
        try:
            await asyncio.to_thread(database.check)
        except DatabaseDown as error:
            if not was_down:
                log.warning("copies wait for the database", cause=str(error))
        metrics.DATABASE_UP.set(not database.outage)
        await asyncio.sleep(1 if database.outage else 5)
