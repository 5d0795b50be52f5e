"""Passes on what was really published of the ledger and its summaries, since a notice may name any line of any day."""

import datetime as dt
from bisect import insort
from operator import attrgetter

from gridsettle import topics
from gridsettle.market.market_time import hour_number
from gridsettle.market.money import to_cents
from gridsettle.market.numbering import HourNumber
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.internal.disagreements import WHOLE_DAY, Booking, LineHistories, SummaryMade
from gridsettle.messages.ledger import LedgerLine
from gridsettle.rulebook.statement_deadlines import is_finished
from gridsettle.runtime.step import Context, Step, Work
from gridsettle.runtime.store import Table

_FIRST_KEPT, _LAST_KEPT = 2, 50
"""Of one line's amounts. The first two show that it was corrected, and its deadline rests on the latest."""
_FOR_DEADLINES = {"period", "closed_at", "dated", "next_closed_on", "deadline_terms", "offsets"}
_OFFSET = attrgetter("offset")

_Key = tuple[HourNumber, str, str, str, str]


def day_key(day: dt.date) -> HourNumber:
    """Entries with an hour in their keys leave Redis as they grow old."""
    return hour_number(day, 24)


class LedgerHistory:
    """Of one partition of the ledger. It is state, so that a rebuild tells of the lines of earlier releases too."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._is_wanted = context.out.wants(topics.TO_DISAGREEMENTS)
        self._hours: Table[_Key, dict[int, list[Booking]]] = context.store.table("history", dict[int, list[Booking]])
        self._changed: dict[tuple[dt.date, str, str, str | None, str | None], dict[int, list[Booking]]] = {}

    def note(self, line: LedgerLine) -> None:
        if not self._is_wanted or (line.revision > 1 and not line.delta):
            return
        about = line.date, line.participant, line.charge, line.facility, line.reference
        if (hours := self._changed.get(about)) is None:
            hours = self._changed[about] = self._hours.edit(_key(*about), dict)
        booking = Booking(to_cents(line.amount), self._context.partition, self._context.offset - 1)
        bookings = hours.setdefault(line.hour or WHOLE_DAY, [])
        insort(bookings, booking, key=_OFFSET)  # A record that was set aside and taken back is read late.
        del bookings[_FIRST_KEPT:-_LAST_KEPT]

    def pass_on(self) -> None:
        for about, hours in self._changed.items():
            day, who, charge, facility, reference = about
            histories = LineHistories(who, day, charge, facility, reference, {h: [*each] for h, each in hours.items()})
            self._context.out.update([topics.TO_DISAGREEMENTS], _key(*about), histories)
        self._changed.clear()


def _key(day: dt.date, participant: str, charge: str, facility: str | None, reference: str | None) -> _Key:
    return day_key(day), participant, charge, facility or "", reference or ""


class SummaryRelay(Step[Work]):
    """Which summaries there are depends on where batches ended, so they can be read but not worked out again."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.on(PeriodSummary, self._pass_on)

    def _pass_on(self, summary: PeriodSummary) -> None:
        """A withdrawal has no close, and so tells that the period is open again."""
        counts = summary.status != "withdrawn" and is_finished(summary)
        made = SummaryMade(summary.period, summary.model_dump_json(include=_FOR_DEADLINES), counts)
        self.out.send(topics.TO_DISAGREEMENTS, made)
