"""The readings that loads and exports lack. An hour with no message sends nothing, so registrations are the measure."""

from collections.abc import Iterator

from gridsettle.market.billing_periods import days_of, period_name
from gridsettle.market.market_time import INTERVALS_PER_DAY
from gridsettle.market.numbering import PeriodNumber
from gridsettle.market.revisions import content_of, in_conflict
from gridsettle.market.vocabulary import LOAD_KINDS
from gridsettle.messages.ledger import joined_id
from gridsettle.messages.published import Pending
from gridsettle.wording import counted
from gridsettle_billing.state import Books, Gap


def find_gaps(books: Books, period: PeriodNumber, participant: str) -> Iterator[Gap]:
    readings = books.readings.get((period, participant)) or {}
    days = days_of(period)
    for facility in sorted(books.registrations.of(participant)):
        counts, gap = readings.get(facility), None
        for place, day in enumerate(days):
            missing = INTERVALS_PER_DAY - (counts[place] if counts else 0)
            held = books.registrations.on(participant, facility, day) if missing else None
            details = content_of(held)
            may_be_a_load = in_conflict(held) or (details is not None and details.kind in LOAD_KINDS)
            if may_be_a_load or (details and details.kind == "export"):
                gap = gap or Gap(facility, day, day, 0, as_a_load=False)
                gap.last_day = day
                gap.intervals += missing
                gap.as_a_load |= may_be_a_load
                gap.in_conflict |= in_conflict(held)
        if gap:
            yield gap


def as_pending(gap: Gap, period: PeriodNumber, participant: str) -> Pending:
    days = f"on {gap.first_day}" if gap.first_day == gap.last_day else f"from {gap.first_day} to {gap.last_day}"
    intervals = counted(gap.intervals, "interval")
    what = "a registration that is not in conflict, and any meter readings" if gap.in_conflict else "meter readings"
    return Pending(
        item=joined_id("withdrawals", participant, gap.facility, period_name(period)),
        kind="withdrawals",
        participant=participant,
        facility=gap.facility,
        date=gap.first_day,
        lacks=f"{what} for {intervals} {days}, to share the amounts of {period_name(period)} on",
    )
