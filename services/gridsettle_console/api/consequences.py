"""What a command, or each split of an event, would do to the money. Nothing here publishes anything."""

import asyncio
import datetime as dt

from fastapi import APIRouter

from gridsettle.documents.consequences import Consequences
from gridsettle.documents.split_preview import SplitPreview
from gridsettle.errors import Refused
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.commands import Command
from gridsettle.queries.matching import Match
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.problems import Problem, not_found

router = APIRouter(tags=["Commands"])


async def consequences_of(requester: Requester, command: Command) -> Consequences:
    """Raises `Refused` if the rules would refuse it, and `Problem` or `CannotRun` if that cannot be found out."""
    requester.require_staff()
    console, recorded = requester.console, requester.console.model.recorded
    if recorded is None or console.monitor.redis_outage:
        cause = "Redis does not answer." if recorded else "The services have not started yet."
        raise Problem(503, "not_ready", cause)
    try:
        return await asyncio.to_thread(console.services.try_command, recorded, command, command.at)
    except Refused as refused:
        if refused.code == "not_ready":
            raise Problem(503, refused.code, refused.message) from None
        raise


@router.get("/preview")
async def preview(requester: Authenticated, event: str) -> SplitPreview:
    """For staff: the prices that each lawful split of a ceased event would give, and the charges it would move."""
    requester.require_staff()
    console, record = requester.console, requester.results.named(EventRecord, event)
    recorded = console.model.recorded
    if not (record and record.first and recorded):
        raise not_found("event")
    margin = dt.timedelta(days=1)  # The intervals copied from may lie over midnight.
    days = Match(first=record.first.date - margin, last=(record.last or record.first).date + margin)
    summaries = tuple(summary.revision for summary in requester.results.find(PeriodSummary))
    return await console.remembered(
        ("preview", event, record.revision, requester.results.fingerprint(days), summaries),
        lambda: asyncio.to_thread(console.services.preview_splits, recorded, record),
    )
