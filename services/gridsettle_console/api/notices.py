"""Notices, and how far each has been delivered."""

from fastapi import APIRouter
from pydantic import Field

from gridsettle.messages.deliveries import PARTICIPANTS, notices_of
from gridsettle.messages.published import Notice
from gridsettle.messages.suspension import AUTHORITIES
from gridsettle.queries.matching import Match
from gridsettle.queries.suspensions import timeline_of
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.delivery_states import DeliveryState, DeliveryStates
from gridsettle_console.api.paging import Page, Paged, as_page, found

router = APIRouter(tags=["Market"])


class ListedNotice(Notice):
    delivery: DeliveryState | None = Field(None, description="How far it has got. Only staff are told.")


@router.get("/notices")
async def notices(requester: Authenticated, paging: Paged) -> Page[ListedNotice]:
    """The latest first. A participant gets those that are addressed to participants."""
    page = found(requester, Notice, Match(tags=[] if requester.is_staff else [PARTICIPANTS]), paging, True)
    return as_page(_listed(requester, page.items), page.total, paging)


def notices_of_suspension(requester: Requester, name: str) -> list[ListedNotice]:
    """For staff alone. Those to the authorities come first, and otherwise the latest."""
    entries = timeline_of(requester.results, name) if requester.is_staff else []
    issued = [notice for entry in reversed(entries) for notice in notices_of(entry)]
    return _listed(requester, sorted(issued, key=lambda notice: notice.audience not in AUTHORITIES))


def audiences_without_destination(requester: Requester) -> set[str]:
    """Those to whom someone must deliver a notice that is issued now. While no notifier runs, that is all of them."""
    return DeliveryStates(requester).audiences_without_destination()


def _listed(requester: Requester, issued: list[Notice]) -> list[ListedNotice]:
    states = DeliveryStates(requester)
    return [ListedNotice(**dict(each), delivery=states.of(each) if requester.is_staff else None) for each in issued]
