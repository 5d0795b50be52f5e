"""What people stated in their commands and no record keeps, such as a dispute's grounds. It is in the audit log."""

import datetime as dt
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from gridsettle.errors import DatabaseDown
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.claims import Ruling
from gridsettle.messages.commands import Command
from gridsettle.messages.disagreements import DisagreementRecord, PostAdjustment
from gridsettle.messages.suspension import ChangePricing, DeclareSuspension, TimelineEntry
from gridsettle.messages.suspension_review import (
    ApplyForCompensation,
    DecideCompensation,
    DisputeCompensation,
    MeasureRecord,
)
from gridsettle.queries.suspensions import timeline_of
from gridsettle_console.access import Requester
from gridsettle_console.problems import Problem


class Grounds(NamedTuple):
    of: str
    """Such as "the dispute"."""
    text: str | None
    sender: str | None
    dated: dt.datetime | None


class NotReadYet(Problem):
    def __init__(self) -> None:
        super().__init__(503, "catching_up", "The console has not read the earlier steps yet. Try again shortly.")


def grounds_of_claim(claim: ClaimAssessment | None) -> list[Grounds]:
    """Those of its dispute, while that is open."""
    steps = [step for step in claim.history if step.action == "disputed"] if claim and claim.stage == "disputed" else []
    return [Grounds("the dispute", step.reason, step.sender, step.dated) for step in steps[-1:]]


def grounds_of_notice(notice: DisagreementRecord | None) -> list[Grounds]:
    return [Grounds("the notice", notice.grounds, notice.history[0].sender, notice.filed_at)] if notice else []


def grounds_of_measure(requester: Requester, measure: MeasureRecord) -> list[Grounds]:
    """Those of the application that stands, and then those of an open dispute."""
    found: list[Grounds] = []
    for entry, command in _steps_of_measure(requester, measure):
        if isinstance(command, DisputeCompensation) and measure.compensation == "disputed" and not found:
            found.append(Grounds("the dispute", command.grounds, command.sender, entry.at))
        elif isinstance(command, ApplyForCompensation):
            return [Grounds("the application", command.grounds, command.sender, entry.at), *found]
    return found


def grounds_of(requester: Requester, command: Command) -> list[Grounds]:
    """What a proposed decision decides on, as far as the console can read it."""
    with suppress(NotReadYet, DatabaseDown):
        if isinstance(command, Ruling):
            return grounds_of_claim(requester.results.named(ClaimAssessment, command.claim))
        if isinstance(command, PostAdjustment) and command.disagreement:
            return grounds_of_notice(requester.results.named(DisagreementRecord, command.disagreement))
        if isinstance(command, DecideCompensation) and (
            measure := requester.results.named(MeasureRecord, command.measure)
        ):
            return grounds_of_measure(requester, measure)
    return []


def standing_decision(requester: Requester, measure: MeasureRecord) -> DecideCompensation | None:
    """None also where a new application has followed it."""
    steps = (command for _, command in _steps_of_measure(requester, measure))
    latest = next((each for each in steps if isinstance(each, DecideCompensation | ApplyForCompensation)), None)
    return latest if isinstance(latest, DecideCompensation) else None


def price_software_failed(requester: Requester, suspension: str) -> bool | None:
    """The last finding. None while it is not read, which must not hold up a change of pricing."""
    entries = [
        e for e in timeline_of(requester.results, suspension) if e.kind in ("suspension_declared", "pricing_changed")
    ]
    for entry in reversed(entries):
        command = requester.console.model.audit_log.accepted(entry.command_id)
        if not isinstance(command, DeclareSuspension | ChangePricing):
            break
        if command.price_software_failed is not None:
            return command.price_software_failed
    return None


def _steps_of_measure(requester: Requester, measure: MeasureRecord) -> Iterator[tuple[TimelineEntry, Command]]:
    """The latest first. An entry names its participant, and only its command names the measure."""
    for entry in reversed(timeline_of(requester.results, measure.suspension)):
        if entry.participant == measure.participant:
            if not (command := requester.console.model.audit_log.accepted(entry.command_id)):
                raise NotReadYet
            if getattr(command, "measure", None) == measure.measure:
                yield entry, command
