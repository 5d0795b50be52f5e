"""What section 13 still asks of people. Where it says only "as soon as practical", a duty has no last day."""

from collections.abc import Iterator
from functools import partial

from gridsettle.market.numbering import SlotNumber
from gridsettle.messages.published import Duty
from gridsettle.messages.suspension import AUTHORITIES
from gridsettle.rulebook import Rulebook
from gridsettle_suspension import rules
from gridsettle_suspension.state import Measure, Request, Suspension
from gridsettle_suspension.wording import AUTHORITY_NAMES, in_dollars, labelled


def of_suspension(suspension: Suspension, clock_slot: SlotNumber, rulebook: Rulebook) -> Iterator[Duty]:
    duty = partial(Duty, subject=suspension.name)
    for authority in AUTHORITIES:
        if authority not in suspension.notified:
            message = f"Notify {AUTHORITY_NAMES[authority]} of the suspension."
            yield duty(kind="notify_authority", reference=authority, rule="Ch. 7, 13.2.2", message=message)
    if suspension.resume_hour is None or not suspension.resumed_by(clock_slot):
        yield from _while_suspended(suspension)
        return
    if not suspension.review_begun:
        yield duty(kind="begin_review", rule="Ch. 7, 13.7.2", message="Begin the review at once.")
    if "preliminary" not in suspension.reports:
        due = rules.preliminary_report_due(suspension.resume_hour, rulebook)
        message = "Provide the preliminary report to participants, the regulator and government."
        yield duty(kind="preliminary_report", owed_by="board", due=due, rule="Ch. 7, 13.7.3", message=message)
    if "final" not in suspension.reports:
        message = "Provide the final report to participants and the public."
        yield duty(kind="final_report", owed_by="board", rule="Ch. 7, 13.7.4", message=message)


def _while_suspended(suspension: Suspension) -> Iterator[Duty]:
    duty = partial(Duty, subject=suspension.name)
    if not suspension.advised:
        message = "Tell participants the reasons, and what is being done to resume."
        yield duty(kind="advise_participants", rule="Ch. 7, 13.5.1.5", message=message)
    conditions = labelled("Conditions", suspension.board_conditions)
    if suspension.board_decision == "continue":
        message = f"Decide when operations may resume: until then the suspension cannot end.{conditions}"
        yield duty(kind="board_decision", owed_by="board", rule="Ch. 7, 13.2.3", message=message)
    elif suspension.resume_hour is None:
        when = "as the Board has decided" if suspension.board_decision else "once normal operations are possible"
        message = f"Give notice of the end, {when}.{conditions}"
        yield duty(kind="end_suspension", rule="Ch. 7, 13.7.1", message=message)


def of_request(request: Request) -> Iterator[Duty]:
    if request.stage == "open":
        yield Duty(
            kind="answer_request",
            subject=request.suspension,
            reference=request.name,
            owed_by=_participant(request.participant),
            due=request.due,
            rule="Ch. 7, 13.7.2",
            message=f"Answer request {request.name}.{labelled('Question', request.question)}",
        )


def of_measure(measure: Measure) -> Iterator[Duty]:
    duty = partial(Duty, subject=measure.suspension, reference=measure.name)
    if measure.stage == "directed":
        message = labelled(f"Implement measure {measure.name}", measure.description).lstrip()
        owed_by = _participant(measure.participant)
        yield duty(kind="implement_measure", owed_by=owed_by, rule="Ch. 7, 13.7.5", message=message)
    if measure.compensation == "applied" and measure.applied_cents:
        message = (
            f"Decide {measure.participant}'s application for {in_dollars(measure.applied_cents)} ({measure.name})."
        )
        yield duty(kind="decide_compensation", rule="Ch. 7, 13.7.6", message=message)
    if measure.compensation == "disputed":
        message = f"Record the outcome of the dispute with {measure.participant} over measure {measure.name}."
        yield duty(kind="resolve_measure_dispute", rule="Ch. 7, 13.7.7", message=message)


def _participant(name: str) -> str:
    """Never the same as "operator" or "board", whatever the name."""
    return f"participant {name}"
