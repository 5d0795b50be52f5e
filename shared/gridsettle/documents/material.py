"""Which parts of a subject and of an effect a confirmation is bound to: money, status and terms.

Whatever ticks as ordinary data streams in is left out, or nobody could confirm anything while the market runs.
"""

import datetime as dt
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from gridsettle.documents.consequences import Consequences
from gridsettle.documents.invoices_to_cut import InvoicesToCut
from gridsettle.documents.seen import Shown
from gridsettle.market.market_time import describe_instant, hour_number, slot_at
from gridsettle.messages.administration import AmendEvent, EventRecord
from gridsettle.messages.claim_results import ClaimAssessment
from gridsettle.messages.claims import Costs
from gridsettle.messages.commands import Command
from gridsettle.messages.disagreements import AdjustmentRecord, DisagreementRecord
from gridsettle.messages.fields import DispatchHour, Slot
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.published import Revisable
from gridsettle.rulebook import Rulebook
from gridsettle.rulebook.as_toml import as_toml_values
from gridsettle.wording import inline, money, timed_hour, timed_slot, words

_IMMATERIAL = {
    *Revisable.model_fields,
    *("least_forward", "most_forward", "average_between_copies", "weights"),
}
_LABELS = {
    "first": "First interval",
    "last": "Last interval",
    "forward": "Intervals copied forward",
    "decided": "Split decided",
    "resume": "Resumes with",
    "phases": "Pricing",
}


def terms_of(subject: Revisable | Rulebook | None) -> Shown:
    """Any record counts whole unless it is pared down here, so a new kind of subject is guarded from the start."""
    match subject:
        case None:
            return Shown.of({"On record": "No"})
        case Rulebook():
            return Shown.of({f"Parameter {name}": value for name, value in as_toml_values(subject).items()})
        case ClaimAssessment():
            return _claim_terms(subject)
        case DisagreementRecord():
            return disagreement_terms(subject)
    fields = fields_told(subject, {*_IMMATERIAL, *subject.IDENTITY})
    return Shown.of({"On record": "Yes", **{_LABELS.get(name, words(name)): text for name, text in fields.items()}})


def terms_before(kind: type[Command], subject: Revisable | Rulebook | None, latest: str | None) -> Shown | None:
    """A subject that has no record, such as a period, has changed once there is another command about it."""
    if subject or kind.SPEC.about:
        return terms_of(subject)
    return None if latest is None else Shown.of({}, latest)


def disagreement_terms(
    notice: DisagreementRecord, lines: Iterable[LedgerLine] = (), adjustments: Iterable[AdjustmentRecord] = ()
) -> Shown:
    """A decision or an adjustment is also bound to the lines that the notice names, and to its adjustments so far."""
    step = notice.history[-1]
    told = {"On record": "Yes", "Stage": words(notice.stage), "Late": _told(notice.late)}
    told["Latest step"] = f"{words(step.action)}, {describe_instant(step.dated)}"
    told |= {f"Adjustment {each.adjustment}": f"{words(each.stage)}, {_signed(each.amount)}" for each in adjustments}
    for line in lines:
        when = timed_hour(hour_number(line.date, line.hour)) if line.hour else str(line.date)
        which = ", ".join(filter(None, (line.facility, when, line.reference)))
        told[f"The line of {which}"] = f"{words(line.status)}, {money(line.amount)}"
    return Shown.of(told, step.command)


def effect_of(command: Command, found: Consequences, subject: Revisable | Rulebook | None) -> Shown:
    """`subject` is as it stands before the command."""
    lines = {f"Parameter {each.name} would be changed to": each.after for each in found.parameters}
    if found.claim:
        lines["The claim would be"] = _payment(found.claim)
    if found.closing:
        lines["The period has data"] = _told(found.closing.has_data)
        lines["The period is complete"] = _told(not found.closing.missing)
    if found.reopened:
        lines["The period that is open again"] = found.reopened
    if found.closed_periods:
        lines["Closed periods touched"] = ", ".join(found.closed_periods)
    if found.invoiced_periods:
        lines["Invoiced periods touched"] = ", ".join(found.invoiced_periods)
    for cut in found.invoicing:
        lines |= _invoice_lines(cut)
    if _has_ended(subject, command):
        lines["Intervals repriced"] = f"{found.prices_revised:,}"
    else:
        found = found.without_the_hour_in_progress()
    lines |= {f"{words(charge)}, in all": _signed(amount) for charge, amount in found.by_charge.items() if amount}
    lines |= {f"Change for {name}": _signed(amount) for name, amount in found.by_participant.items() if amount}
    return Shown.of(lines)


def _invoice_lines(cut: InvoicesToCut) -> dict[str, str]:
    lines = {f"pending {inline(each.kind)}": f"{each.count:,}" for each in cut.pending}
    lines |= {f"imbalance of {inline(charge)}": money(amount) for charge, amount in cut.imbalances.items()}
    lines |= {f"held back for {name}": money(amount) for name, amount in cut.held.items()}
    for name, each in cut.invoices.items():
        prior = f", with {money(each.prior_periods)} for prior periods" if each.prior_periods else ""
        lines[f"invoice of {name}"] = money(each.total) + prior
    return {f"{cut.period}, {label}": text for label, text in lines.items()}


def _has_ended(subject: object, command: Command) -> bool:
    """The effect on an event that has ended does not grow with each interval, as that on an open one does."""
    if not isinstance(subject, EventRecord) or (isinstance(command, AmendEvent) and command.reopen):
        return False
    return subject.last is not None and subject.last.number <= slot_at(command.at)


def _claim_terms(claim: ClaimAssessment) -> Shown:
    """Its workings follow every reading. They matter only where they move its status or its amount."""
    lines = {"On record": "Yes", "Stage": words(claim.stage), "Assessment": _payment(claim)}
    lines |= {f"{words(name)} cost": money(cost) for name, cost in claim.terms.items() if name in Costs.model_fields}
    for step in claim.history[-1:]:
        lines["Latest step"] = f"{words(step.action)}, {describe_instant(step.dated)}"
    return Shown.of(lines, [step.command for step in claim.history[-1:]])


def _payment(claim: ClaimAssessment) -> str:
    return words(claim.status) if claim.amount is None else f"{words(claim.status)}, {money(claim.amount)}"


def _signed(amount: Decimal) -> str:
    return f"{amount:+,.2f}"


def fields_told(model: BaseModel, left_out: set[str]) -> dict[str, str]:
    fields = type(model).model_fields
    told = {name: _told(value, _is_ours(fields[name].annotation)) for name, value in model if name not in left_out}
    return {name: text for name, text in told.items() if text}


def _is_ours(shape: Any) -> bool:
    """Whether a field holds our own identifiers, and not what somebody typed."""
    return get_origin(shape) is Literal or any(map(_is_ours, get_args(shape)))


def _told(value: object, is_ours: bool = False) -> str:
    match value:
        case None:
            return ""
        case bool():
            return "Yes" if value else "No"
        case Decimal():
            return money(value)
        case dt.datetime():
            return describe_instant(value)
        case Slot():
            return timed_slot(value.number)
        case DispatchHour():
            return timed_hour(value.number)
        case BaseModel():
            return ", ".join(fields_told(value, set()).values())
        case Mapping():
            return "; ".join(f"{_told(key, is_ours)}: {_told(each)}" for key, each in value.items())
        case tuple() | list():
            return "; ".join(_told(each, is_ours) for each in value)
    return inline(value) if is_ours else str(value)
