"""Notices, and how far each has been delivered."""

from fastapi import APIRouter

from gridsettle.messages.published import Notice
from gridsettle.read_model.matching import Match
from gridsettle_console.access import Authenticated
from gridsettle_console.api.paging import Page, Paged, found

router = APIRouter(tags=["Market"])


@router.get("/notices")
async def notices(requester: Authenticated, paging: Paged) -> Page[Notice]:
    """The latest first. A participant gets those that are addressed to participants."""
    return found(
        requester, Notice, Match(tags=[] if requester.is_staff else ["participants"]), paging, last_published=True
    )
