"""`gridsettle suspension ...` after resumption: the review, the reports and corrective measures."""

from typing import Annotated, Literal

import typer

from gridsettle_cli.verbs.options import At, CommandId, Data, Strict
from gridsettle_cli.verbs.suspension_reading import SuspensionName
from gridsettle_cli.verbs.suspension_steps import send

_Request = Annotated[str, typer.Argument(metavar="REQUEST", help="The request's name.")]
_Measure = Annotated[str, typer.Argument(metavar="MEASURE", help="The measure's name.")]
_Participant = Annotated[str, typer.Option(help="The participant's name, exactly as it is registered.")]
_Reason = Annotated[str, typer.Option(help="The reason.")]
_Grounds = Annotated[str, typer.Option(help="The participant's grounds.")]


def review(
    name: SuspensionName,
    scope: Annotated[str | None, typer.Option(help="What the review looks at.")] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Begin the review (13.7.2)."""
    send("suspension.begin_review", data, at, command_id, strict, suspension=name, scope=scope)


def request(
    name: SuspensionName,
    request: _Request,
    participant: _Participant,
    question: Annotated[str, typer.Option(help="What the participant must answer.")],
    due: Annotated[str | None, typer.Option(metavar="DATE", help="The last day, such as 2019-04-19.")] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Require information from a participant (13.7.2)."""
    fields = {"request": request, "participant": participant, "question": question, "due": due}
    send("suspension.request_information", data, at, command_id, strict, suspension=name, **fields)


def answer(
    request: _Request,
    answer: Annotated[str, typer.Argument(help="The answer, or where it is filed.")],
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Record the answer to a request."""
    send("suspension.answer_request", data, at, command_id, strict, request=request, answer=answer)


def withdraw_request(
    request: _Request,
    reason: _Reason,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Take back a request that has no answer."""
    send("suspension.withdraw_request", data, at, command_id, strict, request=request, reason=reason)


def report(
    name: SuspensionName,
    report: Annotated[Literal["preliminary", "final"], typer.Argument(help="Which report.")],
    document: Annotated[str, typer.Option(help="Where it can be read.")],
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Issue the Board's preliminary or final report (13.7.3, 13.7.4)."""
    send("suspension.issue_report", data, at, command_id, strict, suspension=name, report=report, document=document)


def measure(
    name: SuspensionName,
    measure: _Measure,
    participant: _Participant,
    description: Annotated[str, typer.Option(help="What the participant must do.")],
    board_determination: Annotated[str, typer.Option(help="Where the Board found the measure warranted.")],
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Direct a participant to implement a corrective measure (13.7.5)."""
    fields = {"participant": participant, "description": description, "board_determination": board_determination}
    send("suspension.direct_measure", data, at, command_id, strict, suspension=name, measure=measure, **fields)


def implemented(
    measure: _Measure,
    note: Annotated[str | None, typer.Option(help="What was done.")] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Record that a measure is implemented."""
    send("suspension.complete_measure", data, at, command_id, strict, measure=measure, note=note)


def withdraw_measure(
    measure: _Measure,
    reason: _Reason,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Take back a measure that was not implemented."""
    send("suspension.withdraw_measure", data, at, command_id, strict, measure=measure, reason=reason)


def apply(
    measure: _Measure,
    amount: Annotated[str, typer.Option(metavar="DOLLARS", help="The whole sum, such as 12500.00.")],
    grounds: _Grounds,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Record an application for a measure's costs or damages (13.7.6)."""
    send(
        "suspension.apply_for_compensation",
        data,
        at,
        command_id,
        strict,
        measure=measure,
        amount=amount,
        grounds=grounds,
    )


def decide(
    measure: _Measure,
    decision: Annotated[Literal["approve", "reject"], typer.Argument(help="It replaces any earlier decision.")],
    amount: Annotated[
        str | None, typer.Option(metavar="DOLLARS", help="The whole sum awarded. By default, what was applied for.")
    ] = None,
    reason: Annotated[str | None, typer.Option(help="The reason.")] = None,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Decide an application, or record a dispute's outcome (13.7.6, 13.7.7)."""
    fields = {"approve": decision == "approve", "amount": amount, "reason": reason}
    send("suspension.decide_compensation", data, at, command_id, strict, measure=measure, **fields)


def dispute(
    measure: _Measure,
    grounds: _Grounds,
    at: At = None,
    command_id: CommandId = None,
    data: Data = None,
    strict: Strict = False,
) -> None:
    """Record that a decision on compensation is disputed (13.7.7)."""
    send("suspension.dispute_compensation", data, at, command_id, strict, measure=measure, grounds=grounds)
