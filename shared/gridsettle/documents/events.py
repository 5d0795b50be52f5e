"""What can still be decided about an event."""

import datetime as dt

from gridsettle.market.market_time import day_at
from gridsettle.messages.administration import EventRecord


def split_of(event: EventRecord, clock: dt.datetime | None) -> str:
    """How a ceased event's split stands, and whether it can still be changed."""
    standing = f"{event.forward} of its intervals copy forward"
    if event.least_forward == event.most_forward:
        return f"{standing}, which is the only lawful split."
    standing += ", as decided." if event.decided else ", by default."
    if clock and event.decide_by and day_at(clock) > event.decide_by:
        return f"{standing} The last day to decide was {event.decide_by}."
    lawful = f"{event.least_forward} to {event.most_forward}"
    return f"{standing} Any number from {lawful} may be decided until the end of {event.decide_by}."


def amending_of(event: EventRecord, clock: dt.datetime | None) -> str | None:
    """For an event whose end can still be amended, and for longer than its split can be decided."""
    if event.amend_by and not (clock and day_at(clock) > event.amend_by):
        return f"Its end may be amended until the end of {event.amend_by}."
    return None
