"""The forms for a suspension, and for the compensation of corrective measures."""

from dataclasses import replace
from typing import Any

from gridsettle.market.market_time import describe_hour, slots_of
from gridsettle.market.numbering import from_until
from gridsettle.messages.suspension import (
    AUTHORITIES,
    ChangePricing,
    DeclareSuspension,
    EndSuspension,
    NotifyAuthorities,
)
from gridsettle.messages.suspension_review import ApplyForCompensation, DecideCompensation
from gridsettle_console.access import Requester
from gridsettle_console.api.notices import audiences_without_destination
from gridsettle_console.pages.event_forms import MARKETS_FIELD
from gridsettle_console.pages.forms import (
    Builder,
    Faults,
    Field,
    Form,
    labelled,
    reason_to_reject,
    typed_amount,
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
    hours = () if earliest is None else from_until(earliest, earliest + _HOURS_OFFERED)
    options = {
        describe_hour(hour): f"{describe_hour(hour)}, starting at {time_of(slots_of(hour).start)}" for hour in hours
    }
    hint = f"The first is the earliest that gives {console.rulebook.resumption_notice_minutes} minutes' notice."
    return Form(
        "End the suspension",
        "A notice is issued to participants that the suspension ends as that hour begins. It replaces any earlier "
        "notice (Ch. 7, 13.7.1).",
        [
            which(EndSuspension, requester, given),
            Field("resume", "Resume with", "hour", hint, options, list(options)[:1]),
        ],
    )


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
    finding = Field(
        "price_software_failed", "The software that makes prices", "yes_no", "", {"no": "Works", "yes": "Has failed"}
    )
    fields = [which(ChangePricing, requester, given), _PRICING, finding]
    effect = "It holds from the next interval on (Ch. 7, 8.4A.8)."
    return Form("Change the pricing", effect, fields, result_page, warnings=_AVERAGE_WARNING)


def _application(requester: Requester, given: Values) -> Form:
    measure = chosen_record(ApplyForCompensation, requester, given)
    hint = "The whole sum, since it replaces any earlier application."
    amount = Field("amount", "Costs or damages", "money", hint, default=typed_amount(measure and measure.applied_for))
    return plain_form(ApplyForCompensation, requester, given, amount)


def _award(requester: Requester, given: Values) -> Form:
    measure = chosen_record(DecideCompensation, requester, given)
    standing = typed_amount(measure and (measure.awarded or measure.applied_for))
    fields = [
        Field("approve", "Decision", "yes_no", options={"yes": "Approve", "no": "Reject"}),
        Field("amount", "Award", "money", "The whole sum. A rejection awards nothing.", {}, standing, False),
        Field("reason", "Reason", "long", "A rejection needs one.", required=False),
    ]
    return replace(plain_form(DecideCompensation, requester, given, *fields), complete=_awards_nothing_if_rejected)


def _awards_nothing_if_rejected(command: dict[str, Any]) -> Faults:
    if command.get("approve") is False:
        command.pop("amount", None)
    return reason_to_reject(command)


FORMS: dict[str, Builder] = {
    "suspension.declare": _declare,
    "suspension.end": _end,
    "suspension.notify": _notify,
    "suspension.change_pricing": _change_pricing,
    "suspension.apply_for_compensation": _application,
    "suspension.decide_compensation": _award,
}
