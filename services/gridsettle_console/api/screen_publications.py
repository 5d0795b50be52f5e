"""The screen's factors and alternative reference prices, and which of them hold on a day."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, get_args

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from gridsettle.market.market_time import EST, day_at
from gridsettle.market.money import dollars, parse_cents
from gridsettle.messages.fields import Day, MarketTime
from gridsettle.messages.screens import Period, PublishFactors, PublishReference, Reference
from gridsettle.messages.undoable import Act, UndoableCommand
from gridsettle.queries.matching import contains
from gridsettle.queries.undoable import accepted_commands
from gridsettle.rulebook.factor_rows import Rows, plain
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.paging import Page, Paging, Searched, page_of

router = APIRouter(tags=["Records"])

Standing = Literal["in_force", "later", "earlier", "replaced", "undone"]
_Date = Annotated[Day | None, Field(description="The day that `standing` is for. By default, the market clock's.")]
_ORDER = get_args(Standing)


class FactorFilter(Paging):
    date: _Date = None


class ReferenceFilter(Searched):
    date: _Date = None


class Publication(BaseModel):
    standing: Standing = Field(description="`replaced`: another was sent later for the same first day.")
    first: dt.date | None = Field(description="Its first day. None for the rulebook's example, which is our default.")
    last: dt.date | None = Field(None, description="Its last day, where a later one takes over.")
    dated: MarketTime | None = Field(None, description="When it was published.")
    command: str | None = Field(None, description="For staff: the id of its command.")
    sender: str | None = Field(None, description="For staff.")
    undone: Act | None = Field(None, description="For staff.")


class Tables(BaseModel):
    """Each row is [hours, high, low], and holds from that many hours on."""

    consecutive: list[tuple[int, Decimal, Decimal]]
    cumulative: list[tuple[int, Decimal, Decimal]]


class PublishedFactors(Publication):
    tables: dict[Reference, Tables]

    def distinct_tables(self) -> list[tuple[list[Reference], Tables]]:
        """Each once, with the reference prices that it is for."""
        sharing = {
            name: [other for other, its in self.tables.items() if its == own] for name, own in self.tables.items()
        }
        return [(names, self.tables[name]) for name, names in sharing.items() if name == names[0]]


class PublishedReference(Publication):
    participant: str
    facility: str
    period: Period
    increments: list[tuple[Decimal, Decimal, Decimal]] = Field(
        description="Each is [from MW, to MW, price]. An empty list ends the earlier ones."
    )


@router.get("/factors")
async def factors(requester: Authenticated, asked: Annotated[FactorFilter, Query()]) -> Page[PublishedFactors]:
    """The screen's factor tables (App. 7.6, 1.3.5): first those in force, then all others."""
    return page_of(all_factors(requester, day_asked(requester, asked.date)), asked)


@router.get("/reference-prices")
async def reference_prices(
    requester: Authenticated, asked: Annotated[ReferenceFilter, Query()]
) -> Page[PublishedReference]:
    """The Board's alternative reference prices (App. 7.6, 1.3.4): first those in force. A participant gets its own."""
    found = [
        each
        for each in all_references(requester, day_asked(requester, asked.date), requester.whose(asked.participant))
        if asked.facility in (None, each.facility)
        and contains(each.participant, asked.participant_contains)
        and contains(each.facility, asked.facility_contains)
    ]
    return page_of(found, asked)


def day_asked(requester: Requester, day: dt.date | None) -> dt.date:
    return day or day_at(requester.console.now() or dt.datetime.now(EST))


def all_factors(requester: Requester, day: dt.date) -> list[PublishedFactors]:
    """The first is in force."""
    rulebook = requester.console.rulebook
    example = _tables(rulebook.example_consecutive_factors, rulebook.example_cumulative_factors)
    found = [PublishedFactors(standing="earlier", first=None, tables=dict.fromkeys(get_args(Reference), example))]
    for record in accepted_commands(requester.results, PublishFactors):
        sent = record.sent
        assert isinstance(sent, PublishFactors)
        given = sent.market, sent.historical, sent.alternative or sent.historical
        tables = {
            name: _tables(t.consecutive, t.cumulative) for name, t in zip(get_args(Reference), given, strict=True)
        }
        found.append(PublishedFactors(**_about(requester, record, sent), tables=tables))
    _find_standings(found, day)
    return sorted(found, key=_order)


def all_references(requester: Requester, day: dt.date, participant: str | None) -> list[PublishedReference]:
    series: defaultdict[tuple[str, str, str], list[PublishedReference]] = defaultdict(list)
    for record in accepted_commands(requester.results, PublishReference):
        sent = record.sent
        if isinstance(sent, PublishReference) and participant in (None, sent.participant):
            own = sent.model_dump(include={"participant", "facility", "period"})
            own["increments"] = [
                (plain(Decimal(start)), plain(Decimal(end)), dollars(parse_cents(price)))
                for start, end, price in sent.increments
            ]
            series[sent.participant, sent.facility, sent.period].append(
                PublishedReference(**_about(requester, record, sent), **own)
            )
    for publications in series.values():
        _find_standings(publications, day)
    found = [each for key in sorted(series) for each in sorted(series[key], key=_order)]
    return sorted(found, key=lambda each: _ORDER.index(each.standing))


def _tables(consecutive: Rows, cumulative: Rows) -> Tables:
    both = ([(hours, plain(high), plain(low)) for hours, high, low in rows] for rows in (consecutive, cumulative))
    return Tables(consecutive=next(both), cumulative=next(both))


def _about(requester: Requester, record: UndoableCommand, sent: PublishFactors | PublishReference) -> dict[str, Any]:
    for_staff = {"command": record.id, "sender": sent.sender, "undone": record.undone} if requester.is_staff else {}
    return {
        "standing": "undone" if record.undone else "earlier",
        "first": sent.from_,
        "dated": record.dated,
    } | for_staff


def _find_standings(in_the_order_sent: Sequence[Publication], day: dt.date) -> None:
    """The latest first day up to a day holds, and on a tie the last sent."""
    counted = [each for each in in_the_order_sent if each.standing != "undone"]
    by_first_day = {each.first or dt.date.min: each for each in counted}
    for each in counted:
        each.standing = "replaced"
    last = None
    for first, each in sorted(by_first_day.items(), reverse=True):
        each.last = last
        each.standing = "later" if first > day else "earlier" if last and last < day else "in_force"
        last = each.first and each.first - dt.timedelta(days=1)


def _order(publication: Publication) -> tuple[int, int]:
    return _ORDER.index(publication.standing), -(publication.first or dt.date.min).toordinal()
