"""What is said about a claim: its assessment, ledger line, recovery, pending item and duties."""

from dataclasses import asdict
from typing import Any

from gridsettle.market.market_time import EST, INTERVALS_PER_DAY, day_at, slot_parts
from gridsettle.market.money import dollars, to_cents
from gridsettle.messages.claim_results import Action, ClaimAssessment, ClaimStage, ClaimWorkings, Condition
from gridsettle.messages.fields import Slot
from gridsettle.messages.internal.billing import Recoverable
from gridsettle.messages.ledger import LedgerLine, joined_id
from gridsettle.messages.published import Duty, Pending
from gridsettle.messages.undoable import Act, WithdrawnClaim
from gridsettle.wording import joined
from gridsettle_claims import rest_of_event, workings
from gridsettle_claims.assessing import status_of
from gridsettle_claims.assessment import Assessment, Judgement
from gridsettle_claims.clauses import CONDITIONS, DISPUTES, clause, finding
from gridsettle_claims.state import Claim

_MOST_FIGURES_IN_ONE_MESSAGE = 2 * INTERVALS_PER_DAY


def as_published(assessment: Assessment) -> tuple[ClaimAssessment, list[ClaimWorkings]]:
    claim, span, status = assessment.claim, assessment.claim.span, status_of(assessment)
    days, apart = workings.days_of(assessment), []
    for day in days if len(assessment.figures) > _MOST_FIGURES_IN_ONE_MESSAGE else ():
        about = {"participant": claim.participant, "claim": claim.name, "date": day.date}
        apart.append(ClaimWorkings.model_validate({**about, "intervals": day.intervals, "curves": day.curves}))
        day.intervals, day.curves = [], []
    cents = assessment.amount_cents if status in ("eligible", "approved") else None
    earned = rest_of_event.earned_elsewhere(assessment) if assessment.figures else None
    assessed = ClaimAssessment(
        status=status,
        **_about(claim),
        stage=_stage(claim),
        amount=None if cents is None else dollars(cents),
        rule=clause(span.kind, "claim"),
        conditions=[_condition(assessment, name) for name in CONDITIONS[span.kind]],
        lacks=workings.describe_lacks(assessment),
        formula=assessment.formula,
        terms=assessment.terms,
        days=days,
        finding=finding(span.kind) if claim.approved else None,
        recovery_period=f"{day_at(claim.paying_approval.dated):%Y-%m}" if claim.paying_approval else None,
        history=[Action.model_validate(asdict(act) | {"dated": act.dated.astimezone(EST)}) for act in claim.history],
        notes=[*dict.fromkeys(assessment.notes), *([rest_of_event.describe(earned)] if earned else [])],
        earned_elsewhere=earned,
        other_copied=[workings.interval_figures(each) for each in assessment.other_copied],
        late_intervals=assessment.late_intervals,
    )
    return assessed, apart


def if_withdrawn(claim: Claim) -> list[WithdrawnClaim]:
    if not claim.withdrawn:
        return []
    act = claim.history[-1]
    record = WithdrawnClaim(
        **_about(claim),
        filed_on=claim.filed_on,
        withdrawal=Act(command=act.command, sender=act.sender, dated=act.dated, reason=act.reason),
    )
    return [record]


def _about(claim: Claim) -> dict[str, Any]:
    span = claim.span
    whose = {"participant": claim.participant, "claim": claim.name, "facility": span.facility}
    slots = {"first": Slot.numbered(span.first), "last": Slot.numbered(span.last)}
    return {**whose, "kind": span.kind, "product": span.product, **slots}


def _stage(claim: Claim) -> ClaimStage:
    if claim.decision is None:
        return "submitted"
    if claim.disputed:
        return "disputed"
    if claim.history[-1].resolves_dispute:
        return "resolved"
    return "approved" if claim.approved else "rejected"


def _condition(assessment: Assessment, name: str) -> Condition:
    why_not = (
        "another condition fails"
        if status_of(assessment) == "ineligible" or not assessment.lacks
        else "data is missing"
    )
    verdict, detail = assessment.verdicts.get(name, Judgement("unknown", f"Not judged: {why_not}."))
    return Condition(name=name, clause=clause(assessment.claim.span.kind, name), verdict=verdict, detail=detail)


def ledger_lines(claim: Claim, assessed: ClaimAssessment) -> list[LedgerLine]:
    if assessed.status != "approved" or assessed.amount is None:
        return []
    day, hour, _ = slot_parts(claim.span.first)
    line = LedgerLine(
        participant=claim.participant,
        facility=claim.span.facility,
        date=day,
        hour=hour,
        charge=claim.span.kind,
        reference=claim.name,
        amount=assessed.amount,
    )
    return [line]


def recoverable(claim: Claim, assessed: ClaimAssessment) -> Recoverable | None:
    """None until it is first approved: only then has it a billing period."""
    if assessed.recovery_period is None or claim.paying_approval is None:
        return None
    cents = sum(to_cents(line.amount) for line in ledger_lines(claim, assessed))
    waits = claim.approved and assessed.status == "pending"
    day = day_at(claim.paying_approval.dated)
    return Recoverable(claim.span.kind, claim.name, claim.participant, assessed.recovery_period, cents, waits, day)


def pending(claim: Claim, assessed: ClaimAssessment) -> list[Pending]:
    if assessed.status != "pending":
        return []
    day, hour, _ = slot_parts(claim.span.first)
    item = Pending(
        item=joined_id("claim", claim.name),
        kind="claim",
        participant=claim.participant,
        facility=claim.span.facility,
        date=day,
        hour=hour,
        lacks=joined("; ", assessed.lacks),
    )
    return [item]


def duties(claim: Claim) -> list[Duty]:
    """The rules set no day by which either must be done."""
    about = f"claim {claim.name} of {claim.participant}"
    if claim.decision is None:
        message = f"Approve or reject {about}, filed on {claim.filed_on}."
        return [Duty(kind="claim_review", subject=claim.name, rule=clause(claim.span.kind, "claim"), message=message)]
    if claim.disputed:
        message = f"Record the outcome of the dispute over {about}, open since {day_at(claim.history[-1].dated)}."
        return [Duty(kind="claim_dispute", subject=claim.name, rule=DISPUTES, message=message)]
    return []
