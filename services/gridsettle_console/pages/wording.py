"""The messages' terms and figures, as people read them."""

import datetime as dt
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from gridsettle import wording
from gridsettle.documents.claim_sum import claim_sum, per_interval
from gridsettle.documents.participant_view import left_out_note
from gridsettle.documents.retirement import retirement_warning
from gridsettle.market.market_time import EST, start_of
from gridsettle.market.numbering import SlotNumber
from gridsettle.messages.fields import Slot
from gridsettle.wording import capitalised, clock_time, counted, inline, listed, timed_intervals, words
from gridsettle_console.pages.table_cells import headed

__all__ = [
    "FILTERS",
    "hour",
    "inline",
    "instant",
    "interval",
    "money",
    "signed",
    "slot",
    "time_of",
    "who_pays",
    "words",
]


def money(amount: Decimal | None) -> str:
    return "" if amount is None else wording.money(amount).replace("-", "\N{MINUS SIGN}")


def signed(amount: Decimal) -> str:
    return f"+{money(amount)}" if amount > 0 else money(amount)


def who_pays(participant: str, amount: Decimal) -> str:
    """In words, since a sign is easily misread."""
    return f"{participant} {'is paid' if amount > 0 else 'is charged'} ${money(abs(amount))}"


def instant(when: dt.datetime | None) -> str:
    return f"{when.astimezone(EST):%Y-%m-%d %H:%M:%S}" if when else ""


def slot(when: Slot | None) -> str:
    """An interval, with the time at which it starts."""
    if not when:
        return ""
    return f"{when.date} hour {when.hour}, interval {when.interval} ({clock_time(when.hour, when.interval)})"


def hour(number: int | None) -> str:
    """An hour of the day, with the time at which it starts."""
    return f"{number} ({clock_time(number)})" if number else ""


def interval(number: int | None, of_hour: int) -> str:
    """An interval of an hour, with the time at which it starts."""
    return f"{number} ({clock_time(of_hour, number)})" if number else ""


def time_of(number: SlotNumber) -> str:
    """When an interval starts."""
    return f"{start_of(number):%H:%M}"


FILTERS: dict[str, Callable[..., Any]] = {
    each.__name__: each
    for each in (
        *(words, inline, counted, money, signed, instant, slot, hour, interval, time_of, clock_time),
        *(capitalised, claim_sum, per_interval, timed_intervals, headed, listed, who_pays),
        *(left_out_note, retirement_warning),
    )
} | {"number": "{:,}".format}
