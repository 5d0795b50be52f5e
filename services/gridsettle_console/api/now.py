"""What is happening now."""

import datetime as dt
from decimal import Decimal
from typing import Literal

from fastapi import APIRouter
from pydantic import BaseModel, Field

from gridsettle.market.market_time import day_at, hour_of, hour_parts, slot_at, slot_number, slots_of
from gridsettle.market.numbering import from_to
from gridsettle.market.vocabulary import MARKETS, ONTARIO, ClockMode, Market, Product
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.fields import DispatchHour, Slot
from gridsettle.messages.outages import OutageRecord
from gridsettle.messages.prices import IntervalPrice
from gridsettle.messages.published import DeadLetter, Duty, Pending
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.queries.lists import standing_duties
from gridsettle.queries.matching import Match
from gridsettle.read_model import refused_records
from gridsettle.runtime.views import AveragesAtRisk, Stretch, UnpricedStretch
from gridsettle_console.access import Authenticated, Requester
from gridsettle_console.api.suspensions import as_seen_by
from gridsettle_console.console import Trouble
from gridsettle_console.duty_steps import DutyStep, is_own, step_of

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
    price_is_current: bool = Field(description="False where a later interval should have had a price by now.")
    unpriced_intervals: int = Field(description="Administered intervals that are due and cannot be priced.")
    unpriced: list[UnpricedStretch] = Field(description="The same, by event or suspension, with what they lack.")
    waiting: list[Stretch] = Field(description="Administered intervals whose lack of a price is no fault.")
    averages_at_risk: AveragesAtRisk | None = Field(description="Coming hours that could not be averaged.")

    @property
    def missing_intervals(self) -> int:
        return self.overdue_intervals + self.unpriced_intervals


class OwedDuty(BaseModel):
    duty: Duty
    overdue: bool
    own: bool = Field(False, description="Whether it is the work of this token's holder.")
    step: DutyStep | None = None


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
    pending_in_progress: int = Field(0, description="Those among them whose hour's last readings are not due yet.")
    dead_letters: int | None = Field(description="For staff.")
    services: list[ServiceLag] = Field(description="For staff.")
    stopped_units: list[str] = Field([], description="For staff: each one's alarm, with its record and the remedy.")
    open_transactions: list[str] = Field([], description="For staff: the alarm of each partition that one holds up.")


@router.get("/now")
async def now(requester: Authenticated) -> Now:
    """The state of each market, and what needs attention."""
    console, monitor, clock = requester.console, requester.console.monitor, requester.console.now()
    lags = {} if console.connection.outage else monitor.lags
    services = [ServiceLag(service=s, records=lags.get(s), seconds=monitor.seconds_behind(s)) for s in monitor.services]
    earliest = clock and hour_parts(console.services.earliest_resumption(clock, console.rulebook))
    duties = owed(requester)
    return Now(
        clock=clock,
        clock_mode=console.clock_mode,
        troubles=console.troubles(),
        markets=[_state_of(requester, market, clock) for market in MARKETS],
        outages=[o for o in requester.results.find(OutageRecord) if not (clock and o.ends_at and o.ends_at < clock)],
        earliest_resumption=DispatchHour(date=earliest[0], hour=earliest[1]) if earliest else None,
        duties=len(duties),
        overdue_duties=sum(duty.overdue for duty in duties),
        pending=requester.results.count(Pending, Match(participant=requester.own)),
        pending_in_progress=_pending_in_progress(requester, clock) if clock else 0,
        dead_letters=refused_records.find(console.model.database, DeadLetter).total if requester.is_staff else None,
        services=services if requester.is_staff else [],
        stopped_units=monitor.stops if requester.is_staff else [],
        open_transactions=monitor.transactions.alarms if requester.is_staff else [],
    )


def _pending_in_progress(requester: Requester, clock: dt.datetime) -> int:
    """Every facility's present hour lacks its later intervals, and that needs nobody's attention."""
    present = slot_at(clock)
    hours = from_to(hour_of(present - requester.console.rulebook.price_due_intervals), hour_of(present))
    matches = (
        Match(participant=requester.own, first=day, last=day, hour=hour, tags=("cmsc", "energy"))
        for day, hour in map(hour_parts, hours)
    )
    return sum(requester.results.count(Pending, match) for match in matches)


def owed(requester: Requester) -> list[OwedDuty]:
    return [
        OwedDuty(duty=duty, overdue=late, step=(step := step_of(requester, duty)), own=is_own(requester, duty, step))
        for duty, late in standing_duties(requester.results, requester.console.now())
        if requester.is_staff or duty.owed_by == f"participant {requester.own}"
    ]


def own_first(duties: list[OwedDuty]) -> list[OwedDuty]:
    """A queue of claims must not push an operator's own duties out of sight, nor those a reviewer's."""
    return sorted(duties, key=lambda each: not each.own)


def _state_of(requester: Requester, market: Market, clock: dt.datetime | None) -> MarketState:
    slot, overdue = slot_at(clock) if clock else 0, requester.console.monitor.overdue
    suspensions = [
        as_seen_by(requester, each)
        for each in requester.results.find(SuspensionRecord)
        if market in each.markets and not (each.resume and slots_of(each.resume.number)[0] <= slot)
    ]
    events = [
        e for e in requester.results.find(EventRecord) if market in e.markets and not (e.last and e.last.number < slot)
    ]
    of_the_last_hour = requester.results.find(
        IntervalPrice, Match(tags=[market], last=clock and day_at(clock)), limit=12
    )
    price = max(of_the_last_hour, key=lambda p: slot_number(p.date, p.hour, p.interval), default=None)
    priced = Slot(date=price.date, hour=price.hour, interval=price.interval) if price else None
    late, view = overdue.intervals.get(market, 0), requester.console.monitor.unpriced
    unpriced = [stretch for stretch in view.unpriced if stretch.market == market]
    last_due = slot - 1 - requester.console.rulebook.price_due_intervals
    should_reach = max([last_due, *(stretch.last.number for stretch in unpriced)])
    gravest_first: dict[State, object] = {
        "suspended": suspensions,
        "administered": any(event.first and event.first.number <= slot for event in events),
        "overdue": late or unpriced,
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
        priced=priced,
        prices=price.prices.get(ONTARIO, {}) if price else {},
        price_is_current=priced is not None and priced.number >= should_reach,
        unpriced_intervals=view.intervals(market),
        unpriced=unpriced,
        waiting=[stretch for stretch in view.waiting if stretch.market == market],
        averages_at_risk=next((risk for risk in view.averages_at_risk if risk.market == market), None),
    )
