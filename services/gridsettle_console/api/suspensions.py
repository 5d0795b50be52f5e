"""A suspension's record, and its drafted report."""

import asyncio

from fastapi import APIRouter
from pydantic import BaseModel

from gridsettle import topics
from gridsettle.documents.suspension_evidence import Evidence
from gridsettle.market.charges import CLAIM_CHARGES
from gridsettle.market.market_time import day_of
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.prices import IntervalPrice
from gridsettle.messages.published import Pending
from gridsettle.messages.suspension import SuspensionRecord, TimelineEntry
from gridsettle.messages.suspension_review import MeasureRecord, RequestRecord
from gridsettle.queries.matching import Match
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import Page, Paged, page_of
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


def as_seen_by(requester: Requester, record: SuspensionRecord) -> SuspensionRecord:
    return record if requester.is_staff else record.model_copy(update={"board_conditions": None})


@router.get("/suspensions")
async def suspensions(requester: Authenticated, paging: Paged) -> Page[SuspensionRecord]:
    """Every suspension on record."""
    records = requester.results.find(SuspensionRecord, last_published=True)
    return page_of([as_seen_by(requester, record) for record in records], paging)


@router.get("/suspension")
async def suspension(requester: Authenticated, name: str) -> SuspensionFile:
    """One suspension, with every step. A participant gets those that it was told of or had a part in."""
    if not (record := requester.results.named(SuspensionRecord, name)):
        raise not_found("suspension")
    entries = [
        entry
        for entry in requester.results.find(TimelineEntry, Match(name=name))
        if requester.is_staff
        or (entry.participant == requester.own if entry.participant else "participants" in entry.audiences)
    ]
    own = Match(participant=requester.own, tags=[name])
    return SuspensionFile(
        record=as_seen_by(requester, record),
        timeline=sorted(entries, key=lambda entry: entry.number),
        requests=requester.results.find(RequestRecord, own),
        measures=requester.results.find(MeasureRecord, own),
    )


@router.get("/report")
async def report(requester: Authenticated, name: str) -> Report:
    """For staff: the preliminary report (Ch. 7, 13.7.3), drafted from the record for people to complete."""
    requester.require_staff()
    file, console, clock = await suspension(requester, name), requester.console, requester.console.now()
    if clock is None:
        raise Problem(503, "not_ready", "The market clock is not known yet. Try again shortly.")
    evidence = Evidence(file.record, clock)
    first, last = day_of(evidence.slots.start), day_of(evidence.slots.stop)

    async def draft() -> Report:
        days, find = Match(first=first, last=last), requester.results.find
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
                evidence.receive(None, message)
        await console.fetcher.fetch(
            topics.INTERVALS, None, evidence.hours, lambda d: evidence.receive(d.key, d.message)
        )
        return Report(
            suspension=name,
            markdown=await asyncio.to_thread(console.services.write_suspension_report, evidence, console.rulebook),
        )

    key = "report", file.model_dump_json(), evidence.slots.stop, requester.results.fingerprint(first, last)
    return await console.remembered(key, draft)
