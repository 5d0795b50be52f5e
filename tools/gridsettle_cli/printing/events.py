"""What `gridsettle administer list` and `show` print."""

import datetime as dt
from collections.abc import Collection, Iterable

from gridsettle.market.market_time import day_at, describe_instant, describe_slot, start_of
from gridsettle.market.vocabulary import describe_markets
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.published import Notice
from gridsettle.messages.undoable import Act, WithdrawnEvent
from gridsettle.wording import counted, inline, timed_slot
from gridsettle_cli.terminal import say, table


def print_events(
    events: Collection[EventRecord], withdrawn: Iterable[WithdrawnEvent], clock: dt.datetime | None
) -> None:
    by_name = {each.event: each for each in withdrawn}
    # Lines, not a table: a name that is folded cannot be copied into the next command.
    for event in events:
        _print_standing(event, by_name.get(event.event), clock)
    if not events:
        say("No event is on record.")


def print_event(
    event: EventRecord, withdrawn: WithdrawnEvent | None, steps: Iterable[Notice], clock: dt.datetime | None
) -> None:
    _print_standing(event, withdrawn, clock)
    if event.finding:
        say(f"  Finding: {event.finding}")
    rows = [(step.at and describe_instant(step.at), f"{step.message} ({step.rule})") for step in steps]
    table("Steps taken", ("Time", "Step"), rows)


def describe_act(done: str, act: Act | None) -> str:
    if act is None:
        return f"{done}."
    by, why = f" by {act.sender}" if act.sender else "", f": {act.reason}" if act.reason else "."
    return f"{done}{by} at {describe_instant(act.dated)}{why}"


def _print_standing(event: EventRecord, withdrawn: WithdrawnEvent | None, clock: dt.datetime | None) -> None:
    if event.first is None:
        say(f"{event.event} (withdrawn)", "bold")
        if withdrawn and withdrawn.first:
            until = f" to {timed_slot(withdrawn.last.number)}" if withdrawn.last else ", with no end"
            say(f"  It was for {inline(withdrawn.cause)}, from {timed_slot(withdrawn.first.number)}{until}.")
            say(f"  {describe_act('Withdrawn', withdrawn.withdrawal)}")
        return
    state, first = "ceased" if event.last else "open", event.first.number
    say(f"{event.event} ({state}): {inline(event.cause)}, in {describe_markets(event.markets)}", "bold")
    start = f"From {timed_slot(first)}"
    if event.last is None:
        say(f"  {start}, until it is ceased.")
        return
    last = event.last.number
    length = counted(last - first + 1, "interval")
    say(f"  {start} to {describe_slot(last)} (ending {start_of(last + 1):%H:%M}): {length}.")
    say(f"  {split_of(event, clock)}")
    if amending := amending_of(event, clock):
        say(f"  {amending}")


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
