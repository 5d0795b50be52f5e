"""The market clock: the latest `at` so far."""

import datetime as dt

from gridsettle.errors import Refused
from gridsettle.market.market_time import EST, describe_instant

AHEAD_OF_THE_BROKER = dt.timedelta(seconds=60)
MOST_YEARS_AT_ONCE = 20
LONGEST_UNCONFIRMED_JUMP = dt.timedelta(days=14)
"""Our default, chosen to be longer than any ordinary downtime."""
_LATEST_FIRST_READING = dt.datetime(2200, 1, 1, tzinfo=EST)


def refuse_if_future(at: dt.datetime, clock: dt.datetime | None, received_at: dt.datetime | None) -> None:
    """`received_at` is the broker's time, and is given only in the wall mode."""
    if received_at and at > received_at + AHEAD_OF_THE_BROKER:
        why = f"more than {AHEAD_OF_THE_BROKER.seconds} s after it was received, at {describe_instant(received_at)}"
    elif clock and at > _years_after(clock.astimezone(EST), MOST_YEARS_AT_ONCE):
        why = f"more than {MOST_YEARS_AT_ONCE} years after the market clock, {describe_instant(clock)}"
    elif not clock and at >= _LATEST_FIRST_READING:
        why = "too far ahead to start the market clock"
    else:
        return
    raise Refused("future", f"The command is dated {describe_instant(at)}, {why}.", "at")


def refuse_if_a_jump(at: dt.datetime, clock: dt.datetime) -> None:
    """The broker may share a host whose clock is wrong, and the market clock can never go back."""
    if at > clock + LONGEST_UNCONFIRMED_JUMP:
        raise Refused(
            "future",
            f"The command is dated {describe_instant(at)}, more than {LONGEST_UNCONFIRMED_JUMP.days} days after the "
            f"market clock, {describe_instant(clock)}. If that is the true time, run `gridsettle clock confirm` first.",
            "at",
        )


def _years_after(instant: dt.datetime, years: int) -> dt.datetime:
    return instant.replace(year=instant.year + years, day=1) + dt.timedelta(days=instant.day - 1)
