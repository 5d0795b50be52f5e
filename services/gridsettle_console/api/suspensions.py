"""A suspension's record, and its drafted report."""

from fastapi import APIRouter
from pydantic import BaseModel

from gridsettle.documents.suspension_evidence import Evidence
from gridsettle.messages.suspension import SuspensionRecord, TimelineEntry
from gridsettle.messages.suspension_review import MeasureRecord, RequestRecord
from gridsettle.queries.matching import Match
from gridsettle.queries.results import Results
from gridsettle.queries.suspensions import days_of, evidence_of, timeline_of
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.notices import notices_of_suspension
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
        for entry in timeline_of(requester.results, name)
        if requester.is_staff
        or (entry.participant == requester.own if entry.participant else "participants" in entry.audiences)
    ]
    own = Match(participant=requester.own, tags=[name])
    return SuspensionFile(
        record=as_seen_by(requester, record),
        timeline=entries,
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
    days = days_of(file.record, clock)

    def draft(results: Results) -> Report:
        evidence = evidence_of(results, file.record, clock)
        return Report(suspension=name, markdown=console.services.write_suspension_report(evidence, console.rulebook))

    said = tuple(each.model_dump_json() for each in (file, *notices_of_suspension(requester, name)))
    key = "report", said, Evidence(file.record, clock).slots.stop, requester.results.fingerprint(days)
    return await console.remembered(key, lambda: console.fetcher.ask(draft))
