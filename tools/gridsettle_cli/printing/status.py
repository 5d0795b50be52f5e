"""What `gridsettle status` prints."""

from gridsettle.documents.retirement import retirement_warning
from gridsettle.live.open_transactions import HeldUp
from gridsettle.market.market_time import day_at, describe_hour, describe_instant, describe_slot, slot_at
from gridsettle.market.vocabulary import MARKETS, Market
from gridsettle.messages.published import Duty
from gridsettle.runtime.views import UnpricedView
from gridsettle.wording import counted
from gridsettle_cli.terminal import say, table
from gridsettle_client.status import Status

_MOST_DUTIES = 15


def print_status(status: Status) -> None:
    now = status.clock
    when = f"{describe_instant(now)}, in {describe_slot(slot_at(now))}" if now else "not set"
    say(f"Market clock ({status.clock_mode}): {when}", "bold")
    if retired := retirement_warning(day_at(now) if now else None):
        say(f"Warning: {retired}", "yellow")
    if status.held_back:
        say(
            f"The market clock is HELD BACK: the system's own ticks say {describe_instant(status.held_back)}. If that "
            "is the true time, run `gridsettle clock confirm`. If not, mend the hosts' clocks.",
            "bold red",
        )
    print_stops([*status.stops, *filter(None, [status.database_trouble])])
    _print_held_up(status.held_up)
    if status.uncut:
        say(status.uncut, "yellow")
    otherwise = "normal" if status.has_prices else "no prices yet"
    for market in MARKETS:
        say(f"{market.capitalize()} market: {'; '.join(_state_of(market, status)) or otherwise}")
    _print_missing_prices(status.unpriced)
    if duties := status.duties:
        rows = [(_due(duty, late), duty.subject, duty.message, duty.rule) for duty, late in duties[:_MOST_DUTIES]]
        more = f" ({_MOST_DUTIES} of {len(duties)}: see `gridsettle duties`)" if duties[_MOST_DUTIES:] else ""
        table(f"Duties{more}", ("due", "about", "what", "rule"), rows)
    services = [(name, status.instances[name] or "NOT RUNNING", f"{lag:,}") for name, lag in status.behind.items()]
    table("Services", ("service", "instances", "records behind"), services, numbers=2)
    say()
    say(f"{counted(status.pending, 'pending item')}, {counted(status.dead_letters, 'dead letter')}.")
    if status.set_aside:
        say(f"Set aside, and pending: {counted(status.set_aside, 'record')}. See `gridsettle record list`.", "yellow")


def print_stops(alarms: list[str]) -> None:
    for alarm in alarms:
        say(f"ALARM: {alarm}", "bold red")


def _print_held_up(held_up: list[HeldUp] | None) -> None:
    if held_up is None:
        say("WARNING: Kafka did not say whether a transaction is open. A partition may have no leader.", "yellow")
    elif held_up:
        print_stops([held.message for held in held_up if held.is_alarming])
        for held in held_up:
            if not held.is_alarming:
                say(f"Waiting: {held.message}", "yellow")
        say("What follows may be out of date, since it leaves those records out.", "yellow")


def _print_missing_prices(view: UnpricedView) -> None:
    for stretch in view.unpriced:
        say(f"ALARM, {stretch.market} market: {stretch.message}", "bold red")
    for waiting in view.waiting:
        say(f"Waiting: {waiting.message}")
    for risk in view.averages_at_risk:
        say(f"WARNING: {risk.message}", "yellow")
    if view.unpriced or view.averages_at_risk:
        say("Load a price report that has them, with `gridsettle send FILE` or on the console.")


def _due(duty: Duty, overdue: bool) -> str:
    return f"OVERDUE {duty.due}" if overdue else str(duty.due or "promptly")


def _state_of(market: Market, status: Status) -> list[str]:
    states = []
    for suspension in status.suspensions:
        if market in suspension.markets and suspension.first:
            end = (
                f"resuming with {describe_hour(suspension.resume.number)}" if suspension.resume else "no end notice yet"
            )
            since = describe_slot(suspension.first.number)
            states.append(f"SUSPENDED ({suspension.suspension}) from {since}, {suspension.phases[-1].pricing}, {end}")
    for event in status.events:
        ongoing = event.last is None or (status.clock and event.last.number >= slot_at(status.clock))
        if market in event.markets and event.first and ongoing:
            states.append(f"ADMINISTERED ({event.event}, {event.cause}) from {describe_slot(event.first.number)}")
    if gap := status.overdue.latest_gap_from.get(market):
        overdue = counted(status.overdue.intervals[market], "interval")
        states.append(f"prices OVERDUE for {overdue}, most recently from {describe_slot(gap.number)}")
    if unpriced := status.unpriced.intervals(market):
        states.append(f"NO PRICE for {counted(unpriced, 'administered interval')}")
    return states
