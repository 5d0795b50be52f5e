"""The generator's facts and commands, written as the input messages."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

from gridsettle.market.market_time import slot_number, start_of
from gridsettle_simulator.fleet import Facility, Fleet
from gridsettle_simulator.outcome import ENERGY, Levels, Offers, Outcome
from gridsettle_simulator.plan import MarketPlan
from gridsettle_simulator.technologies import HYDRO

Message = dict[str, object]


def dollars(cents: int) -> str:
    return f"{'-' if cents < 0 else ''}{abs(cents) // 100}.{abs(cents) % 100:02}"


def _tenths_mw(kw: int) -> str:
    return f"{kw // 1000}.{kw % 1000 // 100}"


def _metered_mw(kw: int) -> str:
    return f"{kw // 1000}.{kw % 1000:03}"


def slot(day: date, hour: int, interval: int) -> Message:
    return {"date": day.isoformat(), "hour": hour, "interval": interval}


def registration(facility: Facility, plan: MarketPlan) -> Message:
    """It lasts just as long as the plan, so that a billing period lacks no reading."""
    message: Message = {
        "type": "facility.registered",
        "participant": facility.participant,
        "facility": facility.name,
        "kind": facility.technology.kind,
        "zone": facility.zone,
        "energy_limited": facility.technology is HYDRO,
        "from": plan.first_day.isoformat(),
        "until": plan.last_day.isoformat(),
    }
    if facility.dispatchable:
        ramp = _tenths_mw(facility.capacity_kw * facility.technology.ramp_percent_per_minute // 100)
        message["capacity_mw"] = _tenths_mw(facility.capacity_kw)
        message["ramp_up_mw_per_minute"] = message["ramp_down_mw_per_minute"] = ramp
    return message


def offers_submitted(day: date, hour: int, offers: Offers) -> Iterator[Message]:
    for facility, curves in offers.items():
        for product, curve in curves.items():
            yield {
                "type": "offer.submitted",
                "participant": facility.participant,
                "facility": facility.name,
                "date": day.isoformat(),
                "hour": hour,
                "product": product,
                "pairs": [[dollars(cents), _tenths_mw(kw)] for cents, kw in curve],
            }


def interval_facts(fleet: Fleet, when: Message, outcome: Outcome, *, calculated: bool) -> Iterator[Message]:
    """Dispatch and meters always; market schedules and prices only if the market's software `calculated` them."""
    for participant, facilities in fleet.by_participant.items():
        if dispatch := _levels(facilities, outcome.dispatch):
            if calculated:
                schedule = _levels(facilities, outcome.schedule)
                yield {"type": "schedule.issued", "participant": participant, **when, "mw": schedule}
            message: Message = {"type": "dispatch.issued", "participant": participant, **when, "mw": dispatch}
            if reasons := {f.name: outcome.reasons[f] for f in facilities if f in outcome.reasons}:
                message["reasons"] = reasons
            yield message
        readings = {f.name: {ENERGY: _metered_mw(outcome.meter_kw[f])} for f in facilities}
        yield {"type": "meter.read", "participant": participant, **when, "mw": readings}
    if calculated:
        prices = {zone: in_dollars(cents) for zone, cents in outcome.prices_cents.items()}
        yield {"type": "prices.calculated", **when, "prices": prices}


def in_dollars(prices_cents: dict[str, int]) -> dict[str, str]:
    return {product: dollars(cents) for product, cents in prices_cents.items()}


def _levels(facilities: tuple[Facility, ...], levels: Levels) -> dict[str, dict[str, str]]:
    return {f.name: {product: _tenths_mw(kw) for product, kw in levels[f].items()} for f in facilities if f in levels}


class Command(NamedTuple):
    at: datetime
    type: str
    subject: str  # what tells it from the plan's other commands of its type
    fields: Message

    def message(self, plan: MarketPlan) -> Message:
        """The id names the plan's first day, so that several plans can be sent to one system."""
        name = f"{plan.first_day:%Y%m%d}-{self.type.replace('.', '-')}-{self.subject}"
        return {"type": self.type, "id": name, "at": self.at.isoformat(), **self.fields}


def moment(day: date, hour: int, minutes: int) -> datetime:
    """So many minutes after a dispatch hour starts."""
    return start_of(slot_number(day, hour, 1)) + timedelta(minutes=minutes)


def tick(at: datetime) -> Command:
    return Command(at, "clock.tick", f"{at:%Y%m%dT%H%M}", {})


def due(waiting: list[Command], now: datetime) -> Iterator[Command]:
    """Take the commands sent up to `now` from a list in time order."""
    while waiting and waiting[0].at <= now:
        yield waiting.pop(0)
