"""The ledger: its lines, and why each is what it is."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field

from gridsettle.documents.explanation import Explanation
from gridsettle.documents.table_writer import csv_rows
from gridsettle.market.money import dollars
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.matching import Match
from gridsettle.queries.results import Results
from gridsettle.queries.support import LineKey, supported_lines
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
async def line(requester: Authenticated, id: str, revision: int | None = None) -> LineFile:
    """A line's revisions, and the figures behind it: for a congestion credit or for energy, its twelve intervals.

    It explains the latest revision, or the one that is named.
    """
    if not (latest := requester.results.named(LedgerLine, id, requester.own)):
        raise not_found("ledger line")
    key, explain = LineKey.of(latest), requester.console.services.explain_line

    def explained(results: Results) -> LineFile:
        revisions, support = supported_lines(results, [key])[key]
        if revision not in (None, *(each.revision for each in revisions)):
            raise not_found("revision of that line")
        return LineFile(revisions=revisions, explanation=explain(revisions, support, revision=revision))

    return await requester.console.fetcher.ask(explained)
