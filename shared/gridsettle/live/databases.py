"""Opens the database that the settings name, if they name one."""

from typing import TYPE_CHECKING

from gridsettle.live.settings import Settings
from gridsettle.messages.deployment import Deployment

if TYPE_CHECKING:
    from gridsettle.database.connection import Database


def database_of(settings: Settings, deployment: Deployment) -> "Database | None":
    if settings.database is None:
        return None
    from gridsettle.database.connection import Database  # Slow to import.

    return Database(settings.database.get_secret_value(), settings.prefix, deployment.id)
