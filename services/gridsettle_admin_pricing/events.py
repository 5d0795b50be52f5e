"""The life of an event: opened, ceased, decided, amended or withdrawn."""

import datetime as dt
from dataclasses import dataclass, replace
from typing import Any

from gridsettle.errors import Refused
from gridsettle.market_time import describe_slot, last_slot_before
from gridsettle.messages import administration as messages
from gridsettle.messages.internal.pricing import AdministeredPeriod
from gridsettle.rulebook import Rulebook
from gridsettle_admin_pricing import event_rules as rules


@dataclass(frozen=True)
class Event:
    period: AdministeredPeriod
    finding: str | None = None

    @property
    def withdrawn(self) -> bool:
        return not self.period.markets

    def changed(self, **changes: Any) -> "Event":
        return replace(self, period=replace(self.period, **changes))


Events = dict[str, Event]


def opened(events: Events, command: messages.OpenEvent, now: dt.datetime, rulebook: Rulebook) -> Event:
    if command.event in events:
        raise Refused("conflict", f"The name {command.event} is already an event's.", "event")
    last = last_slot_before(command.rectified_at) if command.rectified_at else None
    period = AdministeredPeriod("event", command.event, command.cause, command.markets, command.first.number, last)
    rules.require_in_force(period.first, rulebook)
    rules.require_in_time(period.first, now, rulebook, "first")
    _require_a_place(period, events, now, rulebook)
    return Event(period, command.finding)


def ceased(events: Events, command: messages.CeaseEvent, now: dt.datetime, rulebook: Rulebook) -> Event:
    before = _named(events, command.event)
    event = before.changed(last=last_slot_before(command.rectified_at))
    rules.require_an_interval(event.period)
    if before.period.last is not None:
        ended = describe_slot(before.period.last)
        raise Refused("already_ceased", f"It ceased with {ended} (Ch. 7, 8.4A.17): amend it instead.", "event")
    return event


def decided(events: Events, command: messages.DecideSplit, now: dt.datetime, rulebook: Rulebook) -> Event:
    event = _named(events, command.event)
    if event.period.last is None:
        raise Refused("not_ceased", "The split depends on the event's length (Ch. 7, 8.4A.5): cease it first.", "event")
    rules.require_in_time(event.period.last, now, rulebook, "event")
    rules.require_lawful_split(event.period, command.forward, rulebook)
    return event.changed(decided_forward=command.forward)


def amended(events: Events, command: messages.AmendEvent, now: dt.datetime, rulebook: Rulebook) -> Event:
    """Our reading of 8.4A.3: widening an event is as late as opening it, and any other change as deciding it."""
    event = _named(events, command.event)
    before = event.period
    period = replace(
        before,
        cause=command.cause or before.cause,
        markets=command.markets or before.markets,
        first=command.first.number if command.first else before.first,
        last=last_slot_before(command.rectified_at)
        if command.rectified_at
        else None
        if command.reopen
        else before.last,
    )
    rules.require_in_force(period.first, rulebook)
    if period.first < before.first or not set(period.markets) <= set(before.markets):
        rules.require_in_time(period.first, now, rulebook, "first")
    if before.last is not None:
        rules.require_in_time(before.last, now, rulebook, "event")
    _require_a_place(period, events, now, rulebook)
    return Event(period, command.finding or event.finding)


def withdrawn(events: Events, command: messages.WithdrawEvent, now: dt.datetime, rulebook: Rulebook) -> Event:
    """Never late: 8.4A.3 limits only the establishing of administered prices."""
    return _named(events, command.event).changed(markets=())


def _named(events: Events, name: str) -> Event:
    if name not in events or events[name].withdrawn:
        raise Refused("unknown", f"No event is named {name}{', since it was withdrawn' * (name in events)}.", "event")
    return events[name]


def _require_a_place(period: AdministeredPeriod, events: Events, now: dt.datetime, rulebook: Rulebook) -> None:
    rules.require_an_interval(period)
    rules.require_apart(period, [event.period for event in events.values()])
    rules.require_near(period.first, now, rulebook)
