"""The command that discharges each kind of duty, and whose work that is."""

from pydantic import BaseModel, Field

from gridsettle.messages.commands import Role
from gridsettle.messages.published import Duty
from gridsettle_console.access import Requester
from gridsettle_console.commands import MAY_SEND, may_send


class DutyStep(BaseModel):
    command: str = Field(description="The type of the command that discharges the duty.")
    about: dict[str, str] = Field(description="Those of its fields that follow from the duty.")
    roles: list[Role] = Field(description="Who may send it.")
    allowed: bool = Field(description="Whether this token may.")


def step_of(requester: Requester, duty: Duty) -> DutyStep | None:
    """None for a kind of duty that only a later release knows."""
    event, suspension, claim, notice = ({n: duty.subject} for n in ("event", "suspension", "claim", "disagreement"))
    measure = {"measure": duty.reference}
    steps = {
        "cease_event": ("administration.cease", event),
        "decide_split": ("administration.decide", event),
        "check_end": ("administration.amend", event),
        "invoice_period": ("period.invoice", {"period": duty.subject}),
        "claim_review": ("claim.decide", claim),
        "claim_dispute": ("claim.resolve", claim),
        "disagreement_review": ("disagreement.decide", notice),
        "adjustment_review": ("disagreement.decide", notice),
        "notify_authority": ("suspension.notify", suspension | {"to": duty.reference}),
        "advise_participants": ("suspension.advise", suspension),
        "board_decision": ("suspension.board_decision", suspension),
        "end_suspension": ("suspension.end", suspension),
        "begin_review": ("suspension.begin_review", suspension),
        "preliminary_report": ("suspension.issue_report", suspension | {"report": "preliminary"}),
        "final_report": ("suspension.issue_report", suspension | {"report": "final"}),
        "answer_request": ("suspension.answer_request", {"request": duty.reference}),
        "implement_measure": ("suspension.complete_measure", measure),
        "decide_compensation": ("suspension.decide_compensation", measure),
        "resolve_measure_dispute": ("suspension.decide_compensation", measure),
    }
    if duty.kind not in steps:
        return None
    command, about = steps[duty.kind]
    roles = [role for role, kinds in MAY_SEND.items() if command in kinds]
    return DutyStep(command=command, about=about, roles=roles, allowed=command in may_send(requester.holder))


def is_own(requester: Requester, duty: Duty, step: DutyStep | None) -> bool:
    """A participant's duty stays its own, though the operator may record that it is done."""
    if duty.owed_by.startswith("participant "):
        return not requester.is_staff and duty.owed_by == f"participant {requester.own}"
    return step is not None and step.allowed
