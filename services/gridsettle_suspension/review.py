"""The review after a suspension, and the Board's two reports (Ch. 7, 13.7.2-4)."""

import datetime as dt
from dataclasses import replace

from gridsettle.errors import Refused
from gridsettle.market.market_time import day_at
from gridsettle.messages import suspension_review as messages
from gridsettle.rulebook import Rulebook
from gridsettle_suspension import rules
from gridsettle_suspension.state import Act, Request, State, Suspension, require_new_name
from gridsettle_suspension.wording import PARTICIPANTS, labelled

_REPORTS = {
    "preliminary": ("13.7.3", ("participants", "regulator", "government")),
    "final": ("13.7.4", ("participants", "public")),
}


def begun(state: State, command: messages.BeginReview, dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """13.7.2: it follows the end."""
    suspension = state.suspension(command.suspension)
    rules.require_resumed(suspension, dated, "The review", "13.7.2")
    if suspension.review_begun:
        raise Refused("already_begun", f"The review of {suspension.name} has begun (Ch. 7, 13.7.2).", "suspension")
    sentence = f"The review of suspension {suspension.name} has begun.{labelled('Scope', command.scope)}"
    return Act(replace(suspension, review_begun=True), "review_begun", "13.7.2", sentence, PARTICIPANTS)


def requested(state: State, command: messages.RequestInformation, dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """13.7.2. Our reading: the final report closes the review."""
    require_new_name(state.requests.get(command.request), "request", command.request)
    suspension = state.suspension(command.suspension)
    _require_review(suspension, dated, "A request for information", "13.7.2")
    if "final" in suspension.reports:
        why = f"The final report closed the review on {suspension.reports['final']} (Ch. 7, 13.7.2 and 13.7.4)."
        raise Refused("review_closed", why, "suspension")
    if command.due and command.due < day_at(dated):
        why = f"An answer cannot be due before it is asked for (Ch. 7, 13.7.2): give {day_at(dated)} or a later day."
        raise Refused("due_in_past", why, "due")
    request = Request(command.request, suspension.name, command.participant, command.question, command.due)
    by = f" by {request.due}" if request.due else ""
    sentence = f"{request.participant} must answer request {request.name}{by}.{labelled('Question', request.question)}"
    return Act(request, "information_requested", "13.7.2", sentence)


def answered(state: State, command: messages.AnswerRequest, dated: dt.datetime, _rulebook: Rulebook) -> Act:
    """A late answer is taken, and said to be late."""
    request = _open_request(state, command.request)
    late = f", after its last day, {request.due}" if request.due and day_at(dated) > request.due else ""
    sentence = f"{request.participant} answered request {request.name}{late}.{labelled('Answer', command.answer)}"
    return Act(replace(request, stage="answered", answer=command.answer), "request_answered", "13.7.2", sentence)


def withdrawn(state: State, command: messages.WithdrawRequest, _dated: dt.datetime, _rulebook: Rulebook) -> Act:
    request = _open_request(state, command.request)
    sentence = f"Request {request.name} to {request.participant} is withdrawn.{labelled('Reason', command.reason)}"
    return Act(replace(request, stage="withdrawn"), "request_withdrawn", "13.7.2", sentence)


def reported(state: State, command: messages.IssueReport, dated: dt.datetime, rulebook: Rulebook) -> Act:
    """13.7.3, then 13.7.4. A late report is taken, and said to be late."""
    suspension, report, today = state.suspension(command.suspension), command.report, day_at(dated)
    clause, audiences = _REPORTS[report]
    _require_review(suspension, dated, f"The {report} report", clause)
    if report in suspension.reports:
        why = f"The {report} report was issued on {suspension.reports[report]} (Ch. 7, {clause})."
        raise Refused("already_issued", why, "report")
    if report == "final" and "preliminary" not in suspension.reports:
        why = "The final report follows the preliminary one (Ch. 7, 13.7.3 and 13.7.4): issue that first."
        raise Refused("no_preliminary_report", why, "report")
    sentence = f"The Board's {report} report on suspension {suspension.name} is issued"
    if report == "preliminary" and suspension.resume_hour is not None:
        due = rules.preliminary_report_due(suspension.resume_hour, rulebook)
        if today > due:
            sentence += f", after its last day, {due}"
    changed = replace(suspension, reports={**suspension.reports, report: today})
    return Act(changed, f"{report}_report", clause, f"{sentence}. Read it at: {command.document}", audiences)


def _require_review(suspension: Suspension, now: dt.datetime, what: str, clause: str) -> None:
    rules.require_resumed(suspension, now, what, clause)
    if not suspension.review_begun:
        raise Refused("no_review", f"{what} rests on the review (Ch. 7, 13.7.2): begin that first.", "suspension")


def _open_request(state: State, name: str) -> Request:
    request = state.request(name)
    if request.stage != "open":
        why = f"Request {name} is already {request.stage} (Ch. 7, 13.7.2): make a new request for more."
        raise Refused(f"already_{request.stage}", why, "request")
    return request
