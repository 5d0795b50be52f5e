"""Notices, and how far each has been delivered."""

from functools import cached_property

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gridsettle.messages.deliveries import (
    AUDIENCES,
    OUTSTANDING,
    PARTICIPANTS,
    Delivery,
    Destinations,
    audience_of,
    key_of,
    notices_of,
)
from gridsettle.messages.published import Notice
from gridsettle.messages.suspension import AUTHORITIES
from gridsettle.queries.matching import Match
from gridsettle.queries.suspensions import timeline_of
from gridsettle.wording import counted
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import Page, Paged, as_page, found

router = APIRouter(tags=["Market"])


_MOST_NAMED = 3


class DeliveryState(BaseModel):
    deliveries: list[Delivery] = Field(description="One for each destination. Those that have not arrived come first.")
    by_hand: str | None = Field(description="Why someone must deliver it, if they must.")
    delivered: bool = Field(description="It has reached every destination, and its whole audience has one.")


class DeliveryStates:
    """For one request."""

    def __init__(self, requester: Requester) -> None:
        self._results = requester.results
        recorded = requester.console.model.recorded
        self._deployment_id = recorded.deployment.id if recorded else ""

    @cached_property
    def listed(self) -> Destinations:
        return next(iter(self._results.find(Destinations)), Destinations(running=False))

    @cached_property
    def _participants(self) -> list[str]:
        return self._results.participants()

    def audiences_without_destination(self) -> set[str]:
        in_use = self.listed.destinations if self.listed.running else ()
        return {audience for audience in AUDIENCES if not any(each.gets(audience) for each in in_use)}

    def participants_beyond(self, reached: set[str]) -> list[str]:
        """Those who get nothing through the destinations of these audiences."""
        if PARTICIPANTS in reached:
            return []
        return [name for name in self._participants if audience_of(name) not in reached]

    def of(self, notice: Notice) -> DeliveryState:
        found = self._recorded(key_of(notice, self._deployment_id))
        # An alarm that has cleared and come back has a delivery for each time.
        last = max((each.id for each in found), key=lambda id: int(id.rpartition("-")[2]), default=None)
        found = [each for each in found if each.id == last]
        if covering := found and found[0].included_in:
            found = [each for each in self._recorded(covering.partition("-")[0]) if each.id == covering]
        addressed = [each for each in found if each.destination]
        by_hand = self._why_by_hand(notice, found)
        return DeliveryState(
            deliveries=sorted(addressed, key=lambda each: (each.status == "delivered", each.destination)),
            by_hand=by_hand,
            delivered=not by_hand and all(each.status == "delivered" for each in found),
        )

    def _recorded(self, key: str) -> list[Delivery]:
        return [each for each in self._results.find(Delivery, Match(name=key)) if not each.cleared]

    def _why_by_hand(self, notice: Notice, found: list[Delivery]) -> str | None:
        if not self.listed.running and (not found or any(each.is_outstanding for each in found)):
            return "No notifier is running, so someone must deliver it."
        if not found:
            return "The notifier has not taken it up. If that lasts, someone must deliver it."
        if all(each.status == "not_sent" for each in found):
            return f"{found[0].reason} Someone must deliver it, if nobody has."
        reached = {each.destination_audience for each in found if each.status != "not_sent"}
        if notice.audience == PARTICIPANTS and (others := self.participants_beyond(reached)):
            whom = ", ".join(others) if len(others) <= _MOST_NAMED else counted(len(others), "participant")
            return f"There was no destination for {whom}, so someone must deliver it to them."
        return None


def undelivered(requester: Requester) -> list[Delivery]:
    """For staff alone: all that the notifier still owes, however old. The oldest comes first."""
    owed = requester.results.with_status(Delivery, OUTSTANDING) if requester.is_staff else []
    return sorted(owed, key=lambda each: each.taken_at.timestamp() if each.taken_at else 0)


class ListedNotice(Notice):
    delivery: DeliveryState | None = Field(None, description="How far it has got. Only staff are told.")


@router.get("/notices")
async def notices(requester: Authenticated, paging: Paged) -> Page[ListedNotice]:
    """The latest first. A participant gets those that are addressed to participants."""
    page = found(requester, Notice, Match(tags=[] if requester.is_staff else [PARTICIPANTS]), paging, True)
    return as_page(listed(requester, page.items), page.total, paging)


def notices_of_suspension(requester: Requester, name: str) -> list[ListedNotice]:
    """For staff alone. Those to the authorities come first, and otherwise the latest."""
    entries = timeline_of(requester.results, name) if requester.is_staff else []
    issued = [notice for entry in reversed(entries) for notice in notices_of(entry)]
    return listed(requester, sorted(issued, key=lambda notice: notice.audience not in AUTHORITIES))


def audiences_without_destination(requester: Requester) -> set[str]:
    """Those to whom someone must deliver a notice that is issued now. While no notifier runs, that is all of them."""
    return DeliveryStates(requester).audiences_without_destination()


def listed(requester: Requester, issued: list[Notice]) -> list[ListedNotice]:
    states = DeliveryStates(requester)
    return [ListedNotice(**dict(each), delivery=states.of(each) if requester.is_staff else None) for each in issued]
