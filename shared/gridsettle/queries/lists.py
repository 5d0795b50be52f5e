"""Claims, events, duties, screens, schedules and periods as they stand."""

import datetime as dt
from dataclasses import replace
from typing import NamedTuple

from gridsettle.documents.claims import with_workings
from gridsettle.errors import CannotRun
from gridsettle.market.numbering import HourNumber, Range
from gridsettle.messages.administration import EventRecord
from gridsettle.messages.billing import PeriodSummary
from gridsettle.messages.claim_results import ClaimAssessment, ClaimWorkings, UnfiledClaim
from gridsettle.messages.prices import ScheduleReleased
from gridsettle.messages.published import Duty, Notice
from gridsettle.messages.screens import ScreenResult
from gridsettle.messages.undoable import WithdrawnClaim, WithdrawnEvent
from gridsettle.queries.matching import ALL, Match
from gridsettle.queries.memory import Need
from gridsettle.queries.results import Results, standing

_STEPS = ("event_opened", "event_ceased", "split_decided", "event_amended", "event_withdrawn", "event_restored")
_LAPSE = frozenset({"decide_split", "check_end"})
"""These duties end at their deadline, and what nobody has changed then stands."""

CLAIM_NEEDS = (Need(ClaimAssessment), Need(ClaimWorkings), Need(UnfiledClaim), Need(WithdrawnClaim))
EVENT_NEEDS = (Need(EventRecord), Need(WithdrawnEvent), *(Need(Notice, Match(name=kind)) for kind in _STEPS))


class StandingDuty(NamedTuple):
    duty: Duty
    overdue: bool


def claims_by_name(results: Results, match: Match = ALL) -> list[ClaimAssessment]:
    return sorted(results.find(ClaimAssessment, match), key=lambda claim: claim.claim)


def withdrawn_claims(results: Results, match: Match = ALL) -> list[WithdrawnClaim]:
    """By name. The only tag that they have is the status `withdrawn`."""
    if match.tags and "withdrawn" not in match.tags:
        return []
    return sorted(results.find(WithdrawnClaim, replace(match, tags=())), key=lambda claim: claim.claim)


def whole_claim(results: Results, name: str, participant: str | None = None) -> ClaimAssessment | None:
    """With each interval's figures. None also for a claim that is not that participant's."""
    claim = results.named(ClaimAssessment, name, participant)
    return claim and with_workings(claim, results.find(ClaimWorkings, Match(name=name)))


def unfiled_claims(results: Results, participant: str | None, period: str | None = None) -> list[UnfiledClaim]:
    """`period` names the event or suspension that they arise from."""
    found = results.find(UnfiledClaim, Match(participant=participant))
    return sorted((each for each in found if period in (None, *each.periods)), key=UnfiledClaim.identity)


def events_on_record(results: Results) -> dict[str, EventRecord]:
    """By name: the earliest first, and then those that were withdrawn."""
    events = {record.event: record for record in results.history(EventRecord)}
    for notice in results.find(Notice, Match(name="event_withdrawn")):
        # Opened and withdrawn in one batch, it never had a record.
        events.setdefault(notice.subject, EventRecord(event=notice.subject, status="withdrawn"))
    in_order = sorted(events.values(), key=lambda e: (e.first is None, e.first and e.first.number, e.event))
    return {record.event: record for record in in_order}


def event_named(results: Results, name: str) -> EventRecord:
    if not (record := events_on_record(results).get(name)):
        raise CannotRun(f"No event is named {name}. `gridsettle administer list` names them all.")
    return record


def steps_of_event(results: Results, name: str) -> list[Notice]:
    steps = [each for kind in _STEPS for each in results.revisions(Notice, Match(name=kind))]
    own = [each for each in steps if each.message.subject == name]
    return [each.message for each in sorted(own, key=lambda each: (each.message.at, each.offset))]


def standing_duties(results: Results, clock: dt.datetime | None) -> list[StandingDuty]:
    """The overdue come first, then those owed at once, then the rest by last day."""
    duties = [StandingDuty(duty, clock is not None and duty.is_overdue(clock)) for duty in results.find(Duty)]
    return sorted((each for each in duties if not (each.overdue and each.duty.kind in _LAPSE)), key=_urgency)


def _urgency(owed: StandingDuty) -> tuple[bool, dt.date, str, str, str, str]:
    duty = owed.duty
    return not owed.overdue, duty.due or dt.date.min, duty.subject, duty.rule, duty.kind, duty.reference


def screened_hours(results: Results, match: Match = ALL) -> list[ScreenResult]:
    """In order of time."""
    return sorted(results.find(ScreenResult, match), key=lambda result: (result.date, result.hour))


def released_schedules(results: Results, participant: str, hours: Range[HourNumber]) -> list[ScheduleReleased]:
    """In order of time."""
    released = standing(each.message for each in results.large_revisions(ScheduleReleased, participant, hours))
    return sorted(released, key=lambda each: (each.date, each.hour))


def closed_periods(results: Results) -> list[PeriodSummary]:
    """The latest summary of each, the earliest period first."""
    return sorted(results.find(PeriodSummary), key=lambda summary: summary.period)
