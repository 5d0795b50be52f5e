"""Claims, and those that could be filed."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from gridsettle.messages.claim_results import ClaimAssessment, ClaimStatus, UnfiledClaim
from gridsettle.queries.lists import claims_by_name, whole_claim
from gridsettle.queries.matching import Match
from gridsettle_console.access import Authenticated
from gridsettle_console.api.paging import Page, SearchedByClaim, WhoseWhen, found, page_of
from gridsettle_console.problems import not_found

router = APIRouter(tags=["Claims"])


class ClaimFilter(SearchedByClaim):
    status: ClaimStatus | None = None
    awaiting: bool = Field(False, description="Only those that await a decision, or a dispute's outcome.")


def awaits_review(claim: ClaimAssessment) -> bool:
    return claim.stage in ("submitted", "disputed")


@router.get("/claims")
async def claims(requester: Authenticated, asked: Annotated[ClaimFilter, Query()]) -> Page[ClaimAssessment]:
    """The reviewer's queue first, the eligible at its head, and then the decided claims."""
    whose, tags = requester.whose(asked.participant), [asked.status] if asked.status else []
    match = Match(participant=whose, facility=asked.facility, tags=tags, search=asked.search)
    wanted = [c for c in claims_by_name(requester.results, match) if awaits_review(c) or not asked.awaiting]
    return page_of(sorted(wanted, key=lambda c: (not awaits_review(c), c.status != "eligible")), asked)


@router.get("/claim")
async def claim(requester: Authenticated, name: str) -> ClaimAssessment:
    """One claim, with each condition's evidence and each interval's figures."""
    if not (whole := whole_claim(requester.results, name, requester.own)):
        raise not_found("claim")
    return whole


@router.get("/unfiled")
async def unfiled(requester: Authenticated, asked: Annotated[WhoseWhen, Query()]) -> Page[UnfiledClaim]:
    """Facility-hours that look eligible, and that no claim covers."""
    return found(requester, UnfiledClaim, asked.match(requester), asked)
