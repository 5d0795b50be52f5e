"""How a step takes back what it told another, once the record behind it has been set aside."""

from dataclasses import replace

from gridsettle.messages.internal.billing import EnergyTotals, PeriodExpected, PricesPending, Recoverable
from gridsettle.messages.internal.disagreements import (
    AdjustmentStated,
    Awarded,
    DisagreementStated,
    RulebookFollowed,
)
from gridsettle.messages.internal.invoicing import CutOrdered, LedgerTotal, ParticipantKnown
from gridsettle.messages.internal.pricing import Administration, HourPricing
from gridsettle.messages.internal.settled import HourChanges, HourInProgress, HourTotals, MeteredHour, SettledHour


def blank_of(message: object) -> object | None:
    """The message that replaces this one with nothing. Time that has passed has none."""
    match message:
        case Administration():
            return replace(message, markets=())
        case HourPricing():
            return HourPricing(message.hour)
        case PricesPending():
            return replace(message, pending=False)
        case SettledHour() | HourInProgress() | HourChanges():
            return SettledHour(message.participant, message.hour, {})
        case MeteredHour() | HourTotals():
            return type(message)(message.participant, message.hour)
        case EnergyTotals():
            return EnergyTotals(message.participant, message.hour, "")
        case Recoverable():
            return replace(message, amount_cents=0, pending=False)
        case PeriodExpected():
            return PeriodExpected(message.period)
        case LedgerTotal():
            return replace(message, cents=0)
        case ParticipantKnown():
            return replace(message, has_a_facility=False)
        case CutOrdered():
            return replace(message, dated=None)
        case Awarded():
            return replace(message, day=None)
        case RulebookFollowed():
            return replace(message, rulebook_json=None)
        case DisagreementStated():
            return replace(message, record_json=None)
        case AdjustmentStated():
            return replace(message, stands=False)
    return None
