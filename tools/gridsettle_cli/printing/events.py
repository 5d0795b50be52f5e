"""What `gridsettle administer list` and `show` print."""

from gridsettle.documents.events import EventRegister
from gridsettle.market.market_time import describe_instant, describe_slot, start_of
from gridsettle.market.vocabulary import describe_markets
from gridsettle.messages.administration import EventRecord
from gridsettle.wording import counted, inline, plain
from gridsettle_cli.terminal import say, table


def print_events(register: EventRegister) -> None:
    # Lines, not a table: a name that is folded cannot be copied into the next command.
    for event in register.events():
        _print_standing(register, event)
    if not register.events():
        say("No event is on record.")


def print_event(register: EventRegister, event: EventRecord) -> None:
    _print_standing(register, event)
    if event.finding:
        say(f"  Finding: {event.finding}")
    steps = [
        (step.at and describe_instant(step.at), f"{plain(step.message, name=event.event)} ({step.rule})")
        for step in register.steps_of(event)
    ]
    table("Steps taken", ("Time", "Step"), steps)


def _print_standing(register: EventRegister, event: EventRecord) -> None:
    if event.first is None:
        say(f"{event.event} (withdrawn)", "bold")
        return
    state, first = "ceased" if event.last else "open", event.first.number
    say(f"{event.event} ({state}): {inline(event.cause)}, in {describe_markets(event.markets)}", "bold")
    start = f"From {describe_slot(first)} ({start_of(first):%H:%M})"
    if event.last is None:
        say(f"  {start}, until it is ceased.")
        return
    last = event.last.number
    length = counted(last - first + 1, "interval")
    say(f"  {start} to {describe_slot(last)} (ending {start_of(last + 1):%H:%M}): {length}.")
    say(f"  {register.split_of(event)}")
    if amending := register.amending_of(event):
        say(f"  {amending}")
