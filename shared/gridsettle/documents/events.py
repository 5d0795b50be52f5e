"""The events on record, and the steps taken in each."""

import datetime as dt

from gridsettle.errors import CannotRun
from gridsettle.market.market_time import day_at
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.published import Notice

_STEPS = ("event_opened", "event_ceased", "split_decided", "event_amended", "event_withdrawn")


class EventRegister:
    def __init__(self) -> None:
        self.clock: dt.datetime | None = None
        self._records: dict[str, EventRecord] = {}
        self._steps: dict[tuple[object, ...], Notice] = {}

    def add(self, message: object) -> None:
        if isinstance(message, EventRecord):
            self._records[message.event] = message
        elif isinstance(message, Notice) and message.kind in _STEPS:
            self._steps[message.identity()] = message
            if message.kind == "event_withdrawn":  # Opened and withdrawn in one batch, it never had a record.
                self._records.setdefault(message.subject, EventRecord(event=message.subject, status="withdrawn"))

    def events(self) -> list[EventRecord]:
        """The earliest first, and then those that were withdrawn."""
        return sorted(self._records.values(), key=lambda e: (e.first is None, e.first and e.first.number, e.event))

    def named(self, name: str) -> EventRecord:
        if name not in self._records:
            raise CannotRun(f"No event is named {name}. `gridsettle administer list` names them all.")
        return self._records[name]

    def steps_of(self, event: EventRecord) -> list[Notice]:
        return [notice for notice in self._steps.values() if notice.subject == event.event]

    def split_of(self, event: EventRecord) -> str:
        """How a ceased event's split stands, and whether it can still be changed."""
        standing = f"{event.forward} of its intervals copy forward"
        if event.least_forward == event.most_forward:
            return f"{standing}, which is the only lawful split."
        standing += ", as decided." if event.decided else ", by default."
        if self.clock and event.decide_by and day_at(self.clock) > event.decide_by:
            return f"{standing} The last day to decide was {event.decide_by}."
        lawful = f"{event.least_forward} to {event.most_forward}"
        return f"{standing} Any number from {lawful} may be decided until the end of {event.decide_by}."

    def amending_of(self, event: EventRecord) -> str | None:
        """For an event whose end can still be amended, and for longer than its split can be decided."""
        if event.amend_by and not (self.clock and day_at(self.clock) > event.amend_by):
            return f"Its end may be amended until the end of {event.amend_by}."
        return None
