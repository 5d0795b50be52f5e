"""What is published about each thing on file."""

from gridsettle.market.market_time import hour_parts
from gridsettle.market.money import dollars
from gridsettle.market.numbering import SlotNumber
from gridsettle.messages.fields import DispatchHour, Slot
from gridsettle.messages.internal.billing import Recoverable
from gridsettle.messages.ledger import LedgerLine
from gridsettle.messages.outages import OutageRecord
from gridsettle.messages.suspension import PricingPhase, SuspensionRecord
from gridsettle.messages.suspension_review import MeasureRecord, RequestRecord
from gridsettle.rulebook import Rulebook
from gridsettle_suspension import rules
from gridsettle_suspension.state import Measure, Outage, Request, Suspension

_CHARGE = "corrective_measure"


def of_suspension(suspension: Suspension, clock_slot: SlotNumber, rulebook: Rulebook) -> SuspensionRecord:
    resume = report_due = None
    if suspension.resume_hour is not None:
        day, hour = hour_parts(suspension.resume_hour)
        resume = DispatchHour(date=day, hour=hour)
        if suspension.resumed_by(clock_slot):
            report_due = rules.preliminary_report_due(suspension.resume_hour, rulebook)
    return SuspensionRecord(
        suspension=suspension.name,
        cause=suspension.cause,
        nature=suspension.nature,
        expected_duration=suspension.expected_duration,
        markets=suspension.markets,
        declared_at=suspension.declared_at,
        first=Slot.numbered(suspension.first),
        resume=resume,
        phases=tuple(PricingPhase(first=Slot.numbered(slot), pricing=pricing) for slot, pricing in suspension.phases),
        notified=suspension.notified,
        board_decision=suspension.board_decision,
        board_conditions=suspension.board_conditions,
        resumed=suspension.resumed_by(clock_slot),
        review_begun=suspension.review_begun,
        preliminary_report_due=report_due,
        reports=suspension.reports,
    )


def of_request(request: Request) -> RequestRecord:
    return RequestRecord(
        request=request.name,
        suspension=request.suspension,
        participant=request.participant,
        question=request.question,
        due=request.due,
        stage=request.stage,
        answer=request.answer,
    )


def of_measure(measure: Measure) -> MeasureRecord:
    return MeasureRecord(
        measure=measure.name,
        suspension=measure.suspension,
        participant=measure.participant,
        description=measure.description,
        stage=measure.stage,
        compensation=measure.compensation,
        applied_for=None if measure.applied_cents is None else dollars(measure.applied_cents),
        awarded=None if measure.awarded_cents is None else dollars(measure.awarded_cents),
        first_approved=measure.first_approved,
    )


def ledger_lines(measure: Measure) -> list[LedgerLine]:
    """13.7.6: one line, dated by the first approval since any rejection, while something is awarded."""
    if not (measure.awarded_cents and measure.first_approved):
        return []
    day, amount = measure.first_approved, dollars(measure.awarded_cents)
    return [
        LedgerLine(participant=measure.participant, date=day, charge=_CHARGE, reference=measure.name, amount=amount)
    ]


def recoverable(measure: Measure) -> Recoverable | None:
    if measure.first_approved is None:
        return None
    period = f"{measure.first_approved:%Y-%m}"
    return Recoverable(_CHARGE, measure.name, measure.participant, period, measure.awarded_cents or 0)


def of_outage(outage: Outage) -> OutageRecord:
    return OutageRecord(
        outage=outage.name,
        starts_at=outage.starts_at,
        ends_at=outage.ends_at,
        markets=outage.markets,
        disruption=outage.disruption,
        procedures=outage.procedures,
        administered_prices=outage.administered_prices,
    )
