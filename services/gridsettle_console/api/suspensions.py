"""A suspension's record, and its drafted report."""

import asyncio

from fastapi import APIRouter
from pydantic import BaseModel

from gridsettle import topics
from gridsettle.documents.suspension_evidence import CLAIM_CHARGES, Evidence
from gridsettle.market_time import day_of
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import IntervalPrice
from gridsettle.messages.published import Pending
from gridsettle.messages.suspension import SuspensionRecord, TimelineEntry
from gridsettle.messages.suspension_review import MeasureRecord, RequestRecord
from gridsettle_console.access import Visit, Visitor
from gridsettle_console.api.paging import Page, Paged, page_of
from gridsettle_console.feed.matching import Match
from gridsettle_console.problems import Problem, not_found

router = APIRouter(tags=["Suspensions"])


class SuspensionFile(BaseModel):
    record: SuspensionRecord
    timeline: list[TimelineEntry]
    requests: list[RequestRecord]
    measures: list[MeasureRecord]


class Report(BaseModel):
    suspension: str
    markdown: str


def as_seen_by(visit: Visit, record: SuspensionRecord) -> SuspensionRecord:
    return record if visit.is_staff else record.model_copy(update={"board_conditions": None})


@router.get("/suspensions")
async def suspensions(visit: Visitor, paging: Paged) -> Page[SuspensionRecord]:
    """Every suspension on record."""
    records = visit.standing.find(SuspensionRecord, last_published=True)
    return page_of([as_seen_by(visit, record) for record in records], paging)


@router.get("/suspension")
async def suspension(visit: Visitor, name: str) -> SuspensionFile:
    """One suspension, with every step. A participant gets those that it was told of or had a part in."""
    if not (record := visit.standing.named(SuspensionRecord, name)):
        raise not_found("suspension")
    entries = [
        entry
        for entry in visit.standing.find(TimelineEntry, Match(name=name))
        if visit.is_staff
        or (entry.participant == visit.own if entry.participant else "participants" in entry.audiences)
    ]
    own = Match(participant=visit.own, tags=[name])
    return SuspensionFile(
        record=as_seen_by(visit, record),
        timeline=sorted(entries, key=lambda entry: entry.number),
        requests=visit.standing.find(RequestRecord, own),
        measures=visit.standing.find(MeasureRecord, own),
    )


@router.get("/report")
async def report(visit: Visitor, name: str) -> Report:
    """For staff: the preliminary report (Ch. 7, 13.7.3), drafted from the record for people to complete."""
    visit.require_staff()
    file, console, clock = await suspension(visit, name), visit.console, visit.console.now()
    if clock is None:
        raise Problem(503, "not_ready", "The market clock is not known yet. Try again shortly.")
    evidence = Evidence(file.record, clock)
    first, last = day_of(evidence.slots.start), day_of(evidence.slots.stop)

    async def draft() -> Report:
        days, find = Match(first=first, last=last), visit.standing.find
        claims = find(LedgerLine, Match(first=first, last=last, tags=CLAIM_CHARGES))
        for messages in (
            file.timeline,
            file.requests,
            file.measures,
            find(IntervalPrice, days),
            find(Pending, days),
            claims,
        ):
            for message in messages:
                evidence.hear(None, message)
        await console.fetcher.fetch(topics.INTERVALS, None, evidence.hours, lambda d: evidence.hear(d.key, d.message))
        return Report(
            suspension=name,
            markdown=await asyncio.to_thread(console.services.write_suspension_report, evidence, console.rulebook),
        )

    key = "report", file.model_dump_json(), evidence.slots, visit.standing.fingerprint(first, last)
    return await console.remembered(key, draft)
