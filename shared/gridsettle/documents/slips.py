"""Warnings of what looks like a slip in a command, for whoever is about to send it. A warning never refuses."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from gridsettle.market.market_time import describe_instant, start_of
from gridsettle.messages.administration import AmendEvent, CeaseEvent, OpenEvent
from gridsettle.messages.claims import AmendClaim, Costs, Ruling, SubmitClaim
from gridsettle.messages.commands import Command
from gridsettle.messages.facts import FacilityRegistered, Fact
from gridsettle.wording import counted, money

_FIELDS_THAT_NAME_PARTICIPANTS = ("participant", "participants", "shares")
"""In any command, at any depth. Each holds one name, or several, or has names for its keys."""
_MOST_NAMES_TOLD = 10
_LONGEST_USUAL_EVENT = dt.timedelta(weeks=1)
"""Our default."""

SpanCommand = OpenEvent | CeaseEvent | AmendEvent


class Slip(BaseModel, frozen=True):
    """A warning that something in a command looks like a mistake. The command may be sent all the same."""

    code: Literal["unknown_participant", "unknown_facility", "ends_in_future", "long_event", "costs_above_claim"]
    field: str = Field(description="The command's field to check.")
    message: str


class EventSpan(NamedTuple):
    start: dt.datetime
    end: dt.datetime | None


class Mention(NamedTuple):
    field: str
    participant: str


@dataclass
class Known:
    """What commands are checked against. What could not be read is left out, and gives no warning."""

    facilities: dict[str, set[str]] | None = None
    """Of each participant that has a registered one."""
    event_spans: dict[str, EventSpan] = field(default_factory=dict)
    claimed_costs: dict[str, Decimal] = field(default_factory=dict)
    """By claim, added up."""

    def learn(self, message: Fact | Command) -> None:
        """For a message that is sent ahead of the commands that are still to be checked."""
        if isinstance(message, FacilityRegistered) and not message.retracted and self.facilities is not None:
            self.facilities.setdefault(message.participant, set()).add(message.facility)
        elif isinstance(message, SubmitClaim | AmendClaim) and message.costs:
            self.claimed_costs[message.claim] = _total(message.costs)
        elif isinstance(message, SpanCommand) and (span := _span_after(message, self)):
            self.event_spans[message.event] = span


def slips_in(command: Command, now: dt.datetime | None, known: Known, *, for_staff: bool = True) -> list[Slip]:
    """`now` is the market's time, if it is known. Only staff are told of participants' names."""
    slips: list[Slip] = []
    if known.facilities is not None:
        slips += _unknown_participants(command, known.facilities) if for_staff else ()
        slips += _unknown_facility(command, known.facilities)
    if isinstance(command, SpanCommand):
        slips += _unlikely_end(command, max(command.at, now or command.at), known)
    if isinstance(command, Ruling):
        slips += _costs_above_claim(command, known)
    return slips


def participants_in(part: BaseModel, within: str = "") -> Iterator[Mention]:
    """Each name of a participant in a command, with the command's field that holds it."""
    for name, value in part:
        if isinstance(value, BaseModel):
            yield from participants_in(value, within or name)
        elif name in _FIELDS_THAT_NAME_PARTICIPANTS and value:
            yield from (Mention(within or name, each) for each in ([value] if isinstance(value, str) else value))


def _unknown_participants(command: Command, facilities: Mapping[str, set[str]]) -> Iterator[Slip]:
    unknown = [each for each in dict.fromkeys(participants_in(command)) if each.participant not in facilities]
    for place, name in unknown[:_MOST_NAMES_TOLD]:
        message = f'No participant named "{name}" is registered.{_nearest(name, set(facilities))}'
        yield Slip(code="unknown_participant", field=place, message=message)
    if untold := unknown[_MOST_NAMES_TOLD:]:
        message = f"The same goes for {counted(len(untold), 'more name')}."
        yield Slip(code="unknown_participant", field=untold[0].field, message=message)


def _unknown_facility(command: Command, facilities: Mapping[str, set[str]]) -> Iterator[Slip]:
    participant, facility = getattr(command, "participant", ""), getattr(command, "facility", None)
    if facility and (own := facilities.get(participant)) and facility not in own:
        message = f'{participant} has no registered facility named "{facility}".{_nearest(facility, own)}'
        yield Slip(code="unknown_facility", field="facility", message=message)


def _nearest(typed: str, names: set[str]) -> str:
    """A name that starts as it was typed will do, where none is spelt alike."""
    folded, by_folded = typed.casefold(), {name.casefold(): name for name in sorted(names)}
    close = get_close_matches(folded, by_folded, n=1) or [each for each in by_folded if each.startswith(folded)]
    return f' The nearest is "{by_folded[close[0]]}".' if close else ""


def _span_after(command: SpanCommand, known: Known) -> EventSpan | None:
    """None where its start is not known."""
    start, end = known.event_spans.get(command.event) or (None, None)
    if not isinstance(command, CeaseEvent) and command.first:
        start = start_of(command.first.number)
    if not isinstance(command, AmendEvent) or command.rectified_at or command.reopen:
        end = command.rectified_at
    return EventSpan(start, end) if start else None


def _unlikely_end(command: SpanCommand, now: dt.datetime, known: Known) -> Iterator[Slip]:
    given = command.rectified_at
    if given and given > now:
        message = f"The event's end, {describe_instant(given)}, lies in the future: it is {describe_instant(now)}."
        yield Slip(code="ends_in_future", field="rectified_at", message=message)
    span = _span_after(command, known)
    is_changed = given or (isinstance(command, AmendEvent) and command.first)
    if is_changed and span and span.end and span.end - span.start > _LONGEST_USUAL_EVENT:
        start, end = describe_instant(span.start), describe_instant(span.end)
        message = f"The event would last more than a week, from {start} to {end}."
        yield Slip(code="long_event", field="rectified_at" if given else "first", message=message)


def _costs_above_claim(ruling: Ruling, known: Known) -> Iterator[Slip]:
    claimed = known.claimed_costs.get(ruling.claim)
    if ruling.verified_costs and claimed is not None and (verified := _total(ruling.verified_costs)) > claimed:
        message = f"The verified costs, ${money(verified)}, exceed those claimed, ${money(claimed)}."
        yield Slip(code="costs_above_claim", field="verified_costs", message=message)


def _total(costs: Costs) -> Decimal:
    return sum((amount for _, amount in costs if amount is not None), Decimal(0))
