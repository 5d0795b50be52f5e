"""The pages of the notices of disagreement, and of the adjustments."""

from typing import Annotated, get_args

from fastapi import APIRouter, Query, Request, Response

from gridsettle.documents.explanation import Explanation
from gridsettle.messages.disagreements import DisagreementStage
from gridsettle.messages.ledger import LedgerLine
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api import disagreements as api
from gridsettle_console.api import ledger
from gridsettle_console.pages.rendering import render

router = APIRouter()


class WhichLine(api.WhichDisagreement):
    line: str | None = None


@router.get("/disagreements")
async def queue(
    request: Request, requester: Authenticated, asked: Annotated[api.DisagreementFilter, Query()]
) -> Response:
    page = await api.disagreements(requester, asked)
    return render(request, "disagreements.html", page=page, stages=get_args(DisagreementStage))


@router.get("/disagreement")
async def notice(request: Request, requester: Authenticated, asked: Annotated[WhichLine, Query()]) -> Response:
    """One line is explained at a time: by default the first."""
    file = await api.disagreement(requester, asked)
    chosen = min(file.lines.items, key=lambda each: each.now.line != asked.line, default=None)
    why_now = why_then = None
    if chosen:
        why_now = await _explained(requester, chosen.now)
        if chosen.when_filed and chosen.when_filed.revision != chosen.now.revision:
            why_then = await _explained(requester, chosen.when_filed)
    return render(request, "disagreement.html", file=file, chosen=chosen, why_now=why_now, why_then=why_then)


@router.get("/adjustments")
async def adjustments(
    request: Request, requester: Authenticated, asked: Annotated[api.AdjustmentFilter, Query()]
) -> Response:
    return render(request, "adjustments.html", page=await api.adjustments(requester, asked))


async def _explained(requester: Requester, line: LedgerLine) -> Explanation:
    return (await ledger.line(requester, line.line, line.revision)).explanation
