"""One list of what is owed, across suspensions, events and claims, from `operator.duties` and the market clock."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from gridsettle.messages.published import Duty

_LAPSE = frozenset({"decide_split", "check_end"})
"""These end at their deadline, and what nobody has changed then stands."""


class StandingDuty(NamedTuple):
    duty: Duty
    overdue: bool


def standing_duties(published: Iterable[Duty], clock: dt.datetime | None) -> list[StandingDuty]:
    """From every revision, in order. The overdue come first, then those owed at once, then the rest by last day."""
    standing = []
    for duty in {duty.identity(): duty for duty in published}.values():
        past = clock is not None and duty.is_overdue(clock)
        if duty.status != "withdrawn" and not (past and duty.kind in _LAPSE):
            standing.append(StandingDuty(duty, past))
    return sorted(standing, key=_urgency)


def _urgency(standing: StandingDuty) -> tuple[bool, dt.date, str, str, str, str]:
    duty = standing.duty
    return not standing.overdue, duty.due or dt.date.min, duty.subject, duty.rule, duty.kind, duty.reference
