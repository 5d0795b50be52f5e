"""What follows a suspension (Ch. 7, 13.7.2-7): the review, the reports, and corrective measures."""

import datetime as dt
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from gridsettle.messages.commands import Command
from gridsettle.messages.fields import Day, Dollars, Flag, Name, Text
from gridsettle.messages.published import Revisable


def _says_something(text: str) -> str:
    if not text.strip():
        raise ValueError("should not be blank")
    return text


def _above_zero(amount: Decimal) -> Decimal:
    if not amount:
        raise ValueError("should be above 0")
    return amount


Words = Annotated[Text, AfterValidator(_says_something)]
ReportKind = Literal["preliminary", "final"]
CompensationStage = Literal["applied", "approved", "rejected", "disputed"]
_Sum = Annotated[Dollars, AfterValidator(_above_zero)]


class BeginReview(Command):
    """Begins the review of the events that led to a suspension and occurred during it."""

    type: Literal["suspension.begin_review"] = "suspension.begin_review"
    suspension: Name
    scope: Words | None = None


class RequestInformation(Command):
    """Requires a participant to give information to the review."""

    type: Literal["suspension.request_information"] = "suspension.request_information"
    suspension: Name
    request: Name
    participant: Name
    question: Words
    due: Day | None = Field(None, description="The last day for the answer.")


class AnswerRequest(Command):
    """Records a participant's answer."""

    type: Literal["suspension.answer_request"] = "suspension.answer_request"
    request: Name
    answer: Words


class WithdrawRequest(Command):
    """Takes back a request that has no answer."""

    type: Literal["suspension.withdraw_request"] = "suspension.withdraw_request"
    request: Name
    reason: Words


class IssueReport(Command):
    """Records that the Board has provided a report, and tells those who are owed it."""

    type: Literal["suspension.issue_report"] = "suspension.issue_report"
    suspension: Name
    report: ReportKind
    document: Words = Field(description="Where the report can be read.")


class DirectMeasure(Command):
    """Directs one participant to implement a corrective measure."""

    type: Literal["suspension.direct_measure"] = "suspension.direct_measure"
    suspension: Name
    measure: Name
    participant: Name
    description: Words
    board_determination: Words = Field(description="Where the Board found the measure warranted.")


class CompleteMeasure(Command):
    """Records that a corrective measure is implemented."""

    type: Literal["suspension.complete_measure"] = "suspension.complete_measure"
    measure: Name
    note: Words | None = None


class WithdrawMeasure(Command):
    """Takes back a direction that was not implemented. Costs that it caused may still be compensated."""

    type: Literal["suspension.withdraw_measure"] = "suspension.withdraw_measure"
    measure: Name
    reason: Words


class ApplyForCompensation(Command):
    """Applies for a measure's costs or damages. It replaces any earlier application, so it states the whole sum."""

    type: Literal["suspension.apply_for_compensation"] = "suspension.apply_for_compensation"
    measure: Name
    amount: _Sum
    grounds: Words


class DecideCompensation(Command):
    """Approves or rejects an application, or records a dispute's outcome. The decision sent last stands, whole."""

    type: Literal["suspension.decide_compensation"] = "suspension.decide_compensation"
    measure: Name
    approve: Flag
    amount: _Sum | None = Field(None, description="The whole sum awarded. By default, what was applied for.")
    reason: Words | None = None

    @model_validator(mode="after")
    def _a_rejection_awards_nothing(self) -> Self:
        if self.amount is not None and not self.approve:
            raise ValueError("amount: a rejection awards nothing")
        return self


class DisputeCompensation(Command):
    """Takes a decision to dispute resolution. What was awarded stays paid until the outcome."""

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


COMMANDS: tuple[type[Command], ...] = (
    *(BeginReview, RequestInformation, AnswerRequest, WithdrawRequest, IssueReport),
    *(DirectMeasure, CompleteMeasure, WithdrawMeasure, ApplyForCompensation, DecideCompensation, DisputeCompensation),
)
