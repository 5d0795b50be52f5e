"""What services keep in Redis for others to read: JSON under `gridsettle:view:NAME`, each written by its one owner."""

import datetime as dt

from gridsettle import topics
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.fields import Slot
from gridsettle.messages.published import Published
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.vocabulary import Market

CLOCK = "clock"
EVENTS = "events"
SUSPENSIONS = "suspensions"
OVERDUE = "overdue"

SHOWN_BY = {
    topics.COMMANDS: CLOCK,
    topics.TO_ADMIN_PRICING: EVENTS,
    topics.TO_SUSPENSION: SUSPENSIONS,
    topics.TO_PUBLICATION: OVERDUE,
}
"""Each view, by the topic that its owner reads."""


class ClockView(Published):
    type: str = "view.clock"
    at: dt.datetime
    held_back: dt.datetime | None = None
    """The time of the system's own last tick, while its ticks are being refused."""


class EventsView(Published):
    """Events that are open, or whose split may still be decided."""

    type: str = "view.events"
    events: list[EventRecord] = []


class SuspensionsView(Published):
    """Suspensions after which normal operations have not yet resumed."""

    type: str = "view.suspensions"
    suspensions: list[SuspensionRecord] = []


class OverdueView(Published):
    type: str = "view.overdue"
    intervals: dict[Market, int] = {}
    latest_gap_from: dict[Market, Slot] = {}
