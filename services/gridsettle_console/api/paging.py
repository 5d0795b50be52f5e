"""Lists come a page at a time, and files as attachments."""

from collections.abc import Sequence
from typing import Annotated, Generic, TypeVar
from urllib.parse import quote

from fastapi import Query, Response
from pydantic import BaseModel, Field

from gridsettle.messages.fields import Day
from gridsettle.queries.matching import Match, Search
from gridsettle.queries.results import Message
from gridsettle_console.access import Requester

_Item = TypeVar("_Item")

HourOfDay = Annotated[int, Field(ge=1, le=24)]
PartOfName = Annotated[str | None, Field(description="Any part of the name, in any case.")]


class Paging(BaseModel):
    limit: int = Field(50, ge=1, le=1000)
    offset: int = Field(0, ge=0, le=10**9)


class Whose(Paging):
    participant: str | None = Field(None, description="A participant's token may name only itself, and need not.")


class Searched(Whose):
    participant_contains: PartOfName = None
    facility: str | None = None
    facility_contains: PartOfName = None

    @property
    def search(self) -> Search:
        return Search(self.participant_contains, self.facility_contains)


class SearchedByClaim(Searched):
    claim_contains: PartOfName = None

    @property
    def search(self) -> Search:
        return super().search._replace(claim=self.claim_contains)


class WhoseWhen(Searched):
    first: Day | None = None
    last: Day | None = None
    hour: HourOfDay | None = None

    def match(self, requester: Requester, tag: str | None = None, not_zero: bool = False) -> Match:
        whose, tags = requester.whose(self.participant), [tag] if tag else []
        return Match(None, whose, self.facility, self.first, self.last, self.hour, tags, not_zero, self.search)


Paged = Annotated[Paging, Query()]


class Page(BaseModel, Generic[_Item]):
    items: list[_Item]
    total: int = Field(description="How many match, on all pages.")
    limit: int
    offset: int


def page_of(items: Sequence[_Item], paging: Paging) -> Page[_Item]:
    return as_page(items[paging.offset : paging.offset + paging.limit], len(items), paging)


def as_page(items: Sequence[_Item], total: int, paging: Paging) -> Page[_Item]:
    return Page(items=list(items), total=total, limit=paging.limit, offset=paging.offset)


def found(
    requester: Requester, model: type[Message], match: Match, paging: Paging, last_published: bool = False
) -> Page[Message]:
    items = requester.results.find(model, match, paging.limit, paging.offset, last_published)
    return as_page(items, requester.results.count(model, match), paging)


def attachment(content: str | bytes, name: str, media_type: str) -> Response:
    return Response(content, media_type=media_type, headers=attachment_headers(name))


def attachment_headers(name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
