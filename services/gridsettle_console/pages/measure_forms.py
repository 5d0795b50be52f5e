"""The forms for the review's requests for information, and for corrective measures (Ch. 7, 13.7.2 and 13.7.5-7)."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from gridsettle.messages.suspension_review import MeasureRecord, RequestRecord
from gridsettle.queries.matching import Match
from gridsettle_console.access import Requester
from gridsettle_console.pages.forms import (
    Builder,
    Faults,
    Field,
    Form,
    chosen,
    free_name,
    page_of,
    participant_field,
    reason_to_reject,
    subject,
    typed_amount,
)
from gridsettle_console.pages.posting import Values
from gridsettle_console.pages.rendering import url
from gridsettle_console.pages.suspension_forms import which_suspension
from gridsettle_console.pages.wording import money

_Record = TypeVar("_Record", RequestRecord, MeasureRecord)
_ITS_PAGE = page_of("/suspension", "suspension")
_REASON = Field("reason", "Reason", "long")
_GROUNDS = Field("grounds", "Grounds", "long")


def _request(requester: Requester, given: Values) -> Form:
    taken = (each.request for each in requester.results.find(RequestRecord))
    fields = [
        which_suspension(requester, given, True),
        Field("request", "Name", default=free_name("request", requester, taken)),
        participant_field(requester),
        Field("question", "Question", "long"),
        Field("due", "Last day for the answer", "date", required=False),
    ]
    effect = "The participant alone is told, and must answer (Ch. 7, 13.7.2)."
    return Form("Request information", effect, fields, _ITS_PAGE)


def _direct(requester: Requester, given: Values) -> Form:
    taken = (each.measure for each in requester.results.find(MeasureRecord))
    fields = [
        which_suspension(requester, given, True),
        Field("measure", "Name", default=free_name("measure", requester, taken)),
        participant_field(requester),
        Field("description", "What must be done", "long"),
        Field("board_determination", "Where the Board found it warranted", "long"),
    ]
    effect = "The participant is directed to implement it, and may apply for its costs (Ch. 7, 13.7.5)."
    return Form("Direct a corrective measure", effect, fields, _ITS_PAGE)


def _about(
    model: type[_Record],
    wanted: Callable[[_Record], object],
    title: str,
    effect: str,
    fields: Callable[[_Record | None], list[Field]],
    complete: Callable[[dict[str, Any]], Faults] = lambda _: {},
) -> Builder:
    """A form about one request or measure: by default, the first that is `wanted`."""
    [name] = model.IDENTITY

    def build(requester: Requester, given: Values) -> Form:
        candidates = filter(wanted, requester.results.find(model, Match(participant=requester.own)))
        none = f"No {name} is at that stage."
        about = subject(name, name.capitalize(), (getattr(each, name) for each in candidates), given, none)
        found: _Record | None = requester.results.named(model, chosen(about), requester.own)
        then, standing = (url("/suspension", name=found.suspension), _as_it_stands(found)) if found else ("/", {})
        return Form(title, effect, [about, *fields(found)], lambda _: then, standing=standing, complete=complete)

    return build


def _as_it_stands(record: RequestRecord | MeasureRecord) -> dict[str, str]:
    if isinstance(record, RequestRecord):
        return {"Participant": record.participant, "Question": record.question}
    sums = {"Applied for": record.applied_for, "Paid now": record.awarded}
    facts = {"Participant": record.participant, "What must be done": record.description}
    return facts | {label: f"${money(amount)}" for label, amount in sums.items() if amount is not None}


def _application(measure: MeasureRecord | None) -> list[Field]:
    hint = "The whole sum, since it replaces any earlier application."
    applied_for = typed_amount(measure.applied_for if measure else None)
    return [Field("amount", "Costs or damages", "money", hint, default=applied_for), _GROUNDS]


def _award(measure: MeasureRecord | None) -> list[Field]:
    standing = typed_amount((measure.awarded or measure.applied_for) if measure else None)
    return [
        Field("approve", "Decision", "yes_no", options={"yes": "Approve", "no": "Reject"}),
        Field("amount", "Award", "money", "The whole sum. A rejection awards nothing.", {}, standing, False),
        replace(_REASON, hint="A rejection needs one.", required=False),
    ]


def _awards_nothing_if_rejected(command: dict[str, Any]) -> Faults:
    if command.get("approve") is False:
        command.pop("amount", None)
    return reason_to_reject(command)


FORMS: dict[str, Builder] = {
    "suspension.request_information": _request,
    "suspension.answer_request": _about(
        RequestRecord,
        lambda request: request.stage == "open",
        "Answer the request",
        "The answer goes on the review's record (Ch. 7, 13.7.2).",
        lambda _: [Field("answer", "Answer", "long")],
    ),
    "suspension.withdraw_request": _about(
        RequestRecord,
        lambda request: request.stage == "open",
        "Withdraw the request",
        "The participant is told that it need not answer (Ch. 7, 13.7.2).",
        lambda _: [_REASON],
    ),
    "suspension.direct_measure": _direct,
    "suspension.complete_measure": _about(
        MeasureRecord,
        lambda measure: measure.stage == "directed",
        "Record the measure as implemented",
        "That goes on the suspension's record (Ch. 7, 13.7.5).",
        lambda _: [Field("note", "Note", "long", required=False)],
    ),
    "suspension.withdraw_measure": _about(
        MeasureRecord,
        lambda measure: measure.stage == "directed",
        "Withdraw the measure",
        "The participant is told. Costs that the direction caused may still be compensated (Ch. 7, 13.7.5).",
        lambda _: [_REASON],
    ),
    "suspension.apply_for_compensation": _about(
        MeasureRecord,
        lambda measure: measure.compensation != "disputed",
        "Apply for compensation",
        "What was awarded before stays paid until the next decision (Ch. 7, 13.7.6).",
        _application,
    ),
    "suspension.decide_compensation": _about(
        MeasureRecord,
        lambda measure: measure.compensation in ("applied", "disputed"),
        "Decide the compensation",
        "This decision replaces any earlier one, and ends any dispute (Ch. 7, 13.7.6-7).",
        _award,
        _awards_nothing_if_rejected,
    ),
    "suspension.dispute_compensation": _about(
        MeasureRecord,
        lambda measure: measure.compensation in ("approved", "rejected"),
        "Dispute the compensation",
        "It goes to dispute resolution, and what was awarded stays paid meanwhile (Ch. 7, 13.7.7).",
        lambda _: [_GROUNDS],
    ),
}
