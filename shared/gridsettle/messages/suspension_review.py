"""What follows a suspension (Ch. 7, 13.7.2-7): the review, the reports, and corrective measures."""

import datetime as dt
from dataclasses import replace
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from gridsettle.messages.commands import Command, CommandSpec, Subject, commands_in
from gridsettle.messages.fields import BrokenRule, Day, Dollars, Flag, Name, Words
from gridsettle.messages.published import Revisable


def _above_zero(amount: Decimal) -> Decimal:
    if not amount:
        raise ValueError("should be above 0")
    return amount


ReportKind = Literal["preliminary", "final"]
CompensationStage = Literal["applied", "approved", "rejected", "disputed"]
_Sum = Annotated[Dollars, AfterValidator(_above_zero)]

_ENDED = Subject(
    "suspension", "suspension.record", lambda record: record.resumed, "No suspension has ended.", newest_first=True
)
_NOT_REVIEWED = replace(
    _ENDED,
    offered=lambda record: record.resumed and not record.review_begun,
    none_offered="No suspension awaits its review.",
)
_UNDER_REVIEW = replace(
    _ENDED,
    offered=lambda record: record.review_begun and "final" not in record.reports,
    none_offered="No suspension is under review.",
)
_OPEN_REQUEST = Subject(
    "request", "suspension.request", lambda request: request.stage == "open", "No request is at that stage."
)
_MEASURE = Subject("measure", "suspension.measure", none_offered="No measure is at that stage.")
_DIRECTED = replace(_MEASURE, offered=lambda measure: measure.stage == "directed")


def _with_compensation(*stages: CompensationStage | None) -> Subject:
    return replace(_MEASURE, offered=lambda measure: measure.compensation in stages)


class BeginReview(Command):
    """Begins the review of the events that led to a suspension and occurred during it."""

    SPEC = CommandSpec(
        "Begin a review",
        "suspension",
        "Ch. 7, 13.7.2",
        refusals=("not_resumed", "already_begun"),
        about=_NOT_REVIEWED,
        effect="Its start goes on record.",
        verb="suspension review",
    )

    type: Literal["suspension.begin_review"] = "suspension.begin_review"
    suspension: Name
    scope: Words | None = Field(None, description="What the review looks at.")


class RequestInformation(Command):
    """Requires a participant to give information to the review."""

    SPEC = CommandSpec(
        "Request information",
        "suspension",
        "Ch. 7, 13.7.2",
        refusals=("not_resumed", "no_review", "review_closed", "due_in_past"),
        put_right_by=("suspension.withdraw_request",),
        about=_UNDER_REVIEW,
        creates=_OPEN_REQUEST,
        effect="A notice is issued to the participant alone, who must answer.",
        verb="suspension request",
    )

    type: Literal["suspension.request_information"] = "suspension.request_information"
    suspension: Name
    request: Name
    participant: Name = Field(description="Its name, exactly as it is registered.")
    question: Words = Field(description="What the participant must answer.")
    due: Day | None = Field(None, title="Last day for the answer", description="The last day for the answer.")


class AnswerRequest(Command):
    """Records a participant's answer."""

    SPEC = CommandSpec(
        "Answer a request",
        "suspension",
        "Ch. 7, 13.7.2",
        refusals=("already_answered", "already_withdrawn"),
        roles=("operator", "participant"),
        about=_OPEN_REQUEST,
        effect="The answer goes on the review's record.",
        verb="suspension answer",
        arguments=("answer",),
    )

    type: Literal["suspension.answer_request"] = "suspension.answer_request"
    request: Name
    answer: Words = Field(description="The answer, or where it is filed.")


class WithdrawRequest(Command):
    """Takes back a request that has no answer."""

    SPEC = CommandSpec(
        "Withdraw a request",
        "suspension",
        "Ch. 7, 13.7.2",
        refusals=("already_answered", "already_withdrawn"),
        about=_OPEN_REQUEST,
        effect="The participant need not answer, and a notice of that is issued to it.",
    )

    type: Literal["suspension.withdraw_request"] = "suspension.withdraw_request"
    request: Name
    reason: Words


class IssueReport(Command):
    """Records that the Board has provided a report, and tells those who are owed it."""

    SPEC = CommandSpec(
        "Issue a report",
        "suspension",
        "Ch. 7, 13.7.3 and 13.7.4",
        refusals=("not_resumed", "no_review", "already_issued", "no_preliminary_report"),
        about=_UNDER_REVIEW,
        effect="A notice of where it is goes on record, addressed to those who are owed the report.",
        verb="suspension report",
        arguments=("report",),
    )

    type: Literal["suspension.issue_report"] = "suspension.issue_report"
    suspension: Name
    report: ReportKind
    document: Words = Field(title="Where it can be read", description="Where the report can be read.")


class DirectMeasure(Command):
    """Directs one participant to implement a corrective measure."""

    SPEC = CommandSpec(
        "Direct a corrective measure",
        "suspension",
        "Ch. 7, 13.7.5",
        refusals=("not_resumed",),
        put_right_by=("suspension.withdraw_measure",),
        about=_ENDED,
        creates=_MEASURE,
        effect="The participant is directed to implement it, and may apply for its costs.",
        verb="suspension measure",
    )

    type: Literal["suspension.direct_measure"] = "suspension.direct_measure"
    suspension: Name
    measure: Name
    participant: Name = Field(description="Its name, exactly as it is registered.")
    description: Words = Field(title="What must be done")
    board_determination: Words = Field(
        title="Where the Board found it warranted", description="Where the Board found the measure warranted."
    )


class CompleteMeasure(Command):
    """Records that a corrective measure is implemented."""

    SPEC = CommandSpec(
        "Complete a corrective measure",
        "suspension",
        "Ch. 7, 13.7.5",
        refusals=("already_implemented", "already_withdrawn"),
        about=_DIRECTED,
        effect="That goes on the suspension's record.",
        verb="suspension implemented",
    )

    type: Literal["suspension.complete_measure"] = "suspension.complete_measure"
    measure: Name
    note: Words | None = Field(None, description="What was done.")


class WithdrawMeasure(Command):
    """Takes back a direction that was not implemented. Costs that it caused may still be compensated."""

    SPEC = CommandSpec(
        "Withdraw a corrective measure",
        "suspension",
        "Ch. 7, 13.7.5",
        refusals=("already_implemented", "already_withdrawn"),
        about=_DIRECTED,
        effect="A notice is issued to the participant. Costs that the direction caused may still be compensated.",
    )

    type: Literal["suspension.withdraw_measure"] = "suspension.withdraw_measure"
    measure: Name
    reason: Words


class ApplyForCompensation(Command):
    """Applies for a measure's costs or damages. It replaces any earlier application, so it states the whole sum."""

    SPEC = CommandSpec(
        "Apply for a measure's compensation",
        "suspension",
        "Ch. 7, 13.7.6",
        refusals=("in_dispute",),
        roles=("operator", "participant"),
        about=_with_compensation(None, "applied", "approved", "rejected"),
        effect="What was awarded before stays paid until the next decision.",
        verb="suspension apply",
    )

    type: Literal["suspension.apply_for_compensation"] = "suspension.apply_for_compensation"
    measure: Name
    amount: _Sum = Field(description="The whole sum, since it replaces any earlier application.")
    grounds: Words


class DecideCompensation(Command):
    """Approves or rejects an application, or records a dispute's outcome. The decision sent last stands, whole."""

    SPEC = CommandSpec(
        "Decide a measure's compensation",
        "suspension",
        "Ch. 7, 13.7.6-7",
        refusals=("not_applied", "exceeds_application"),
        put_right_by=("suspension.decide_compensation",),
        roles=("operator", "reviewer"),
        about=_with_compensation("applied", "disputed"),
        shows_effect=True,
        two_people="approve",
        never_waits=lambda decision: not decision.approve,
        effect="This decision replaces any earlier one, and ends any dispute.",
        verb="suspension decide",
    )

    type: Literal["suspension.decide_compensation"] = "suspension.decide_compensation"
    measure: Name
    approve: Flag
    amount: _Sum | None = Field(None, description="The whole sum awarded. By default, what was applied for.")
    reason: Words | None = None

    @model_validator(mode="after")
    def _a_rejection_awards_nothing(self) -> Self:
        if self.amount is not None and not self.approve:
            raise BrokenRule("amount", "a rejection awards nothing")
        return self


class DisputeCompensation(Command):
    """Takes a decision to dispute resolution. What was awarded stays paid until the outcome."""

    SPEC = CommandSpec(
        "Dispute a measure's compensation",
        "suspension",
        "Ch. 7, 13.7.7",
        refusals=("in_dispute", "not_decided"),
        roles=("operator", "participant"),
        about=_with_compensation("approved", "rejected"),
        effect="It goes to dispute resolution, and what was awarded stays paid meanwhile.",
        verb="suspension dispute",
    )

    type: Literal["suspension.dispute_compensation"] = "suspension.dispute_compensation"
    measure: Name
    grounds: Words


class RequestRecord(Revisable):
    """A request for information as it stands. It is for the operator and that participant alone."""

    IDENTITY = ("request",)

    type: Literal["suspension.request"] = "suspension.request"
    request: str
    suspension: str = ""
    participant: str = ""
    question: str = ""
    due: dt.date | None = None
    stage: Literal["open", "answered", "withdrawn"] | None = None
    answer: str | None = None


class MeasureRecord(Revisable):
    """A corrective measure as it stands. It is for the operator and that participant alone."""

    IDENTITY = ("measure",)

    type: Literal["suspension.measure"] = "suspension.measure"
    measure: str
    suspension: str = ""
    participant: str = ""
    description: str = ""
    stage: Literal["directed", "implemented", "withdrawn"] | None = None
    compensation: CompensationStage | None = Field(None, description="None until it is applied for.")
    applied_for: Decimal | None = None
    awarded: Decimal | None = Field(None, description="What the ledger pays. None until the first decision.")
    first_approved: dt.date | None = Field(
        None, description="The first approval since any rejection: the ledger line's date, whose period recovers it."
    )


COMMANDS = commands_in(globals())
