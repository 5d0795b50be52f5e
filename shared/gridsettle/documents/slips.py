"""Warnings of what looks like a slip in a command, for whoever is about to send it. A warning never refuses."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import get_close_matches
from typing import Literal, NamedTuple

from pydantic import BaseModel, Field

from gridsettle.market.market_time import day_at, describe_instant, start_of
from gridsettle.messages.administration import AmendEvent, CeaseEvent, OpenEvent
from gridsettle.messages.claims import AmendClaim, Costs, Ruling, SubmitClaim
from gridsettle.messages.commands import Command
from gridsettle.messages.disagreements import (
    DecideDisagreement,
    DisagreementStage,
    FileDisagreement,
    PostAdjustment,
    WithdrawDisagreement,
)
from gridsettle.messages.facts import FacilityRegistered, Fact
from gridsettle.messages.invoices import InvoicePeriod
from gridsettle.rulebook.statement_deadlines import Deadline
from gridsettle.wording import counted, money

_FIELDS_THAT_NAME_PARTICIPANTS = ("participant", "participants", "shares")
"""In any command, at any depth. Each holds one name, or several, or has names for its keys."""
_MOST_NAMES_TOLD = 10
_LONGEST_USUAL_EVENT = dt.timedelta(weeks=1)
"""Our default."""

SpanCommand = OpenEvent | CeaseEvent | AmendEvent
_AboutANotice = DecideDisagreement | WithdrawDisagreement | PostAdjustment


class Slip(BaseModel, frozen=True):
    """A warning that something in a command looks like a mistake. The command may be sent all the same."""

    code: Literal[
        "unknown_participant",
        "unknown_facility",
        "ends_in_future",
        "long_event",
        "costs_above_claim",
        "no_such_line",
        "late_notice",
        "second_notice",
        "notice_not_upheld",
        "second_adjustment",
        "line_changed",
        "adjustment_in_doubt",
    ]
    field: str = Field(description="The command's field to check.")
    message: str


class EventSpan(NamedTuple):
    start: dt.datetime
    end: dt.datetime | None


class Mention(NamedTuple):
    field: str
    participant: str


class Filing(NamedTuple):
    """What a notice of disagreement would find, were it filed now."""

    names_a_line: bool
    deadlines: Sequence[Deadline]
    overlapping: Sequence[str]
    """The participant's other notices that name any of its lines, unless they were withdrawn."""


@dataclass
class FiledNotice:
    participant: str
    stage: DisagreementStage = "open"
    adjustments: list[str] = field(default_factory=list)
    """Those that stand."""
    change: Decimal = Decimal(0)
    """In its lines, since it was filed."""


@dataclass
class Known:
    """What commands are checked against. What could not be read is left out, and gives no warning."""

    facilities: dict[str, set[str]] | None = None
    """Of each participant that has a registered one."""
    event_spans: dict[str, EventSpan] = field(default_factory=dict)
    claimed_costs: dict[str, Decimal] = field(default_factory=dict)
    """By claim, added up."""
    filings: dict[str, Filing] = field(default_factory=dict)
    """By the name of a notice that is not filed yet."""
    notices: dict[str, FiledNotice] = field(default_factory=dict)
    to_look_at_again: list[str] = field(default_factory=list)
    """The adjustments whose notices name a line that has changed since."""

    def learn(self, message: Fact | Command) -> None:
        """For a message that is sent ahead of the commands that are still to be checked."""
        if isinstance(message, FacilityRegistered) and not message.retracted and self.facilities is not None:
            self.facilities.setdefault(message.participant, set()).add(message.facility)
        elif isinstance(message, SubmitClaim | AmendClaim) and message.costs:
            self.claimed_costs[message.claim] = _total(message.costs)
        elif isinstance(message, SpanCommand) and (span := _span_after(message, self)):
            self.event_spans[message.event] = span
        elif isinstance(message, FileDisagreement):
            self.notices.setdefault(message.disagreement, FiledNotice(message.participant))
        elif isinstance(message, _AboutANotice) and (notice := self.notices.get(message.disagreement or "")):
            if isinstance(message, PostAdjustment):
                notice.adjustments.append(message.adjustment)
            elif isinstance(message, DecideDisagreement):
                notice.stage = "upheld" if message.uphold else "rejected"
            else:
                notice.stage = "withdrawn"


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
    if isinstance(command, FileDisagreement) and (filing := known.filings.get(command.disagreement)):
        slips += _doubtful_notice(command, max(command.at, now or command.at), filing)
    if isinstance(command, PostAdjustment) and (notice := known.notices.get(command.disagreement or "")):
        slips += _doubtful_adjustment(command, notice) if notice.participant == command.participant else ()
    if isinstance(command, InvoicePeriod) and known.to_look_at_again:
        slips.append(_adjustments_in_doubt(known.to_look_at_again))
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


def _doubtful_notice(command: FileDisagreement, now: dt.datetime, filing: Filing) -> Iterator[Slip]:
    if not filing.names_a_line:
        message = f"{command.participant} has no such line on {command.date}, so this is about a line that it lacks."
        yield Slip(code="no_such_line", field="date", message=message)
    if all(each.is_missed_on(day_at(now)) for each in filing.deadlines):
        last_day = max(each.disagree_by for each in filing.deadlines)
        message = f"The last day for this notice was {last_day}. It would be accepted, and marked as late."
        yield Slip(code="late_notice", field="date", message=message)
    if filing.overlapping:
        message = f"{command.participant} has already disagreed with this, in {_some_of(filing.overlapping)}."
        yield Slip(code="second_notice", field="date", message=message)


def _doubtful_adjustment(command: PostAdjustment, notice: FiledNotice) -> Iterator[Slip]:
    about = f"The disagreement {command.disagreement}"
    if notice.stage in ("rejected", "withdrawn"):
        yield Slip(code="notice_not_upheld", field="disagreement", message=f"{about} was {notice.stage}.")
    if others := [name for name in notice.adjustments if name != command.adjustment]:
        message = f"{about} is already answered by {_some_of(others)}. This adjustment would be settled as well."
        yield Slip(code="second_adjustment", field="disagreement", message=message)
    if notice.change:
        message = f"{about} names an amount that has changed by {notice.change:+,.2f} since it was filed."
        yield Slip(code="line_changed", field="amount", message=f"{message} Check that this does not settle it twice.")


def _adjustments_in_doubt(names: Sequence[str]) -> Slip:
    message = (
        f"An operator has yet to look again at {counted(len(names), 'adjustment')} ({_some_of(names)}), since a "
        "disputed line changed afterwards. The same amount may be invoiced twice."
    )
    return Slip(code="adjustment_in_doubt", field="period", message=message)


def _some_of(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES_TOLD
    return ", ".join(names[:_MOST_NAMES_TOLD]) + (f" and {more:,} more" if more > 0 else "")


def _total(costs: Costs) -> Decimal:
    return sum((amount for _, amount in costs if amount is not None), Decimal(0))
