"""Assesses a claim: each condition of its kind, its amount, and the status that follows."""

from collections.abc import Callable
from typing import NamedTuple

from gridsettle.market.exact import Exact, rounded_cents
from gridsettle.market.money import dollars, megawatts, to_cents
from gridsettle.market.numbering import SlotNumber
from gridsettle.messages.claim_results import ClaimKind, ClaimStatus
from gridsettle.messages.claims import ONE_HOUR_KINDS
from gridsettle.rulebook import Rulebook
from gridsettle.wording import phrase, timed_slot
from gridsettle_claims import averaged_claims, copied_claims, preconditions, rules
from gridsettle_claims.assessment import Assessment
from gridsettle_claims.market_facts import MarketFacts
from gridsettle_claims.state import Claim

_RATE_OF: dict[ClaimKind, Callable[[Assessment, preconditions.Priced, preconditions.Facilities], Exact]] = {
    "generator_cost": averaged_claims.generator_cost,
    "load_bid": averaged_claims.load_bid,
    "negative_cmsc": copied_claims.negative_cmsc,
    "price_shortfall": copied_claims.price_shortfall,
}


class _Deviation(NamedTuple):
    slot: SlotNumber
    dispatch_kw: int
    meter_kw: int


def assess(claim: Claim, facts: MarketFacts, rulebook: Rulebook) -> Assessment:
    assessment, kind = Assessment(claim, facts, rulebook), claim.span.kind
    preconditions.check_in_force(assessment)
    facilities = preconditions.check_facility(assessment)
    priced = (
        preconditions.check_copied(assessment) if kind in ONE_HOUR_KINDS else preconditions.check_averaged(assessment)
    )
    # A late claim, or one with the wrong sort of costs, is still worked out: the reviewer can mend those.
    if not priced or "facility_kind" not in assessment.verdicts or assessment.fails(("in_force", "facility_kind")):
        return assessment
    rate = _RATE_OF[kind](assessment, priced, facilities)
    if kind in ONE_HOUR_KINDS:
        copied_claims.check_guarantee(assessment)
    _check_compliance(assessment)
    if not assessment.lacks:
        cents = assessment.amount_cents = rounded_cents(rate)
        detail = f"The amount is {dollars(cents)}, and the least that is paid is {rulebook.materiality}."
        assessment.find("material", cents >= to_cents(rulebook.materiality), detail)
    return assessment


def status_of(assessment: Assessment) -> ClaimStatus:
    if assessment.claim.rejected:
        return "rejected"
    if assessment.fails(preconditions.PRECONDITIONS):
        return "ineligible"
    if assessment.lacks:
        return "pending"
    if assessment.fails(assessment.verdicts):
        return "ineligible"
    return "approved" if assessment.claim.approved else "eligible"


def _check_compliance(assessment: Assessment) -> None:
    """8.4A.9, 13.5, 15.6: in every counted interval, in the claim's own product."""
    rulebook = assessment.rulebook
    counted = [figures for figures in assessment.figures if figures.product == assessment.claim.span.product]
    known = [
        _Deviation(each.slot, each.dispatch_kw, each.meter_kw)
        for each in counted
        if each.dispatch_kw is not None and each.meter_kw is not None
    ]
    outside = [each for each in known if not rules.complied(each.dispatch_kw, each.meter_kw, rulebook)]
    if not (outside or (counted and not assessment.lacks)):
        return
    widest = max(outside or known, key=lambda each: abs(each.meter_kw - each.dispatch_kw))
    detail = (
        f"Intervals outside the larger of {rulebook.compliance_tolerance_mw} MW and "
        f"{rulebook.compliance_tolerance_percent}% of the dispatch: {len(outside)} of {len(counted)}. The widest gap "
        + phrase("is in {}: ", timed_slot(widest.slot))
        + f"dispatch {megawatts(widest.dispatch_kw)} MW, meter {megawatts(widest.meter_kw)} MW."
    )
    assessment.find("complied", not outside, detail)
