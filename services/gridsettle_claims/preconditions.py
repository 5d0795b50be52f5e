"""The conditions that need no readings: a claim's dates, its facility's kind and its intervals' pricing."""

import datetime as dt

from gridsettle.market.market_time import day_of, hour_and_index, hour_of
from gridsettle.market.numbering import SlotNumber
from gridsettle.market.revisions import conflict_note, content_of
from gridsettle.market.vocabulary import MARKET_OF
from gridsettle.messages.internal.checked import Facility
from gridsettle.wording import counted, joined, phrase, priced_by, term, timed_slot
from gridsettle_claims import rules
from gridsettle_claims.assessment import Assessment
from gridsettle_claims.market_facts import Administered

PRECONDITIONS = ("in_force", "facility_kind", "average_priced", "schedule_copied", "costs_allowed", "timely")
"""Failing one of these makes a claim ineligible at once, whatever data is missing."""

Facilities = dict[dt.date, Facility]
Priced = dict[SlotNumber, Administered]
"""By slot: the intervals that are priced as the claim's kind requires."""


def check_in_force(assessment: Assessment) -> None:
    span, rulebook = assessment.claim.span, assessment.rulebook
    effective, first_day = rules.in_force_from(span.kind, rulebook), day_of(span.first)
    detail = f"The rule holds from {effective}, and the claim is judged as of {rulebook.rules_as_of or first_day}."
    assessment.find("in_force", rulebook.in_force(effective, first_day), detail)


def check_facility(assessment: Assessment) -> Facilities:
    """Gives the facility's registration on each day of the span that has one."""
    claim, span = assessment.claim, assessment.claim.span
    first_day = day_of(span.first)
    days = [first_day + dt.timedelta(days=n) for n in range((day_of(span.last) - first_day).days + 1)]
    held = {day: assessment.facts.registrations.on(claim.participant, span.facility, day) for day in days}
    facilities = {day: details for day in days if (details := content_of(held[day]))}
    if unregistered := next((day for day in days if day not in facilities), None):
        assessment.lack(f"a registration for {unregistered}" + conflict_note(held[unregistered]))

    allowed = rules.who_may_claim(span.kind, days[-1], assessment.rulebook)
    wrong_day = next((day for day, details in facilities.items() if details.kind not in allowed), None)
    if wrong_day or not unregistered:
        day = wrong_day or first_day
        its_kind, open_to = term(facilities[day].kind), joined(", ", map(term, allowed))
        detail = phrase("On {} its kind is {}. The claim is open to: {}.", day, its_kind, open_to)
        assessment.find("facility_kind", not wrong_day, detail)
    if span.kind == "generator_cost":
        _check_costs(assessment, facilities, complete=not unregistered)
    return facilities


def _check_costs(assessment: Assessment, facilities: Facilities, complete: bool) -> None:
    """8.4A.11: only an energy-limited generator may state an opportunity cost."""
    if "opportunity" not in assessment.claim.standing_costs:
        assessment.find("costs_allowed", True, "The costs that stand are fuel and variable costs.")
    elif not all(details.kind == "generator" and details.energy_limited for details in facilities.values()):
        assessment.find(
            "costs_allowed", False, "An opportunity cost stands, but it is not an energy-limited generator."
        )
    elif complete:
        assessment.find("costs_allowed", True, "An opportunity cost stands, and it is an energy-limited generator.")


def check_averaged(assessment: Assessment) -> Priced:
    """8.4A.9: energy is priced by the average of 8.4A.6 or 8.4A.8.2 in the whole span. Gives the counted intervals."""
    counted_from = _check_notice_of_span(assessment)
    intervals, unpriced = _pricing(assessment)
    averaged: Priced = {}
    for slot, interval in intervals.items():
        if interval is None or not interval.averaged:
            how = priced_by(interval.method) if interval else "in no event or suspension"
            assessment.find("average_priced", False, phrase("Energy in {} is {}.", timed_slot(slot), how))
            return {}
        averaged[slot] = interval
    if unpriced:
        assessment.lack("the administered price", *unpriced)
    else:
        assessment.find("average_priced", True, phrase("Intervals {}: all {}.", priced_by("average"), len(averaged)))
    return {slot: interval for slot, interval in averaged.items() if slot >= counted_from}


def _check_notice_of_span(assessment: Assessment) -> SlotNumber:
    """8.4A.9.2. Gives the first interval that counts: a longer span revives none that is late."""
    claim, span, rulebook = assessment.claim, assessment.claim.span, assessment.rulebook
    assessment.notice_due = rules.notice_due(span.kind, span.last, rulebook)
    if assessment.notice_due is None:
        return span.first
    first = rules.first_in_time(span.slots, claim.filed_on, rulebook)
    if first is None or first == span.first:
        assessment.find("timely", first is not None, _dated(assessment))
        return span.first
    detail = (
        f"{_dated(assessment)} That is late for its {counted(first - span.first, 'interval')} before {day_of(first)}"
    )
    if claim.overrides("timely"):
        assessment.find("timely", False, f"{detail}.")
        return span.first
    assessment.find("timely", True, f"{detail}, so only the rest count.")
    assessment.late_intervals = first - span.first
    return first


def check_copied(assessment: Assessment) -> Priced:
    """8.4A.13.3, 15.4: in some interval the market schedule was copied from another hour."""
    intervals, unpriced = _pricing(assessment)
    unpriced += [slot for slot, interval in intervals.items() if interval and interval.awaits_source]
    sources = [interval.source for interval in intervals.values() if interval and interval.source is not None]
    _check_notice_of_hour(assessment, sources, all_known=not unpriced)
    copied = {slot: i for slot, i in intervals.items() if i and i.other_source_hour(hour_of(slot)) is not None}
    if unpriced:
        assessment.lack("the administered price", *unpriced)
    if copied or not unpriced:
        detail = f"Intervals with a schedule from another hour: {len(copied)} of {len(assessment.claim.span.slots)}."
        assessment.find("schedule_copied", bool(copied), detail)
    return copied


def _check_notice_of_hour(assessment: Assessment, sources: list[SlotNumber], all_known: bool) -> None:
    """8.4A.13.7, 15.8. No amount exists before the hour's latest source, so the days count from there."""
    claim, span, rulebook = assessment.claim, assessment.claim.span, assessment.rulebook
    latest = max([span.last, *sources])
    due = assessment.notice_due = rules.notice_due(span.kind, latest, rulebook)
    detail = _dated(assessment)
    if due != rules.notice_due(span.kind, span.last, rulebook):
        detail += phrase(" The days count from {}, from which the hour is copied back.", timed_slot(latest))
    is_in_time = due is None or claim.filed_on <= due
    if is_in_time or all_known:
        assessment.find("timely", is_in_time, detail)


def _dated(assessment: Assessment) -> str:
    return f"It is dated {assessment.claim.filed_on}, and was due by {assessment.notice_due}."


def _pricing(assessment: Assessment) -> tuple[dict[SlotNumber, Administered | None], list[SlotNumber]]:
    """How each interval of the span is priced, and apart from those, the administered ones that are not yet."""
    span, facts = assessment.claim.span, assessment.facts
    market = MARKET_OF[span.product]
    administrations = facts.administrations(market, span.slots)
    by_hour = {hour: facts.intervals(hour, market) for hour in span.hours}
    intervals, unpriced = {}, []
    for slot in span.slots:
        hour, index = hour_and_index(slot)
        interval = by_hour[hour][index]
        # An hour beyond the market clock may have no pricing yet. Only its event or suspension says that it will.
        if not interval.reached if interval else any(administration.covers(slot) for administration in administrations):
            unpriced.append(slot)
        else:
            intervals[slot] = interval
    return intervals, unpriced
