"""The compensation for corrective measures that awaits a reviewer, beside the claims."""

from contextlib import suppress
from typing import NamedTuple

from gridsettle.messages.suspension_review import DecideCompensation, MeasureRecord
from gridsettle.queries.matching import Match
from gridsettle_console.access import Requester
from gridsettle_console.api.claims import ClaimFilter
from gridsettle_console.pages.stated import Grounds, NotReadYet, grounds_of_measure


class AwaitingMeasure(NamedTuple):
    measure: MeasureRecord
    grounds: list[Grounds]
    """Empty until the console has read them."""


def measures_awaiting(requester: Requester, asked: ClaimFilter) -> list[AwaitingMeasure]:
    """The longest waiting first. A filter that only a claim can meet leaves none."""
    if asked.status or asked.facility or asked.facility_contains or asked.offset:
        return []
    match = Match(participant=requester.whose(asked.participant), search=asked.search)
    awaiting = []
    for measure in reversed(requester.results.find(MeasureRecord, match, last_published=True)):
        if DecideCompensation.SPEC.is_offered_for(measure):
            grounds = []
            with suppress(NotReadYet):
                grounds = grounds_of_measure(requester, measure)
            awaiting.append(AwaitingMeasure(measure, grounds))
    return awaiting
