"""The forms for a failure, a planned outage or incorrect inputs, and for the clock."""

import datetime as dt
from dataclasses import replace
from functools import partial
from typing import Any, get_args

from gridsettle.market.market_time import slot_at, slot_parts, start_of
from gridsettle.market.vocabulary import MARKETS
from gridsettle.messages.administration import EventCause, EventRecord, OpenEvent
from gridsettle_console.access import Requester
from gridsettle_console.pages.forms import (
    Builder,
    Faults,
    Field,
    Form,
    chosen,
    labelled,
    subject,
    today,
    typed_text,
    typed_time,
)
from gridsettle_console.pages.plain_forms import new_name, result_page
from gridsettle_console.pages.posting import Values, one
from gridsettle_console.pages.rendering import url
from gridsettle_console.pages.wording import slot

_PAST_EVENTS_OFFERED = 3
MARKETS_FIELD = Field("markets", "Markets", "checks", options=labelled(*MARKETS), default=MARKETS)
_CAUSE = Field("cause", "Cause", "radio", options=labelled(*get_args(EventCause)))
_FINDING = Field("finding", "Finding", "long", "For incorrect inputs: how they changed the result.", required=False)
_RECTIFIED = Field("rectified_at", "Rectified at", "instant", "The last interval is the last to start before this.")


def events_in_flight(requester: Requester) -> list[EventRecord]:
    """Those that are open, or that can still be decided or amended."""
    events = requester.results.find(EventRecord, last_published=True)
    return [event for event in events if event.may_be_amended(today(requester))]


def events_to_decide(requester: Requester) -> list[EventRecord]:
    return [event for event in events_in_flight(requester) if event.may_be_decided(today(requester))]


def latest_events(requester: Requester) -> list[EventRecord]:
    """Those in flight, and a few more: it is never too late to withdraw one. Incidents lists them all."""
    in_flight = events_in_flight(requester)
    latest = requester.results.find(EventRecord, limit=len(in_flight) + _PAST_EVENTS_OFFERED, last_published=True)
    return [*in_flight, *[event for event in latest if event not in in_flight][:_PAST_EVENTS_OFFERED]]


def _open(requester: Requester, _: Values) -> Form:
    now, rules = requester.console.now(), requester.console.rulebook
    gaps = [
        gap
        for gap in requester.console.monitor.overdue.latest_gap_from.values()
        if today(requester) <= rules.calendar.add_business_days(gap.date, rules.establish_within_business_days)
    ]
    first = min((gap.number for gap in gaps), default=slot_at(now) if now else None)
    hint = (
        f"{'Set to the first overdue interval. ' if gaps else ''}It may be up to {rules.open_ahead_minutes} minutes "
        f"ahead, or {rules.establish_within_business_days} business days back (Ch. 7, 8.4A.3)."
    )
    return Form(
        "Open an event",
        "Prices are administered from the first interval until the event is ceased, and a notice is issued to "
        "participants (Ch. 7, 8.4A.2).",
        [
            new_name(OpenEvent, requester),
            _CAUSE,
            Field("first", "First interval", "slot", hint, default=() if first is None else slot_parts(first)),
            MARKETS_FIELD,
            replace(_RECTIFIED, hint="Only if the fault is already rectified.", required=False),
            _FINDING,
        ],
    )


def _cease(requester: Requester, given: Values) -> Form:
    still_open = (event.event for event in events_in_flight(requester) if event.last is None)
    return Form(
        "Cease the event",
        "The event administers no price from the first interval after the fault was rectified (Ch. 7, 8.4A.17).",
        [
            subject("event", "Event", still_open, given, "No event is open."),
            replace(_RECTIFIED, default=typed_time(requester.console.now())),
        ],
    )


def _decide(requester: Requester, given: Values) -> Form:
    ceased = (event.event for event in events_to_decide(requester))
    about = subject("event", "Event", ceased, given, "No ceased event has a split to decide.")
    event = requester.results.named(EventRecord, chosen(about)) or EventRecord(event="")
    least, most = event.least_forward or 0, event.most_forward or 0
    options = {str(n): f"{n} forward, {least + most - n} back" for n in range(least, most + 1)}
    hint = f"From {least} to {most} may copy forward. Decide by the end of {event.decide_by} (Ch. 7, 8.4A.3)."
    return Form(
        "Decide the split",
        "The first intervals copy the last good prices before the event, and the rest the first good prices after it. "
        "Prices and CMSC are revised (Ch. 7, 8.4A.5).",
        [about, Field("forward", "Intervals copied", "count", hint, options, [event.forward])],
        see_also=("Preview every split first", url("/preview", event=event.event)) if event.event else None,
    )


def _amend(requester: Requester, given: Values) -> Form:
    about = subject("event", "Event", (e.event for e in events_in_flight(requester)), given, "No event can be amended.")
    event = requester.results.named(EventRecord, chosen(about)) or EventRecord(event="")
    ends = start_of(event.last.number + 1) if event.last else None
    end = [replace(_RECTIFIED, default=typed_time(ends), required=False)]
    if event.last or one(given, "reopen"):
        end.append(Field("reopen", "The fault is not rectified after all", "flag"))
    if event.amend_by and not event.may_be_decided(today(requester)):
        hint = f"Only the end can still be amended, until the end of {event.amend_by}."
        fields = [replace(end[0], hint=hint), *end[1:]]
    else:
        fields = [
            replace(_CAUSE, default=[event.cause]),
            Field("first", "First interval", "slot", default=slot_parts(event.first.number) if event.first else ()),
            replace(MARKETS_FIELD, default=event.markets),
            *end,
            replace(_FINDING, default=typed_text(event.finding)),
        ]
    effect = "The event is corrected, and its intervals are priced again (Ch. 7, 8.4A.3)."
    return Form("Amend the event", effect, [about, *fields], complete=partial(_drops_the_present_end, ends))


def _drops_the_present_end(ends: dt.datetime | None, command: dict[str, Any]) -> Faults:
    """The form opens with it, so it is no new end, and does not contradict a reopening."""
    if ends and command.get("rectified_at") == ends.isoformat():
        del command["rectified_at"]
        if not (command.get("reopen") or "cause" in command):
            return {"rectified_at": "This is the present end. Give another, or say that the fault is not rectified."}
    return {}


def _withdraw(requester: Requester, given: Values) -> Form:
    about = subject("event", "Event", (e.event for e in latest_events(requester)), given, "No event can be withdrawn.")
    event = requester.results.named(EventRecord, chosen(about))
    return Form(
        "Withdraw the event",
        "The event is taken back, and its intervals are priced as if it had never been opened.",
        [about, Field("reason", "Reason", "long", required=False)],
        result_page,
        ("See all events", "/history"),
        {"From": slot(event.first), "To": slot(event.last) or "It is open"} if event else {},
    )


def _tick(requester: Requester, _: Values) -> Form:
    at = Field("at", "New time", "instant", default=typed_time(requester.console.now()))
    return Form("Move the market clock", "Intervals before this time end. The clock never goes back.", [at])


FORMS: dict[str, Builder] = {
    "administration.open": _open,
    "administration.cease": _cease,
    "administration.decide": _decide,
    "administration.amend": _amend,
    "administration.withdraw": _withdraw,
    "clock.tick": _tick,
}
