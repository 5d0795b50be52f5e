"""What is happening now."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gridsettle.documents.duties import standing_duties
from gridsettle.market_time import day_at, hour_parts, slot_at, slot_number, slots_of
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.fields import DispatchHour, Slot
from gridsettle.messages.outages import OutageRecord
from gridsettle.messages.prices import IntervalPrice
from gridsettle.messages.published import Duty, Pending
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.vocabulary import MARKETS, ONTARIO, ClockMode, Market, Product
from gridsettle_console.access import Visit, Visitor
from gridsettle_console.api.suspensions import as_seen_by
from gridsettle_console.console import Trouble
from gridsettle_console.feed.matching import Match

router = APIRouter(tags=["Market"])

State = Literal["normal", "overdue", "administered", "suspended", "no_prices"]


class MarketState(BaseModel):
    market: Market
    state: State
    suspension: SuspensionRecord | None = Field(description="One that has not ended. It may start next interval.")
    event: EventRecord | None = Field(description="One that has not ended. It may be yet to start.")
    overdue_intervals: int
    overdue_from: Slot | None = Field(description="The start of the latest gap.")
    priced: Slot | None = Field(description="The latest interval with a price.")
    prices: dict[Product, Decimal] = Field(description="Ontario's, in that interval.")


class OwedDuty(BaseModel):
    duty: Duty
    overdue: bool


class ServiceLag(BaseModel):
    service: str
    records: int | None = Field(description="Offsets yet to be worked through. None where that is not known.")
    seconds: int = Field(description="How long ago it was last seen with none.")


class Now(BaseModel):
    clock: dt.datetime | None
    clock_mode: ClockMode
    troubles: list[Trouble] = Field(description="Why the rest may be incomplete or out of date.")
    markets: list[MarketState]
    outages: list[OutageRecord] = Field(description="Announced, and not over.")
    earliest_resumption: DispatchHour | None = Field(description="For a notice given now (Ch. 7, 13.7.1.2).")
    duties: int
    overdue_duties: int
    pending: int
    dead_letters: int | None = Field(description="For staff.")
    services: list[ServiceLag] = Field(description="For staff.")


@router.get("/now")
async def now(visit: Visitor) -> Now:
    """The state of each market, and what needs attention."""
    console, watch, clock = visit.console, visit.console.watch, visit.console.now()
    lags = {} if console.link.outage else watch.lags
    services = [ServiceLag(service=s, records=lags.get(s), seconds=watch.seconds_behind(s)) for s in watch.services]
    earliest = clock and hour_parts(console.services.earliest_resumption(clock, console.rulebook))
    duties = owed(visit)
    return Now(
        clock=clock,
        clock_mode=console.clock_mode,
        troubles=console.troubles(),
        markets=[_state_of(visit, market, clock) for market in MARKETS],
        outages=[o for o in visit.standing.find(OutageRecord) if not (clock and o.ends_at and o.ends_at < clock)],
        earliest_resumption=DispatchHour(date=earliest[0], hour=earliest[1]) if earliest else None,
        duties=len(duties),
        overdue_duties=sum(duty.overdue for duty in duties),
        pending=visit.standing.count(Pending, Match(participant=visit.own)),
        dead_letters=console.model.journal.dead_letters(0, 0)[1] if visit.is_staff else None,
        services=services if visit.is_staff else [],
    )


def owed(visit: Visit) -> list[OwedDuty]:
    duties = [d for d in visit.standing.find(Duty) if visit.is_staff or d.owed_by == f"participant {visit.own}"]
    return [OwedDuty(duty=duty, overdue=late) for duty, late in standing_duties(duties, visit.console.now())]


def _state_of(visit: Visit, market: Market, clock: dt.datetime | None) -> MarketState:
    slot, overdue = slot_at(clock) if clock else 0, visit.console.watch.overdue
    suspensions = [
        as_seen_by(visit, each)
        for each in visit.standing.find(SuspensionRecord)
        if market in each.markets and not (each.resume and slots_of(each.resume.number)[0] <= slot)
    ]
    events = [
        e for e in visit.standing.find(EventRecord) if market in e.markets and not (e.last and e.last.number < slot)
    ]
    of_the_last_hour = visit.standing.find(IntervalPrice, Match(tags=[market], last=clock and day_at(clock)), limit=12)
    price = max(of_the_last_hour, key=lambda p: slot_number(p.date, p.hour, p.interval), default=None)
    late = overdue.intervals.get(market, 0)
    gravest_first: dict[State, object] = {
        "suspended": suspensions,
        "administered": any(event.first and event.first.number <= slot for event in events),
        "overdue": late,
        "no_prices": price is None,
        "normal": True,
    }
    return MarketState(
        market=market,
        state=next(state for state, holds in gravest_first.items() if holds),
        suspension=min(suspensions, key=lambda each: each.first.number if each.first else 0, default=None),
        event=min(events, key=lambda each: each.first.number if each.first else 0, default=None),
        overdue_intervals=late,
        overdue_from=overdue.latest_gap_from.get(market),
        priced=Slot(date=price.date, hour=price.hour, interval=price.interval) if price else None,
        prices=price.prices.get(ONTARIO, {}) if price else {},
    )
