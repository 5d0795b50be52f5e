"""What a command would do to the money."""

import asyncio
import datetime as dt

from fastapi import APIRouter

from gridsettle.documents.consequences import Consequences
from gridsettle.documents.split_preview import SplitPreview
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.commands import Command
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.problems import not_found

router = APIRouter(tags=["Commands"])


async def consequences_of(requester: Requester, command: Command) -> Consequences:
    raise NotImplementedError


@router.get("/preview")
async def preview(requester: Authenticated, event: str) -> SplitPreview:
    """For staff: the prices and CMSC that each lawful split of a ceased event would give. It publishes nothing."""
    requester.require_staff()
    console, record = requester.console, requester.latest.named(EventRecord, event)
    recorded = console.model.recorded
    if not (record and record.first and recorded):
        raise not_found("event")
    margin = dt.timedelta(days=1)  # The intervals copied from may lie over midnight.
    data = requester.latest.fingerprint(record.first.date - margin, (record.last or record.first).date + margin)
    return await console.remembered(
        ("preview", event, record.revision, data),
        lambda: asyncio.to_thread(console.services.preview_splits, recorded, record),
    )
