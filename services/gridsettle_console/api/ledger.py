"""The ledger: its lines, and why each is what it is."""

import asyncio
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from gridsettle import topics
from gridsettle.documents.explanation import Explanation
from gridsettle.documents.table_writer import csv_rows
from gridsettle.market.charges import ENERGY_CHARGES
from gridsettle.market.market_time import hour_number, hour_of
from gridsettle.market.money import dollars
from gridsettle.market.numbering import from_to
from gridsettle.messages.claim_results import ClaimAssessment, ClaimWorkings
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Published, Revisable
from gridsettle.messages.shares import RebateSharing, Sharing
from gridsettle.messages.suspension_review import MeasureRecord
from gridsettle.queries.matching import Match
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import Page, SearchedByClaim, WhoseWhen
from gridsettle_console.problems import not_found

router = APIRouter(tags=["Ledger"])

_COLUMNS = ("participant", "facility", "date", "hour", "charge", "reference", "amount", "status", "revision", "line")
_ROWS_AT_ONCE = 2000


class LedgerFilter(WhoseWhen, SearchedByClaim):
    charge: str | None = None
    zeros: bool = Field(False, description="Also the lines that stand at zero, withdrawn ones among them.")

    def lines(self, requester: Requester) -> Match:
        return self.match(requester, self.charge, not_zero=not self.zeros)


class LedgerPage(Page[LedgerLine]):
    amount: Decimal = Field(description="Of all that match, on all pages.")


class LineFile(BaseModel):
    revisions: list[LedgerLine]
    explanation: Explanation


@router.get("/ledger")
async def ledger(requester: Authenticated, asked: Annotated[LedgerFilter, Query()]) -> LedgerPage:
    """Each line's latest revision, the latest hour first."""
    lines, count, cents = requester.results.ledger(asked.lines(requester), asked.limit, asked.offset)
    return LedgerPage(items=lines, total=count, limit=asked.limit, offset=asked.offset, amount=dollars(cents))


@router.get("/ledger.csv", response_class=Response, responses={200: {"content": {"text/csv": {}}}})
async def ledger_csv(requester: Authenticated, asked: Annotated[LedgerFilter, Query()]) -> Response:
    """All the lines that match, as of one moment. It is not paged."""
    rows = _csv(requester.results.bodies(LedgerLine, asked.lines(requester)))
    headers = {"Content-Disposition": "attachment; filename=ledger.csv"}
    return StreamingResponse(rows, media_type="text/csv", headers=headers)


def _csv(bodies: Sequence[str]) -> Iterator[str]:
    yield csv_rows([_COLUMNS])
    for start in range(0, len(bodies), _ROWS_AT_ONCE):
        lines = map(LedgerLine.model_validate_json, bodies[start : start + _ROWS_AT_ONCE])
        yield csv_rows([getattr(line, column) for column in _COLUMNS] for line in lines)


@router.get("/line")
async def line(requester: Authenticated, id: str) -> LineFile:
    """A line's revisions, and the figures behind it: for a congestion credit or for energy, its twelve intervals."""
    if not (latest := requester.results.named(LedgerLine, id, requester.own)):
        raise not_found("ledger line")
    revisions = [revision for revision, _, _ in requester.results.revisions(LedgerLine, Match(name=id))]
    explanation = await asyncio.to_thread(
        requester.console.services.explain_line, revisions, await _support(requester, latest)
    )
    return LineFile(revisions=revisions, explanation=explanation)


async def _support(requester: Requester, line: LedgerLine) -> list[Published]:
    """Some of it names other participants. The explanation does not."""
    support: list[Published] = []
    own = Match(name=line.reference, participant=line.participant)
    by_reference: dict[type[Revisable], Match] = {
        ClaimWorkings: own,
        ClaimAssessment: own,
        MeasureRecord: own,
        Sharing: Match(name=line.reference, tags=[line.charge]),
        RebateSharing: Match(name=line.reference),
    }
    for model, match in by_reference.items() if line.reference else ():
        support += [message for message, _, _ in requester.results.revisions(model, match)]
    if line.hour:
        first = hour_number(line.date, line.hour)
        last = max(
            (hour_of(m.last.number) for m in support if isinstance(m, ClaimAssessment) and m.last), default=first
        )
        hours = from_to(first, last)
        topic = topics.ENERGY if line.charge in ENERGY_CHARGES else topics.INTERVALS
        await requester.console.fetcher.fetch(topic, line.participant, hours, lambda d: support.append(d.message))
    return support
