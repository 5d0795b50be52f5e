"""The forms that file and decide a notice of disagreement, and the one that posts an adjustment."""

import secrets
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from pydantic import ValidationError

from gridsettle.market.charges import CHARGES
from gridsettle.market.money import dollars
from gridsettle.messages.disagreements import (
    DecideDisagreement,
    DisagreementRecord,
    DisagreementStep,
    FileDisagreement,
    PostAdjustment,
)
from gridsettle.messages.ledger import LedgerLine
from gridsettle.queries.disagreements import lines_match
from gridsettle.rulebook.statement_deadlines import Deadline
from gridsettle_console.access import Requester
from gridsettle_console.api.disagreements import file_of
from gridsettle_console.api.paging import Paging
from gridsettle_console.api.slips import known_for
from gridsettle_console.commands import prefix_of
from gridsettle_console.pages.forms import (
    Builder,
    Faults,
    Field,
    Form,
    chosen,
    participant_field,
    subject,
    today,
    typed_amount,
    typed_answer,
    typed_text,
)
from gridsettle_console.pages.plain_forms import name_for_a_participant, result_page, which
from gridsettle_console.pages.posting import Values, one
from gridsettle_console.pages.rendering import url
from gridsettle_console.pages.stated import grounds_of_notice
from gridsettle_console.pages.wording import hour
from gridsettle_console.problems import not_found

_FIRST_LINES = Paging(limit=24, offset=0)
_HOURS = {"": "Every hour, or none"} | {str(number): hour(number) for number in range(1, 25)}
_WHICH_LINE = (
    Field("date", "The line's date", "date", "A share, a rebate or an adjustment has the last day of its month."),
    Field("charge", "Charge", "list", options={charge.name: charge.label for charge in CHARGES}),
    Field("facility", "Facility", hint="Leave it empty for every facility, or none.", required=False),
    Field("hour", "Hour", "count", options=_HOURS, required=False),
)
_ANY_NOTICE = {"id": "any", "at": "2000-01-01T00:00:00Z", "grounds": "Any"}
_THOUGHT_RIGHT = "The whole amount in dollars, and not the difference. Put a minus before one that is charged."


class Contested(NamedTuple):
    """What a notice would name, as its form is filled in."""

    lines: list[LedgerLine]
    """The first few."""
    total: int
    amount: Decimal
    deadlines: Sequence[Deadline]
    """There is none while the services' state cannot be read."""
    missed: int
    """How many of those it would be late for."""
    notices: list[DisagreementRecord]
    """Those that stand already, about any of the same."""


async def _file(requester: Requester, given: Values) -> Form:
    whose = requester.own or one(given, "participant")
    return Form(
        FileDisagreement.SPEC.label,
        "It objects to a line, or to the lack of one, and moves no money. The operator upholds or rejects it "
        "(Ch. 9, 6.6).",
        [
            *([participant_field(requester)] if requester.is_staff else []),
            name_for_a_participant(FileDisagreement, requester, whose),
            *_WHICH_LINE,
            Field("amount", "The right amount", "money", _THOUGHT_RIGHT, required=False),
            Field("grounds", "Grounds", "long"),
        ],
        result_page,
        complete=partial(_names_no_other, requester, "disagreement"),
        warnings="contested.html",
        evidence=await _contested(requester, whose, given),
    )


async def _contested(requester: Requester, whose: str, given: Values) -> Contested | None:
    """None until the form says which line is meant."""
    typed = {field.name: field.value(given) for field in _WHICH_LINE}
    unused_name = secrets.token_hex(12)
    try:
        draft = FileDisagreement.model_validate(
            _ANY_NOTICE | typed | {"participant": whose, "disagreement": unused_name}
        )
    except ValidationError:
        return None
    filing = (await known_for(requester.console, draft)).filings.get(unused_name)
    deadlines, others = (filing.deadlines, filing.overlapping) if filing else ((), ())
    lines, total, cents = requester.results.ledger(lines_match(draft), _FIRST_LINES.limit, 0)
    return Contested(
        sorted(lines, key=lambda line: (line.facility or "", line.hour or 0)),
        total,
        dollars(cents),
        deadlines,
        sum(deadline.is_missed_on(today(requester)) for deadline in deadlines),
        [notice for name in others if (notice := requester.results.named(DisagreementRecord, name, whose))],
    )


def _decide(requester: Requester, given: Values) -> Form:
    about = which(DecideDisagreement, requester, given)
    file = file_of(requester, chosen(about), _FIRST_LINES)
    standing = _decision_on(file.notice) if file else None
    upheld, reason = (standing.action == "upheld", standing.reason) if standing else (None, None)
    return Form(
        "Decide the disagreement",
        "A decision moves no money: a corrected fact, a claim or an adjustment does. It replaces any earlier "
        "decision (Ch. 9, 6.6).",
        [
            about,
            Field("uphold", "Decision", "yes_no", "", {"yes": "Uphold", "no": "Reject"}, typed_answer(upheld)),
            Field("reason", "Reason", "long", "The participant reads this.", default=typed_text(reason)),
        ],
        result_page,
        _see(file.notice) if file else ("See the disagreements", "/disagreements"),
        complete=partial(_has_its_own_reason, standing),
        warnings="disagreement_evidence.html",
        evidence=file,
        grounds=grounds_of_notice(file.notice) if file else (),
    )


def _decision_on(notice: DisagreementRecord) -> DisagreementStep | None:
    return notice.history[-1] if notice.stage in ("upheld", "rejected") else None


def _has_its_own_reason(standing: DisagreementStep | None, command: dict[str, Any]) -> Faults:
    """The form opens with the standing decision's reason, which cannot also be the reason for the opposite."""
    if standing and (command.get("uphold"), command.get("reason")) == (standing.action != "upheld", standing.reason):
        return {"reason": f"This is why it was {standing.action}. Give the reason for the new decision."}
    return {}


def _post(requester: Requester, given: Values) -> Form:
    name = one(given, "disagreement")
    file = file_of(requester, name, _FIRST_LINES) if name else None
    if name and not file:
        raise not_found("disagreement")
    whose = file.notice.participant if file else one(given, "participant")
    left = file.difference_left if file and file.notice.stage in ("open", "upheld") else None
    who = whose if file else "The participant"
    directions = {"paid": f"{who} is paid this amount", "charged": f"{who} is charged this amount"}
    size, direction = (typed_amount(abs(left)), ["paid" if left > 0 else "charged"]) if left else ([], [])
    about = [
        subject("disagreement", "In answer to", [name], {}, ""),
        subject("participant", "Participant", [whose], {}, ""),
    ]
    return Form(
        PostAdjustment.SPEC.label,
        "Post one only where no fact can be corrected. Its line belongs to this month, whose loads and exports "
        "share the opposite amount when it is closed (Ch. 9, 6.6).",
        [
            *(about if file else [participant_field(requester)]),
            name_for_a_participant(PostAdjustment, requester, whose),
            Field("amount.size", "Amount", "money", "In dollars, with no sign.", default=size),
            Field("amount.direction", "Paid or charged", "radio", options=directions, default=direction),
            Field("reason", "Reason", "long", "The participant reads this."),
        ],
        result_page,
        _see(file.notice) if file else ("To answer a notice, start from its page", "/disagreements"),
        complete=lambda command: _sign_the_amount(command) | _names_no_other(requester, "adjustment", command),
        warnings="disagreement_evidence.html",
        evidence=file,
        grounds=grounds_of_notice(file.notice) if file else (),
        answers=name or None,
    )


def _sign_the_amount(command: dict[str, Any]) -> Faults:
    """The sign comes from words alone, so that a minus can never cancel them."""
    typed = command.pop("amount", {})
    size, sign = typed.get("size"), {"paid": "", "charged": "-"}.get(typed.get("direction"))
    faults = {} if sign is not None else {"amount.direction": "Say whether the participant is paid or charged."}
    if size and size.startswith("-"):
        return faults | {"amount.size": "Give it with no sign, and say below whether it is paid or charged."}
    if size:
        command["amount"] = (sign or "") + size
    return faults


def _names_no_other(requester: Requester, field: str, command: dict[str, Any]) -> Faults:
    """Staff may change the participant after a name was suggested for the first one."""
    others = set(requester.results.participants()) - {command.get("participant")} if requester.is_staff else ()
    if command.get(field, "").startswith(tuple(map(prefix_of, others))):
        return {field: "This starts with another participant's name. Leave it empty for a free one."}
    return {}


def _see(notice: DisagreementRecord) -> tuple[str, str]:
    return "See the notice, with its lines explained", url("/disagreement", name=notice.disagreement)


FORMS: dict[str, Builder] = {"disagreement.file": _file, "disagreement.decide": _decide, "adjustment.post": _post}
