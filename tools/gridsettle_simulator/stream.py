"""Everything in a plan, in the order in which it happens."""

from collections.abc import Iterator
from datetime import date, timedelta

import msgspec

from gridsettle_simulator import aftermath
from gridsettle_simulator.conditions import Calendar, price_history
from gridsettle_simulator.dense import DenseDay
from gridsettle_simulator.fleet import Fleet, build_fleet
from gridsettle_simulator.incidents import Incidents, plan_incidents
from gridsettle_simulator.merit_order import MeritOrderDay
from gridsettle_simulator.messages import (
    Command,
    Message,
    due,
    interval_facts,
    moment,
    offers_submitted,
    registration,
    slot,
    tick,
)
from gridsettle_simulator.outcome import ENERGY
from gridsettle_simulator.plan import MarketPlan


def generate_lines(plan: MarketPlan) -> Iterator[bytes]:
    """The plan's messages as compact JSON, without line ends."""
    return map(msgspec.json.Encoder().encode, generate(plan))


def generate(plan: MarketPlan) -> Iterator[Message]:
    """The plan's input messages in time order, with prices and MW as decimal strings."""
    fleet, calendar, incidents = build_fleet(plan), Calendar(), plan_incidents(plan)
    if plan.settle_energy:
        adoption = Command(
            moment(plan.first_day, 1, 0), "rulebook.adopt", "energy", {"rulebook": "settle_energy = true"}
        )
        yield adoption.message(plan)
    if incidents:
        yield from price_history(plan, calendar)
    for facility in fleet.facilities:
        yield registration(facility, plan)
    for day in (plan.first_day + timedelta(days=n) for n in range(plan.days)):
        market = DenseDay(plan.seed, fleet, day) if plan.dense else MeritOrderDay(plan.seed, fleet, day, calendar)
        yield from _trading_day(plan, fleet, day, market, incidents.get(day))
        if plan.aftermath and day in (plan.last_day, aftermath.month_end(day)):
            yield aftermath.period_close(day).message(plan)


def _trading_day(
    plan: MarketPlan, fleet: Fleet, day: date, market: DenseDay | MeritOrderDay, incidents: Incidents | None
) -> Iterator[Message]:
    software_stops = not plan.dense  # A benchmark keeps its full load of prices and schedules through an incident.
    hardships = aftermath.hardships_of(incidents, fleet) if incidents else []
    waiting = incidents.commands(software_stops=software_stops) if incidents else []
    if plan.aftermath:
        waiting += aftermath.claims(day, hardships)

    for hour in range(1, 25):
        offers = market.offers(hour)
        for hardship in hardships:
            hardship.change_offers(hour, offers)
        yield from offers_submitted(day, hour, offers)

        for interval, outcome in enumerate(market.intervals(hour, offers), 1):
            for hardship in hardships:
                hardship.change_dispatch(hour, outcome)
            for facility, levels in outcome.dispatch.items():
                outcome.meter_kw[facility] = market.metered_kw(levels[ENERGY])
            stopped = software_stops and incidents is not None and incidents.administers(hour, interval)
            end = moment(day, hour, 5 * interval)
            yield from (command.message(plan) for command in due(waiting, end))
            yield from interval_facts(fleet, slot(day, hour, interval), outcome, calculated=not stopped)
            yield tick(end).message(plan)
