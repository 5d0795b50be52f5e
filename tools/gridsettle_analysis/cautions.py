"""What a reader should know before relying on a run's amounts. None of it changes an amount or an exit status."""

import datetime as dt
from collections.abc import Iterator
from itertools import chain, count

from gridsettle.documents.retirement import retirement_warning
from gridsettle.documents.statement import Statement
from gridsettle.market.charges import OPERATOR, SHARED_ON_WITHDRAWALS
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import ABOVE_CAPACITY
from gridsettle.queries import results as queried
from gridsettle.queries.memory import Need
from gridsettle.wording import counted
from gridsettle_files.results.collector import Results
from gridsettle_files.results.sheets import HOURLY_PRICES, LEDGER, PENDING, PRICES

_MOST_READINGS_NAMED = 5


def warnings_of(results: Results) -> tuple[str, ...]:
    found = *_about_readings(results), _about_a_lone_participant(results), retirement_warning(_latest_day(results))
    return tuple(filter(None, found))


def any_other_than(participant: str) -> Need:
    """For `warnings_of_statement`: one line of another participant, if there is any."""
    seen = count()
    return Need(LedgerLine, only=lambda line: line.participant not in (participant, OPERATOR) and next(seen) == 0)


def warnings_of_statement(made: Statement, from_files: queried.Results | None) -> tuple[str, ...]:
    """A running system is not searched for other participants, since that would read its whole ledger."""
    is_unshared = made.summary is not None and any(item.kind == "unshared" for item in made.summary.pending)
    shares = not made.left_out and (is_unshared or any(charge in SHARED_ON_WITHDRAWALS for charge in made.totals))
    found = [retirement_warning(max((entry.line.date for entry in made.entries), default=None))]
    if shares and from_files:
        participants = {line.participant for line in from_files.history(LedgerLine)} - {OPERATOR}
        found += [_shared_alone(made.participant)] if participants == {made.participant} else []
    return tuple(filter(None, found))


def _shared_alone(participant: str) -> str:
    return (
        f"{participant} is the only participant, so what the whole market shares on withdrawals falls on it alone, or "
        "is pending. If this is one participant's own data, put the line `whole_market = false` in a rulebook file, "
        "and settle under that."
    )


def _about_readings(results: Results) -> Iterator[str]:
    items = sorted(row for row in results.rows(PENDING) if row[0] == ABOVE_CAPACITY)
    for _, participant, facility, day, hour, lacks, _ in items[:_MOST_READINGS_NAMED]:
        yield f"{facility} of {participant}, on {day} in hour {hour}, waits for {lacks}."
    if more := items[_MOST_READINGS_NAMED:]:
        yield f"The pending items name {counted(len(more), 'more facility-hour')} with such readings."


def _about_a_lone_participant(results: Results) -> str:
    if results.rulebook and not results.rulebook.whole_market:
        return ""
    found = set(results.columns(LEDGER, "participant", "charge"))
    found |= set(results.columns(PENDING, "participant", "kind"))
    participants = {participant for participant, _ in found} - {None, OPERATOR}
    shares = any(charge in SHARED_ON_WITHDRAWALS for _, charge in found)
    return _shared_alone(participants.pop()) if shares and len(participants) == 1 else ""


def _latest_day(results: Results) -> dt.date | None:
    days = chain(
        *(results.columns(sheet, "date") for sheet in (PRICES, HOURLY_PRICES, LEDGER)),
        (day for participant, day in results.columns(PENDING, "participant", "date") if participant and day),
    )
    return max(days, default=None)
