"""Starting a system that has gone back in time to a backup, while the world around it has not."""

import asyncio
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from pydantic import ValidationError

from gridsettle import topics
from gridsettle.errors import CannotRun, Unreachable
from gridsettle.live.deployment import read_recorded
from gridsettle.live.provision import topics_exist
from gridsettle.live.reading import open_reader, places_of
from gridsettle.live.settings import ENV_PREFIX, Settings
from gridsettle.market.market_time import describe_instant
from gridsettle.messages.deployment import Deployment
from gridsettle.messages.invoices import InvoiceRun
from gridsettle_local.restore import NOTE, Note


async def greet_if_restored(
    data: Path, settings: Settings, report: Callable[[str], None], *, has_outside_database: bool
) -> None:
    """Call it before the services start."""
    note = _note_in(data)
    if not (note and await topics_exist(settings) and (recorded := await read_recorded(settings, waits=False))):
        return
    if has_outside_database and not note.has_outside_database:
        await asyncio.to_thread(_require_unused_database, settings, recorded.deployment)
        note.has_outside_database = True
        note.save(data)
    if not note.has_started:
        try:
            last = await _last_invoice(settings)
        except Unreachable as error:  # A transaction hangs, and its repair needs the servers to start.
            report(f"Warning: the last invoice in the backup is not known yet. {error}")
            return
        report(
            f"This folder was restored from a backup of {describe_instant(note.made_at)}. "
            + (f"Its last invoice is number {last}. " if last else "It holds no invoice. ")
            + f"Numbers from {last + 1} on will be used again, so do not book those twice: see docs/backup.md."
        )
        note.has_started = True
        note.save(data)


def _note_in(data: Path) -> Note | None:
    try:
        return Note.model_validate_json((data / NOTE).read_bytes())
    except FileNotFoundError:
        return None
    except ValidationError:
        raise CannotRun(f"{data / NOTE} is damaged: restore the backup again, or delete that file.") from None


def _require_unused_database(settings: Settings, deployment: Deployment) -> None:
    """The original's database knows input that the backup does not, and the original may still be running on it."""
    from sqlalchemy import select

    from gridsettle.database import tables
    from gridsettle.live.databases import database_of  # `up` has no other use for the logs and metrics behind it.

    if not (database := database_of(settings, deployment)):
        return
    with closing(database), database.reading() as connection:
        for table in (tables.state_copies, tables.positions):
            if connection.execute(select(1).where(table.c.deployment == database.deployment).limit(1)).first():
                raise CannotRun(
                    f"The database at {database.where} holds the history of the system that was backed up, which may "
                    f"go beyond the backup. Name a new, empty one in {ENV_PREFIX}DATABASE, and it is filled from Kafka."
                )


async def _last_invoice(settings: Settings) -> int:
    async with open_reader(settings) as reader:
        runs = [each.message async for each in reader.read_all(places_of(settings, [topics.INVOICE_RUNS], 1))]
    return max((run.first_invoice + run.invoices - 1 for run in runs if isinstance(run, InvoiceRun)), default=0)
