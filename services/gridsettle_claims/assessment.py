"""Assesses a claim: each condition of its kind, its amount, and the status that follows."""

from collections.abc import Callable

from gridsettle.market_time import describe_slot
from gridsettle.messages.claim_results import ClaimKind, ClaimStatus
from gridsettle.messages.claims import ONE_HOUR_KINDS
from gridsettle.money import dollars, megawatts, to_cents
from gridsettle.rulebook import Rulebook
from gridsettle_claims import admission, averaged_claims, copied_claims, rules
from gridsettle_claims.inquiry import Inquiry
from gridsettle_claims.records import Records
from gridsettle_claims.state import Claim

_RATE_OF: dict[ClaimKind, Callable[[Inquiry, admission.Priced, admission.Facilities], rules.Exact]] = {
    "generator_cost": averaged_claims.generator_cost,
    "load_bid": averaged_claims.load_bid,
    "negative_cmsc": copied_claims.negative_cmsc,
    "price_shortfall": copied_claims.price_shortfall,
}


def assess(claim: Claim, records: Records, rulebook: Rulebook) -> Inquiry:
    inquiry, kind = Inquiry(claim, records, rulebook), claim.span.kind
    admission.check_dates(inquiry)
    facilities = admission.check_facility(inquiry)
    priced = admission.check_copied(inquiry) if kind in ONE_HOUR_KINDS else admission.check_averaged(inquiry)
    # A late claim, or one with the wrong sort of costs, is still worked out: the reviewer can mend those.
    if not priced or "facility_kind" not in inquiry.verdicts or inquiry.fails(("in_force", "facility_kind")):
        return inquiry
    rate = _RATE_OF[kind](inquiry, priced, facilities)
    if kind in ONE_HOUR_KINDS:
        copied_claims.check_guarantee(inquiry)
    _check_compliance(inquiry)
    if not inquiry.lacks:
        cents = inquiry.amount_cents = rules.rounded_cents(rate)
        detail = f"The amount is {dollars(cents)}, and the least that is paid is {rulebook.materiality}."
        inquiry.find("material", cents >= to_cents(rulebook.materiality), detail)
    return inquiry


def status_of(inquiry: Inquiry) -> ClaimStatus:
    if inquiry.claim.rejected:
        return "rejected"
    if inquiry.fails(admission.ADMISSION):
        return "ineligible"
    if inquiry.lacks:
        return "pending"
    if inquiry.fails(inquiry.verdicts):
        return "ineligible"
    return "approved" if inquiry.claim.approved else "eligible"


def _check_compliance(inquiry: Inquiry) -> None:
    """8.4A.9, 13.5, 15.6: in every counted interval, in the claim's own product."""
    rulebook = inquiry.rulebook
    counted = [figures for figures in inquiry.figures if figures.product == inquiry.claim.span.product]
    known = [(f.slot, f.d, f.a) for f in counted if f.d is not None and f.a is not None]
    outside = [(slot, d, a) for slot, d, a in known if not rules.complied(d, a, rulebook)]
    if not (outside or (counted and not inquiry.lacks)):
        return
    slot, d, a = max(outside or known, key=lambda found: abs(found[2] - found[1]))
    detail = (
        f"Intervals outside the larger of {rulebook.compliance_tolerance_mw} MW and "
        f"{rulebook.compliance_tolerance_percent}% of the dispatch: {len(outside)} of {len(counted)}. The widest gap "
        f"is in {describe_slot(slot)}: dispatch {megawatts(d)} MW, meter {megawatts(a)} MW."
    )
    inquiry.find("complied", not outside, detail)
