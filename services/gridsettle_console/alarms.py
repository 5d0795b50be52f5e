"""What every page must say. It comes from the monitor's memory, so it costs no query and outlasts the database."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from gridsettle.market.vocabulary import MARKETS, Market
from gridsettle.messages.suspension import SuspensionRecord
from gridsettle.wording import counted
from gridsettle_console.read_model.monitor import Monitor


class Alarm(NamedTuple):
    kind: Literal["stopped", "held_up", "suspended", "unpriced", "overdue"]
    markets: tuple[Market, ...]
    intervals: int = 0
    """In the market that has the most."""
    suspension: SuspensionRecord | None = None
    message: str = ""
    """For staff alone, since a step's fault may quote any participant's data."""


def standing_alarms(monitor: Monitor) -> Iterator[Alarm]:
    """The gravest first."""
    for message in monitor.stops:
        yield Alarm("stopped", MARKETS, message=message)
    if held_up := monitor.transactions.alarms:
        others = f" The same holds for {counted(len(held_up) - 1, 'other partition')}." if held_up[1:] else ""
        yield Alarm("held_up", MARKETS, message=held_up[0] + others)
    for suspension in monitor.suspensions.suspensions:
        yield Alarm("suspended", suspension.markets, suspension=suspension)
    if unpriced := {market: count for market in MARKETS if (count := monitor.unpriced.intervals(market))}:
        yield Alarm("unpriced", tuple(unpriced), max(unpriced.values()))
    if overdue := {market: count for market in MARKETS if (count := monitor.overdue.intervals.get(market, 0))}:
        yield Alarm("overdue", tuple(overdue), max(overdue.values()))
