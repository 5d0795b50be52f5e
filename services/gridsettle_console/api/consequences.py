"""What each split of an event would do to the money. Nothing here publishes anything."""

import datetime as dt

from fastapi import APIRouter

from gridsettle.documents.split_preview import SplitPreview
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.billing import PeriodSummary
from gridsettle.queries.matching import Match
from gridsettle_console.access import Authenticated
from gridsettle_console.problems import not_found

router = APIRouter(tags=["Commands"])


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
        lambda: console.ask_the_services(console.services.preview_splits, recorded, record),
    )
