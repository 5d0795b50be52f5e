"""When an event may be opened, ceased and decided, and how its intervals are split (Ch. 7, 8.4A.3-6, 8.4A.17)."""

import datetime as dt
from collections.abc import Iterable

from gridsettle.errors import Refused
from gridsettle.market.market_time import day_at, day_of, describe_instant, start_of
from gridsettle.market.numbering import SlotNumber
from gridsettle.market.vocabulary import Method
from gridsettle.messages.internal.pricing import Administration
from gridsettle.rulebook import Rulebook
from gridsettle.wording import timed_slot


def require_in_force(first: SlotNumber, rulebook: Rulebook) -> None:
    if not rulebook.in_force(rulebook.administration_from, day_of(first)):
        raise Refused(
            "rule_not_in_force",
            f"Ch. 7, 8.4A holds from {rulebook.administration_from}; the earlier rule is not carried out.",
            "first",
        )


def deadline(slot: SlotNumber, rulebook: Rulebook) -> dt.date:
    """8.4A.3: the second business day after the interval's date."""
    return rulebook.calendar.add_business_days(day_of(slot), rulebook.establish_within_business_days)


def require_in_time(slot: SlotNumber, now: dt.datetime, rulebook: Rulebook, field: str) -> None:
    if day_at(now) > (last_day := deadline(slot, rulebook)):
        raise Refused(
            "too_late",
            f"Prices for {timed_slot(slot)} had to be established by the end of {last_day} (Ch. 7, 8.4A.3).",
            field,
        )


def amend_by(last: SlotNumber, ceased_on: dt.date | None, rulebook: Rulebook) -> dt.date:
    """Our reading: so that a mistyped end can be put right, the days also count from when the event was ceased."""
    later = max(day_of(last), ceased_on or dt.date.min)
    return rulebook.calendar.add_business_days(later, rulebook.establish_within_business_days)


def require_restorable(event: Administration, withdrawn_on: dt.date, now: dt.datetime, rulebook: Rulebook) -> None:
    """Our reading: an event with no end would administer every interval since, so it has only the days of 8.4A.3."""
    last_day = rulebook.calendar.add_business_days(withdrawn_on, rulebook.establish_within_business_days)
    if event.last is None and day_at(now) > last_day:
        raise Refused(
            "too_late",
            f"Event {event.name} had no end when it was withdrawn on {withdrawn_on}, "
            f"so it could be restored only until the end of {last_day} (Ch. 7, 8.4A.3).",
            "command",
        )


def require_an_interval(event: Administration) -> None:
    """8.4A.17: administration ceases with the first interval after the fault is rectified."""
    if event.last is not None and event.last < event.first:
        raise Refused(
            "empty",
            f"No interval would be left: it was rectified before {timed_slot(event.first)} began (Ch. 7, 8.4A.17).",
            "rectified_at",
        )


def require_apart(event: Administration, others: Iterable[Administration]) -> None:
    if other := first_in_the_way(event, others):
        raise _overlap(event, other)


def first_in_the_way(event: Administration, others: Iterable[Administration]) -> Administration | None:
    """Our reading: events that overlapped or touched would get round the limit on copying."""
    for other in sorted(others, key=lambda other: other.first):
        apart = any(a.last is not None and a.last + 1 < b.first for a, b in ((event, other), (other, event)))
        if other.name != event.name and set(other.markets) & set(event.markets) and not apart:
            return other
    return None


def _overlap(event: Administration, other: Administration) -> Refused:
    """`other` is the earliest event in the way. Where an earlier end would clear it, the end is what to mend."""
    if other.first <= event.first + 1:
        why = f"It would overlap or touch event {other.name}: amend that one instead (Ch. 7, 8.4A.5)."
        return Refused("overlaps", why, "first")
    fault = "It has no end, so it would overlap" if event.last is None else "It would overlap or touch"
    return Refused(
        "overlaps",
        f"{fault} the later event {other.name} (Ch. 7, 8.4A.5). If it is one fault, amend that event instead. "
        f"If not, give the time at which this one was rectified: {describe_instant(start_of(other.first - 1))} "
        "at the latest.",
        "rectified_at",
    )


def require_near(first: SlotNumber, now: dt.datetime, rulebook: Rulebook) -> None:
    if start_of(first) - now > dt.timedelta(minutes=rulebook.open_ahead_minutes):
        raise Refused(
            "too_early",
            f"An event is opened at most {rulebook.open_ahead_minutes} minutes before it starts; "
            "until then a planned outage is only announced (Ch. 7, 1.6.3).",
            "first",
        )


def lawful_splits(event: Administration, rulebook: Rulebook) -> range:
    """8.4A.5: how many intervals may copy forward, so that neither direction passes its limit."""
    limit = rulebook.copy_limit_intervals
    copied = 2 * limit if event.last is None else min(event.last - event.first + 1, 2 * limit)
    return range(max(0, copied - limit), min(copied, limit) + 1)


def require_lawful_split(event: Administration, forward: int, rulebook: Rulebook) -> None:
    if forward not in (lawful := lawful_splits(event, rulebook)):
        raise Refused(
            "copy_limit",
            f"At most {rulebook.copy_limit_intervals} intervals copy in each direction (Ch. 7, 8.4A.5), "
            f"so forward must be from {lawful[0]} to {lawful[-1]}.",
            "forward",
        )


def forward_intervals(event: Administration, rulebook: Rulebook) -> int:
    """The operator's decision while it is lawful, and otherwise as many as may be."""
    lawful = lawful_splits(event, rulebook)
    return (
        event.decided_forward if event.decided_forward is not None and event.decided_forward in lawful else lawful[-1]
    )


def is_averaged_between_copies(event: Administration, rulebook: Rulebook) -> bool:
    """Whether it has the later order, and is or may become long enough for the order to matter."""
    is_long = event.last is None or event.last - event.first + 1 > 2 * rulebook.copy_limit_intervals
    return is_long and rulebook.averages_between_copies(day_of(event.first))


def method_in_event(
    event: Administration, slot: SlotNumber, clock_slot: SlotNumber, rulebook: Rulebook
) -> Method | None:
    """8.4A.5 and 8.4A.6. None while it depends on an end that is not known yet."""
    number, limit = slot - event.first + 1, rulebook.copy_limit_intervals
    if number <= forward_intervals(event, rulebook):
        return "copy_forward"
    if not is_averaged_between_copies(event, rulebook):
        return "copy_back" if number <= 2 * limit else "average"
    if event.last is None:
        return "average" if slot + limit < clock_slot else None
    return "average" if slot + limit <= event.last else "copy_back"
