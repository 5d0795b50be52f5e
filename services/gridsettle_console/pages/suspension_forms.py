"""The forms for a suspension, from its declaration to its reports."""

from gridsettle.market.market_time import describe_hour, slots_of
from gridsettle.market.numbering import from_until
from gridsettle.messages.suspension import AUTHORITIES, SuspensionRecord
from gridsettle_console.access import Requester
from gridsettle_console.api.notices import audiences_without_destination
from gridsettle_console.pages.event_forms import MARKETS_FIELD
from gridsettle_console.pages.forms import Builder, Field, Form, free_name, labelled, page_of, subject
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
_ITS_PAGE = page_of("/suspension", "suspension")


def which_suspension(requester: Requester, given: Values, resumed: bool | None) -> Field:
    records = requester.results.find(SuspensionRecord, last_published=True)
    none = {False: "No market is suspended.", True: "No suspension has ended.", None: "No suspension is on record."}
    names = (record.suspension for record in records if resumed in (None, record.resumed))
    return subject("suspension", "Suspension", names, given, none[resumed])


def _declare(requester: Requester, _: Values) -> Form:
    names = (record.suspension for record in requester.results.find(SuspensionRecord))
    return Form(
        "Declare a suspension",
        "The market is suspended from the next interval, or at once for reliability, and participants are told. "
        f"Ending it takes {requester.console.rulebook.resumption_notice_minutes} minutes' notice "
        "(Ch. 7, 13.4 and 13.7.1).",
        [
            Field("suspension", "Name", default=free_name("suspension", requester, names)),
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
        "Participants are told, and normal prices return with that hour. It replaces any earlier notice "
        "(Ch. 7, 13.7.1).",
        [
            which_suspension(requester, given, False),
            Field("resume", "Resume with", "hour", hint, options, list(options)[:1]),
        ],
    )


def _notify(requester: Requester, given: Values) -> Form:
    by_hand = [words(each) for each in AUTHORITIES if each in audiences_without_destination(requester)]
    effect = "The notice goes on record, and is sent to the destinations that are set up (Ch. 7, 13.2.2)."
    if by_hand:
        effect += f" None is set up for: {', '.join(by_hand)}. Someone must deliver the notice there."
    fields = [
        which_suspension(requester, given, None),
        Field("to", "To", "checks", options=labelled(*AUTHORITIES), default=AUTHORITIES),
        Field("message", "Message", "long", required=False),
    ]
    return Form("Notify the authorities", effect, fields, _ITS_PAGE)


def _step(title: str, effect: str, resumed: bool | None, *fields: Field, warnings: str | None = None) -> Builder:
    def build(requester: Requester, given: Values) -> Form:
        return Form(title, effect, [which_suspension(requester, given, resumed), *fields], _ITS_PAGE, warnings=warnings)

    return build


FORMS: dict[str, Builder] = {
    "suspension.declare": _declare,
    "suspension.end": _end,
    "suspension.notify": _notify,
    "suspension.advise": _step(
        "Advise participants",
        "All participants get this notice (Ch. 7, 13.5.1).",
        False,
        Field("message", "Message", "long"),
        Field("direction", "It is a direction, which they must comply with", "flag"),
    ),
    "suspension.board_decision": _step(
        "Record the Board's decision",
        "A decision to continue bars ending until the Board decides to resume (Ch. 7, 13.2.3).",
        False,
        Field("decision", "Decision", "radio", options=labelled("continue", "resume")),
        Field("conditions", "Conditions", "long", required=False),
    ),
    "suspension.change_pricing": _step(
        "Change the pricing",
        "It holds from the next interval on (Ch. 7, 8.4A.8).",
        False,
        _PRICING,
        Field(
            "price_software_failed",
            "The software that makes prices",
            "yes_no",
            "",
            {"no": "Works", "yes": "Has failed"},
        ),
        warnings=_AVERAGE_WARNING,
    ),
    "suspension.begin_review": _step(
        "Begin the review",
        "Its start goes on record (Ch. 7, 13.7.2).",
        True,
        Field("scope", "Scope", "long", required=False),
    ),
    "suspension.issue_report": _step(
        "Record a report as issued",
        "Those who are owed the report are told where it is (Ch. 7, 13.7.3 and 13.7.4).",
        True,
        Field("report", "Report", "radio", options=labelled("preliminary", "final")),
        Field("document", "Where it can be read"),
    ),
}
