"""Dead letters and refused facts. Staff read them all, and a dispatch system reads those of its own records."""

from typing import Annotated, Generic

from fastapi import APIRouter, Depends, Query, Request
from pydantic import Field

from gridsettle.messages.billing import Period
from gridsettle.messages.correlation import header_text
from gridsettle.messages.published import DeadLetter, FactRefused
from gridsettle.read_model.refused_records import Refusal, Wanted, find
from gridsettle_console.access import AnyHolder, Requester, require_caught_up
from gridsettle_console.api.paging import Page, Paging
from gridsettle_console.problems import forbidden


async def _caught_up(request: Request, requester: AnyHolder) -> None:
    await require_caught_up(request, requester)


router = APIRouter(tags=["Records"], dependencies=[Depends(_caught_up)])


class RefusalFilter(Paging):
    correlation_id: str | None = Field(None, description="Only those whose record had this header of that name.")
    sender: str | None = Field(None, description="The same. A dispatch token may name only itself, and need not.")
    cursor: int | None = Field(
        None, ge=0, lt=2**63, description="Gives the earliest first: start with 0, and go on with each answer's own."
    )


class DeadLetterFilter(RefusalFilter):
    period: Period | None = Field(None, description="Only those dated in this month, or whose month cannot be told.")


class PageFromCursor(Page[Refusal], Generic[Refusal]):
    cursor: int | None = Field(description="If one was given: the one that leads to what follows, now or later.")


@router.get("/dead-letters")
async def dead_letters(requester: AnyHolder, asked: Annotated[DeadLetterFilter, Query()]) -> PageFromCursor[DeadLetter]:
    """For staff and dispatch systems: malformed records, the latest first, without their bytes."""
    return _page(requester, DeadLetter, asked, asked.period)


@router.get("/refusals")
async def refusals(requester: AnyHolder, asked: Annotated[RefusalFilter, Query()]) -> PageFromCursor[FactRefused]:
    """For staff and dispatch systems: facts that were in conflict or outranked when they arrived, the latest first."""
    return _page(requester, FactRefused, asked)


def _page(
    requester: Requester, model: type[Refusal], asked: RefusalFilter, period: str | None = None
) -> PageFromCursor[Refusal]:
    wanted = Wanted(_whose(requester, _as_kept(asked.sender)), _as_kept(asked.correlation_id), period, asked.cursor)
    items, total, cursor = find(requester.console.model.database, model, wanted, asked.limit, asked.offset)
    return PageFromCursor(items=items, total=total, limit=asked.limit, offset=asked.offset, cursor=cursor)


def _whose(requester: Requester, asked: str | None) -> str | None:
    if requester.holder.role != "dispatch":
        requester.require_staff()
        return asked
    own = header_text(requester.holder.name.encode())
    if asked not in (None, own):
        raise forbidden("A dispatch system sees only what concerns its own records.", "sender")
    return own


def _as_kept(header: str | None) -> str | None:
    """So that a long id is found, though only its start was kept."""
    return None if header is None else header_text(header.encode(errors="replace"))
