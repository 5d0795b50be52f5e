"""The forms for a suspension, and for the compensation of corrective measures."""

from dataclasses import replace
from functools import partial
from typing import Any

from gridsettle.market.market_time import describe_hour, slots_of
from gridsettle.market.numbering import HourNumber, from_to, from_until
from gridsettle.messages.outages import CancelOutage, OutageRecord
from gridsettle.messages.suspension import (
    AUTHORITIES,
    ChangePricing,
    DeclareSuspension,
    EndSuspension,
    NotifyAuthorities,
    RecordBoardDecision,
)
from gridsettle.messages.suspension_review import ApplyForCompensation, DecideCompensation, IssueReport
from gridsettle_console.access import Requester
from gridsettle_console.api.notices import audiences_without_destination
from gridsettle_console.pages import stated
from gridsettle_console.pages.event_forms import MARKETS_FIELD
from gridsettle_console.pages.forms import (
    Builder,
    Faults,
    Field,
    Form,
    labelled,
    reason_for_decision,
    typed_amount,
    typed_answer,
    typed_text,
)
from gridsettle_console.pages.plain_forms import chosen_record, new_name, plain_form, result_page, which
from gridsettle_console.pages.posting import Values
from gridsettle_console.pages.wording import time_of, words

_HOURS_OFFERED = 48
_GROUNDS = {
    "systems_failure": "Failure of the market's systems",
    "blackout": "Major blackout",
    "islanding": "Grid split into islands",
    "evacuation": "Evacuation of the control centre",
    "government_emergency": "Emergency declared by government",
}
_PRICING = Field(
    "pricing",
    "Pricing",
    "radio",
    "It states a finding, so it has no default (Ch. 7, 8.4A.8).",
    {
        "average": "Average of like days: the grid is run without regard to the market",
        "market_software": "Market software: the grid is still run partly on market signals",
    },
)
_AVERAGE_WARNING = "average_warning.html"


def _declare(requester: Requester, _: Values) -> Form:
    return Form(
        "Declare a suspension",
        "The market is suspended from the next interval, or at once for reliability, and a notice is issued to "
        f"participants. Ending it takes {requester.console.rulebook.resumption_notice_minutes} minutes' notice "
        "(Ch. 7, 13.4 and 13.7.1).",
        [
            new_name(DeclareSuspension, requester),
            Field("cause", "Grounds", "radio", "Present or imminent (Ch. 7, 13.2.4).", _GROUNDS),
            Field("substantially_impaired", "Our ability to run the markets is substantially impaired", "flag"),
            Field("price_software_failed", "The software that makes prices is what failed", "flag"),
            Field("for_reliability", "It must start at once, for reliability", "flag"),
            _PRICING,
            MARKETS_FIELD,
            Field("nature", "Nature, for the notice", "long", required=False),
            Field("expected_duration", "Expected duration", required=False),
        ],
        warnings=_AVERAGE_WARNING,
    )


def _end(requester: Requester, given: Values) -> Form:
    console, now = requester.console, requester.console.now()
    earliest = console.services.earliest_resumption(now, console.rulebook) if now else None
    record = chosen_record(EndSuspension, requester, given)
    present = record.resume.number if record and record.resume else None
    options = {describe_hour(hour): _starting(hour) for hour in _hours_to_resume(earliest, present)}
    # Where it is too late to name the present end again, no other hour is chosen in its place.
    default = list(options)[:1] if present is None else [describe_hour(present)]
    hint = f"The first is the earliest that gives {console.rulebook.resumption_notice_minutes} minutes' notice."
    return Form(
        "End the suspension" if present is None else "Change the suspension's end",
        "A notice is issued to participants that the suspension ends as that hour begins. It replaces any earlier "
        "notice (Ch. 7, 13.7.1).",
        [
            which(EndSuspension, requester, given),
            Field("resume", "Resume with", "hour", hint, options, default),
        ],
        standing={} if present is None else {"Present end": _starting(present)},
    )


def _hours_to_resume(earliest: HourNumber | None, present: HourNumber | None) -> list[HourNumber]:
    if earliest is None:
        return []
    around_present = () if present is None else from_to(present - _HOURS_OFFERED // 2, present + _HOURS_OFFERED // 2)
    return sorted({*from_until(earliest, earliest + _HOURS_OFFERED), *(h for h in around_present if h >= earliest)})


def _starting(hour: HourNumber) -> str:
    return f"{describe_hour(hour)}, starting at {time_of(slots_of(hour).start)}"


def _notify(requester: Requester, given: Values) -> Form:
    by_hand = [words(each) for each in AUTHORITIES if each in audiences_without_destination(requester)]
    effect = "The notice goes on record, and is sent to the destinations that are set up (Ch. 7, 13.2.2)."
    if by_hand:
        effect += f" None is set up for: {', '.join(by_hand)}. Someone must deliver the notice there."
    fields = [
        which(NotifyAuthorities, requester, given),
        Field("to", "To", "checks", options=labelled(*AUTHORITIES), default=AUTHORITIES),
        Field("message", "Message", "long", required=False),
    ]
    return Form("Notify the authorities", effect, fields, result_page)


def _change_pricing(requester: Requester, given: Values) -> Form:
    """The present pricing is shown and not offered, since the service refuses it as unchanged."""
    record = chosen_record(ChangePricing, requester, given)
    present = record.phases[-1].pricing if record else None
    pricing = replace(_PRICING, options={name: text for name, text in _PRICING.options.items() if name != present})
    failed = typed_answer(record and stated.price_software_failed(requester, record.suspension))
    answers = {"no": "Works", "yes": "Has failed"}
    finding = Field("price_software_failed", "The software that makes prices", "yes_no", "", answers, failed)
    return Form(
        "Change the pricing",
        "It holds from the next interval on (Ch. 7, 8.4A.8).",
        [which(ChangePricing, requester, given), pricing, finding],
        result_page,
        standing={"Present pricing": _PRICING.options[present]} if present else {},
        warnings=_AVERAGE_WARNING,
    )


def _board_decision(requester: Requester, given: Values) -> Form:
    form = plain_form(RecordBoardDecision, requester, given)
    record = chosen_record(RecordBoardDecision, requester, given)
    return form.opening_with(decision=record.board_decision, conditions=record.board_conditions) if record else form


def _report(requester: Requester, given: Values) -> Form:
    """The final report follows the preliminary one, and each is issued once."""
    record = chosen_record(IssueReport, requester, given)
    due = "final" if record and "preliminary" in record.reports else "preliminary"
    return plain_form(IssueReport, requester, given, Field("report", "Report", "radio", "", labelled(due), [due]))


def _cancel_outage(requester: Requester, given: Values) -> Form:
    now = requester.console.now()

    def is_not_over(outage: OutageRecord) -> bool:
        return not (now and outage.ends_at and outage.ends_at <= now)

    return plain_form(CancelOutage, requester, given, which(CancelOutage, requester, given, is_not_over))


def _application(requester: Requester, given: Values) -> Form:
    measure = chosen_record(ApplyForCompensation, requester, given)
    hint = "The whole sum, since it replaces any earlier application."
    amount = Field("amount", "Costs or damages", "money", hint, default=typed_amount(measure and measure.applied_for))
    earlier = stated.grounds_of_measure(requester, measure) if measure and measure.compensation else []
    form = plain_form(ApplyForCompensation, requester, given, amount)
    return form.opening_with(grounds=earlier[0].text) if earlier else form


def _award(requester: Requester, given: Values) -> Form:
    measure = chosen_record(DecideCompensation, requester, given)
    decision = stated.standing_decision(requester, measure) if measure else None
    approved, reason = (decision.approve, decision.reason) if decision else (None, None)
    # A new application may ask for less than was awarded, and no more than it asks can be awarded.
    amount = min(filter(None, (measure.awarded, measure.applied_for)), default=None) if measure else None
    fields = [
        Field("approve", "Decision", "yes_no", "", {"yes": "Approve", "no": "Reject"}, typed_answer(approved)),
        Field(
            "amount", "Award", "money", "The whole sum. A rejection awards nothing.", {}, typed_amount(amount), False
        ),
        Field("reason", "Reason", "long", "A rejection needs one.", {}, typed_text(reason), False),
    ]
    return replace(
        plain_form(DecideCompensation, requester, given, *fields),
        complete=partial(_awards_nothing_if_rejected, approved, reason),
        grounds=stated.grounds_of_measure(requester, measure) if measure else (),
    )


def _awards_nothing_if_rejected(was_approved: bool | None, reason: str | None, command: dict[str, Any]) -> Faults:
    if command.get("approve") is False:
        command.pop("amount", None)
    return reason_for_decision(was_approved, reason, command)


FORMS: dict[str, Builder] = {
    "suspension.declare": _declare,
    "suspension.end": _end,
    "suspension.notify": _notify,
    "suspension.change_pricing": _change_pricing,
    "suspension.board_decision": _board_decision,
    "suspension.issue_report": _report,
    "outage.cancel": _cancel_outage,
    "suspension.apply_for_compensation": _application,
    "suspension.decide_compensation": _award,
}
