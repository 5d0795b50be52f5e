"""Statements, and the summaries of closed periods."""

import asyncio
import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from gridsettle import topics
from gridsettle.billing_periods import RECOVERY_OF, first_day, last_day, period_number
from gridsettle.documents import statement_files
from gridsettle.documents.statement import StatementSource
from gridsettle.errors import CannotRun
from gridsettle.market_time import hour_number
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.shares import RebateSharing
from gridsettle.numbering import HourNumber, Range, from_to
from gridsettle.read_model.matching import Match
from gridsettle.runtime.records import Delivered
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import Page, Paged, Whose, attachment, page_of
from gridsettle_console.problems import invalid, not_found

router = APIRouter(tags=["Ledger"])

_FILES = {
    "lines": (statement_files.lines_csv, ".csv", "text/csv"),
    "intervals": (statement_files.supporting_csv, "-intervals.csv", "text/csv"),
    "energy": (statement_files.energy_csv, "-energy.csv", "text/csv"),
    "page": (statement_files.page, ".html", "text/html"),
}


_RESTS_ON: dict[str, list[topics.Topic]] = {
    "lines": [],
    "intervals": [topics.INTERVALS],
    "energy": [topics.ENERGY],
    "page": [topics.INTERVALS, topics.ENERGY],
}


class Which(Whose):
    span: str = Field(description="A period or a day.", examples=["2019-04", "2019-04-30"])
    as_of: int | None = Field(None, ge=1, description="The period's summary number. By default, the latest.")


class WhichFile(Which):
    part: Literal["lines", "intervals", "energy", "page"] = "lines"


class StatementPage(Page[LedgerLine]):
    participant: str
    span: str
    summary: int | None = Field(description="The summary that it is cut on. None for a draft of an open period.")
    latest_summary: int | None
    complete: bool
    amount: Decimal
    by_charge: dict[str, Decimal]
    preliminary_statement: dt.date
    disagree_by: dt.date = Field(description="For the hours of its last day.")
    disagree_by_line: dict[str, dt.date] = Field(description="For each line on this page, by its id.")


@router.get("/periods")
async def periods(requester: Authenticated, paging: Paged) -> Page[PeriodSummary]:
    """For staff: each closed period's latest summary."""
    requester.require_staff()
    return page_of(sorted(requester.latest.find(PeriodSummary), key=lambda each: each.period, reverse=True), paging)


@router.get("/statement")
async def statement(requester: Authenticated, asked: Annotated[Which, Query()]) -> StatementPage:
    """One participant's statement for a day or a billing period."""
    source = _source(requester, asked)[0]
    made = source.statement(requester.console.rulebook, asked.as_of)
    lines = page_of([entry.line for entry in made.entries], asked)
    return StatementPage(
        **dict(lines),
        participant=made.participant,
        span=made.span,
        summary=made.summary.revision if made.summary else None,
        latest_summary=source.latest_number,
        complete=bool(made.summary and made.summary.complete),
        amount=made.total,
        by_charge=made.totals,
        preliminary_statement=made.preliminary_statement,
        disagree_by=made.disagree_by,
        disagree_by_line={e.line.line: e.disagree_by for e in made.entries[asked.offset :][: len(lines.items)]},
    )


@router.get("/statement-file", response_class=Response, responses={200: {"content": {"text/csv": {}, "text/html": {}}}})
async def statement_file(requester: Authenticated, asked: Annotated[WhichFile, Query()]) -> Response:
    """The statement's lines, its credits' intervals or its energy's as CSV, or a page to print. It is not paged."""
    source, participant, hours = _source(requester, asked)
    for topic in _RESTS_ON[asked.part]:
        await requester.console.fetcher.fetch(topic, participant, hours, source.receive)
    write, ending, media_type = _FILES[asked.part]
    made = await asyncio.to_thread(source.statement, requester.console.rulebook, asked.as_of)
    name = f"statement-{participant}-{made.span}-{made.summary.revision if made.summary else 'draft'}{ending}"
    return attachment(await asyncio.to_thread(write, made), name, media_type)


def _source(requester: Requester, asked: Which) -> tuple[StatementSource, str, Range[HourNumber]]:
    if (participant := requester.whose(asked.participant)) is None:
        raise invalid("participant: say whose statement", "participant")
    try:
        source = StatementSource(participant, asked.span)
    except CannotRun as error:
        raise invalid(str(error), "span") from None
    if not requester.latest.find(LedgerLine, Match(participant=participant), limit=1):
        raise not_found("participant in the ledger")
    period, day = period_number(asked.span[:7]), dt.date.fromisoformat(asked.span) if asked.span[7:] else None
    first, last = day or first_day(period), day or last_day(period)
    for summary, partition, offset in requester.latest.revisions(PeriodSummary):
        source.receive(Delivered(topics.PERIODS, summary.period, summary, partition, offset))
    if asked.as_of and asked.as_of > (source.latest_number or 0):
        raise not_found("summary of that period")
    dated = requester.latest.revisions(LedgerLine, Match(participant=participant, first=first, last=last))
    compensation = requester.latest.revisions(LedgerLine, Match(participant=participant, tags=list(RECOVERY_OF)))
    for line, partition, offset in (*(each for each in dated if each[0].charge not in RECOVERY_OF), *compensation):
        source.receive(Delivered(topics.LINES, participant, line, partition, offset))
    for claim, partition, offset in requester.latest.revisions(ClaimAssessment, Match(participant=participant)):
        source.receive(Delivered(topics.CLAIMS, participant, claim, partition, offset))
    for rebate, partition, offset in requester.latest.revisions(RebateSharing):
        source.receive(Delivered(topics.SHARES, None, rebate, partition, offset))
    return source, participant, from_to(hour_number(first, 1), hour_number(last, 24))
