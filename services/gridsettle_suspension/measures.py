"""Corrective measures, their compensation, and disputes about it (Ch. 7, 13.7.5-7)."""

import datetime as dt
from dataclasses import replace

from gridsettle.errors import Refused
from gridsettle.market.market_time import day_at
from gridsettle.market.money import to_cents
from gridsettle.messages import suspension_review as messages
from gridsettle.rulebook import Rulebook
from gridsettle_suspension import rules
from gridsettle_suspension.state import Act, Measure, State, require_new_name
from gridsettle_suspension.wording import in_dollars, labelled


def directed(state: State, command: messages.DirectMeasure, dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """13.7.5. Our reading: it follows the resumption. Until then, a direction is given under 13.5.1.6."""
    require_new_name(state.measures.get(command.measure), "measure", command.measure)
    rules.require_resumed(state.suspension(command.suspension), dated, "A corrective measure", "13.7.5")
    measure = Measure(command.measure, command.suspension, command.participant, command.description)
    sentence = (
        f"{measure.participant} is directed to implement corrective measure {measure.name}."
        + labelled("Measure", measure.description)
        + labelled("The Board's determination", command.board_determination)
    )
    return Act(measure, "measure_directed", "13.7.5", sentence)


def completed(state: State, command: messages.CompleteMeasure, _dated: dt.datetime, _rulebook: Rulebook) -> Act:
    measure = _still_directed(state, command.measure)
    sentence = f"{measure.participant} has implemented measure {measure.name}.{labelled('Note', command.note)}"
    return Act(replace(measure, stage="implemented"), "measure_implemented", "13.7.5", sentence)


def withdrawn(state: State, command: messages.WithdrawMeasure, _dated: dt.datetime, _rulebook: Rulebook) -> Act:
    measure = _still_directed(state, command.measure)
    sentence = f"Measure {measure.name} of {measure.participant} is withdrawn.{labelled('Reason', command.reason)}"
    return Act(replace(measure, stage="withdrawn"), "measure_withdrawn", "13.7.5", sentence)


def applied(state: State, command: messages.ApplyForCompensation, _dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """13.7.6. What an earlier decision awarded stays paid until the next."""
    measure, cents = state.measure(command.measure), to_cents(command.amount)
    _require_undisputed(measure)
    sentence = f"{measure.participant} applies for {in_dollars(cents)} in all for measure {measure.name}."
    changed = replace(measure, compensation="applied", applied_cents=cents)
    return Act(changed, "compensation_applied_for", "13.7.6", sentence + labelled("Grounds", command.grounds))


def decided(state: State, command: messages.DecideCompensation, dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """13.7.6, or 13.7.7 for a dispute's outcome. The period of the first approval since a rejection recovers it."""
    measure = state.measure(command.measure)
    if measure.applied_cents is None:
        why = f"Compensation is decided on an application (Ch. 7, 13.7.6): record {measure.participant}'s first."
        raise Refused("not_applied", why, "measure")
    cents = measure.applied_cents if command.amount is None else to_cents(command.amount)
    if cents > measure.applied_cents:
        why = f"No more is awarded than was applied for, {in_dollars(measure.applied_cents)} (Ch. 7, 13.7.6)."
        raise Refused("exceeds_application", why, "amount")
    if command.approve:
        # An award is never of nothing, so one of 0 is a rejection.
        first_approved = (measure.first_approved if measure.awarded_cents else None) or day_at(dated)
        changed = replace(measure, compensation="approved", awarded_cents=cents, first_approved=first_approved)
        sentence = (
            f"{measure.participant} is awarded {in_dollars(cents)} in all for measure {measure.name}, "
            f"to be recovered in billing period {first_approved:%Y-%m}."
        )
    else:
        changed = replace(measure, compensation="rejected", awarded_cents=0)
        sentence = f"Compensation to {measure.participant} for measure {measure.name} is rejected."
    if measure.awarded_cents and measure.awarded_cents != changed.awarded_cents:
        sentence += f" This replaces the award of {in_dollars(measure.awarded_cents)}."
    sentence += labelled("Reason", command.reason)
    if measure.compensation == "disputed":
        return Act(changed, "dispute_resolved", "13.7.7", f"The dispute is resolved. {sentence}")
    return Act(changed, "compensation_decided", "13.7.6", sentence)


def disputed(state: State, command: messages.DisputeCompensation, _dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """13.7.7: the process is Chapter 3's. Its outcome comes back as a decision."""
    measure = state.measure(command.measure)
    _require_undisputed(measure)
    if measure.compensation not in ("approved", "rejected"):
        why = f"Measure {measure.name} has no decision on compensation to dispute (Ch. 7, 13.7.7): wait for one."
        raise Refused("not_decided", why, "measure")
    sentence = f"The compensation for measure {measure.name} is in dispute.{labelled('Grounds', command.grounds)}"
    return Act(replace(measure, compensation="disputed"), "compensation_disputed", "13.7.7", sentence)


def _still_directed(state: State, name: str) -> Measure:
    measure = state.measure(name)
    if measure.stage != "directed":
        why = f"Measure {name} is already {measure.stage} (Ch. 7, 13.7.5)."
        raise Refused(f"already_{measure.stage}", why, "measure")
    return measure


def _require_undisputed(measure: Measure) -> None:
    if measure.compensation == "disputed":
        why = f"Measure {measure.name} is in dispute (Ch. 7, 13.7.7): record the outcome first, as a decision."
        raise Refused("in_dispute", why, "measure")
