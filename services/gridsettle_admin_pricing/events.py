"""The life of an event: opened, ceased, decided, amended or withdrawn."""

import datetime as dt
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import msgspec

from gridsettle.errors import Refused
from gridsettle.market.market_time import day_at, last_slot_before, slot_at
from gridsettle.market.vocabulary import Market
from gridsettle.messages import administration as messages
from gridsettle.messages.internal.pricing import Administration
from gridsettle.rulebook import Rulebook
from gridsettle.runtime.span_index import IndexedCell, bounds_of
from gridsettle.runtime.store import Store
from gridsettle.wording import timed_slot
from gridsettle_admin_pricing import event_rules as rules


class Withdrawal(msgspec.Struct, frozen=True):
    markets: tuple[Market, ...]
    """Those that the event administered until then."""
    command: str
    sender: str | None
    dated: dt.datetime
    reason: str | None


class Event(msgspec.Struct, frozen=True):
    administration: Administration = msgspec.field(name="period")  # Its name in stored format 1.
    finding: str | None = None
    ceased_on: dt.date | None = None
    """The date of the last command that gave it an end while it was still running."""
    withdrawal: Withdrawal | None = None
    """While it has one, it administers no market."""

    @property
    def withdrawn(self) -> bool:
        return self.withdrawal is not None

    def changed(self, **changes: Any) -> "Event":
        return Event(replace(self.administration, **changes), self.finding, self.ceased_on)

    def amend_by(self, rulebook: Rulebook) -> dt.date | None:
        """The last day on which its end may be amended. None while it is open."""
        last = self.administration.last
        return None if last is None else rules.amend_by(last, self.ceased_on, rulebook)


Events = IndexedCell[str, Event]


def events_in(store: Store) -> Events:
    return IndexedCell(store.cell("events", dict[str, Event], dict), lambda event: bounds_of(event.administration))


def opened(events: Events, command: messages.OpenEvent, now: dt.datetime, rulebook: Rulebook) -> Event:
    if events.get(command.event):
        raise Refused("conflict", f"The name {command.event} is already an event's.", "event")
    last = last_slot_before(command.rectified_at) if command.rectified_at else None
    administration = Administration("event", command.event, command.cause, command.markets, command.first.number, last)
    rules.require_in_force(administration.first, rulebook)
    rules.require_in_time(administration.first, now, rulebook, "first")
    _require_a_place(administration, events, now, rulebook)
    return Event(administration, command.finding, None if last is None else day_at(now))


def ceased(events: Events, command: messages.CeaseEvent, now: dt.datetime, rulebook: Rulebook) -> Event:
    before = _named(events, command.event)
    event = before.changed(last=last_slot_before(command.rectified_at))
    rules.require_an_interval(event.administration)
    if before.administration.last is not None:
        ended = timed_slot(before.administration.last, "Ch. 7, 8.4A.17")
        raise Refused("already_ceased", f"It ceased with {ended}: amend it instead.", "event")
    return Event(event.administration, event.finding, day_at(now))


def decided(events: Events, command: messages.DecideSplit, now: dt.datetime, rulebook: Rulebook) -> Event:
    event = _named(events, command.event)
    if event.administration.last is None:
        raise Refused("not_ceased", "The split depends on the event's length (Ch. 7, 8.4A.5): cease it first.", "event")
    rules.require_in_time(event.administration.last, now, rulebook, "event")
    rules.require_lawful_split(event.administration, command.forward, rulebook)
    return event.changed(decided_forward=command.forward)


def amended(events: Events, command: messages.AmendEvent, now: dt.datetime, rulebook: Rulebook) -> Event:
    """Our reading of 8.4A.3: widening an event is as late as opening it, and any other change as deciding it.

    Its end alone may be amended for longer, if it was ceased on a later day.
    """
    return _amended(events, command, now, rulebook, _require_amendable)


def amended_under_version_2(
    events: Events, command: messages.AmendEvent, now: dt.datetime, rulebook: Rulebook
) -> Event:
    """Earlier releases gave the end no longer than the split. What they refused stays refused."""
    return _amended(events, command, now, rulebook, _require_decidable)


def _amended(
    events: Events,
    command: messages.AmendEvent,
    now: dt.datetime,
    rulebook: Rulebook,
    require_in_time: Callable[[Event, Event, dt.datetime, Rulebook], None],
) -> Event:
    event = _named(events, command.event)
    before = event.administration
    administration = replace(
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
    rules.require_in_force(administration.first, rulebook)
    if administration.first < before.first or not set(administration.markets) <= set(before.markets):
        rules.require_in_time(administration.first, now, rulebook, "first")
    # Moving an end that has passed ceases nothing, or each amendment would buy time for the next.
    ceases = administration.last != before.last and (before.last is None or before.last >= slot_at(now))
    after = Event(administration, command.finding or event.finding, day_at(now) if ceases else event.ceased_on)
    require_in_time(event, after, now, rulebook)
    _require_a_place(administration, events, now, rulebook)
    return after


def _require_decidable(event: Event, _after: Event, now: dt.datetime, rulebook: Rulebook) -> None:
    if event.administration.last is not None:
        rules.require_in_time(event.administration.last, now, rulebook, "event")


def _require_amendable(event: Event, after: Event, now: dt.datetime, rulebook: Rulebook) -> None:
    last, last_day = event.administration.last, event.amend_by(rulebook)
    if last is None or last_day is None or last_day == rules.deadline(last, rulebook):
        _require_decidable(event, after, now, rulebook)
    elif day_at(now) > last_day:
        why = f"It was ceased on {event.ceased_on}, so it could be amended until the end of {last_day} (Ch. 7, 8.4A.3)."
        raise Refused("too_late", why, "event")
    elif day_at(now) > rules.deadline(last, rulebook) and not _differ_only_in_their_end(event, after):
        why = f"Only its end can still be amended, until the end of {last_day} (Ch. 7, 8.4A.3): change nothing else."
        raise Refused("too_late", why, "event")


def _differ_only_in_their_end(*versions: Event) -> bool:
    rests = {
        (e.administration.cause, e.administration.first, *sorted(e.administration.markets), e.finding) for e in versions
    }
    return len(rests) == 1


def withdrawn(events: Events, command: messages.WithdrawEvent, now: dt.datetime, rulebook: Rulebook) -> Event:
    """Never late: 8.4A.3 limits only the establishing of administered prices."""
    event = _named(events, command.event)
    withdrawal = Withdrawal(event.administration.markets, command.id, command.sender, now, command.reason)
    return msgspec.structs.replace(event.changed(markets=()), withdrawal=withdrawal)


def restored(events: Events, name: str, now: dt.datetime, rulebook: Rulebook) -> Event:
    """Undoes its withdrawal."""
    withdrawal = events.all[name].withdrawal
    assert withdrawal
    event = events.all[name].changed(markets=withdrawal.markets)
    rules.require_restorable(event.administration, day_at(withdrawal.dated), now, rulebook)
    if other := rules.first_in_the_way(event.administration, _near(event.administration, events)):
        why = (
            f"Event {name} would overlap or touch event {other.name} (Ch. 7, 8.4A.5): amend or withdraw that one first."
        )
        raise Refused("overlaps", why, "command")
    return event


def _named(events: Events, name: str) -> Event:
    if (event := events.get(name)) is None or event.withdrawn:
        why = ", since it was withdrawn" if event else ""
        raise Refused("unknown", f"No event is named {name}{why}.", "event")
    return event


def _near(administration: Administration, events: Events) -> list[Administration]:
    """The events that overlap or touch it, in any market."""
    after = None if administration.last is None else administration.last + 1
    return [event.administration for event in events.meeting(administration.first - 1, after)]


def _require_a_place(administration: Administration, events: Events, now: dt.datetime, rulebook: Rulebook) -> None:
    rules.require_an_interval(administration)
    rules.require_apart(administration, _near(administration, events))
    rules.require_near(administration.first, now, rulebook)
