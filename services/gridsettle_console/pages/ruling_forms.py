"""The reviewer's forms. A decision replaces the last one whole, so each starts from the decision that stands."""

from functools import partial
from typing import get_args

from gridsettle.messages.claim_results import ClaimAssessment, Overridable
from gridsettle.messages.claims import DecideClaim, ResolveDispute, Ruling
from gridsettle_console.access import Requester
from gridsettle_console.api.claims import ClaimStep, steps_of
from gridsettle_console.pages.claim_forms import claimed_costs, cost_fields
from gridsettle_console.pages.forms import Builder, Field, Form, chosen, reason_for_decision, typed_answer, typed_text
from gridsettle_console.pages.plain_forms import result_page, which
from gridsettle_console.pages.posting import Values
from gridsettle_console.pages.rendering import url
from gridsettle_console.pages.stated import NotReadYet, grounds_of_claim
from gridsettle_console.pages.wording import money, words

_OVERRIDES = {
    "complied": "It did comply, although outside the tolerance",
    "timely": "The late notice is accepted",
}


def _ruling(title: str, command: type[Ruling], requester: Requester, given: Values) -> Form:
    about = which(command, requester, given)
    claim = requester.results.named(ClaimAssessment, chosen(about))
    standing = _standing_decision(requester, claim) if claim else None
    approved, reason = (standing.action == "approved", standing.reason) if standing else (None, None)
    fields = [
        about,
        Field("approve", "Decision", "yes_no", "", {"yes": "Approve", "no": "Reject"}, typed_answer(approved)),
    ]
    overridden = standing.override if standing else ()
    in_doubt = {each.name for each in claim.conditions if each.verdict != "holds"} if claim else set()
    in_doubt |= {"timely"} if claim and claim.late_intervals else set()
    overrides = {name: _OVERRIDES[name] for name in get_args(Overridable) if name in in_doubt or name in overridden}
    if overrides or "override" in given:
        fields.append(Field("override", "Overrides", "checks", "Each needs a reason.", overrides, overridden, False))
    if claim and claim.kind == "generator_cost":
        covered = ["yes"] if standing and standing.markup_covered else []
        fields += cost_fields("verified_costs", "Verified", standing.costs if standing else None)
        fields.append(
            Field("markup_covered", "The opportunity cost already covers the markup", "flag", default=covered)
        )
    fields.append(
        Field("reason", "Reason", "long", "A rejection or an override needs one.", {}, typed_text(reason), False)
    )
    return Form(
        title,
        "Approval finds that the loss arose strictly from the administered pricing. The amount follows later "
        "corrections, and this decision replaces any earlier one, whole (Ch. 7, 8.4A.9-16).",
        fields,
        result_page,
        ("See the evidence", url("/claim", name=claim.claim)) if claim else ("See the claims", "/claims"),
        _as_it_stands(requester, claim) if claim else {},
        partial(reason_for_decision, approved, reason),
        grounds=grounds_of_claim(claim),
    )


def _standing_decision(requester: Requester, claim: ClaimAssessment) -> ClaimStep | None:
    decisions = [step for step in steps_of(requester, claim.claim) if step.action in ("approved", "rejected")]
    if decisions and not decisions[-1].figures_known:
        raise NotReadYet
    return decisions[-1] if decisions else None


def _as_it_stands(requester: Requester, claim: ClaimAssessment) -> dict[str, str]:
    facts = {"Assessment": words(claim.status)}
    if claim.amount is not None:
        facts["Paid now" if claim.status == "approved" else "Amount as assessed"] = f"${money(claim.amount)}"
    costs = claimed_costs(requester, claim.claim) or ()
    return facts | {f"Claimed {name} cost": f"${money(amount)}" for name, amount in costs if amount is not None}


FORMS: dict[str, Builder] = {
    "claim.decide": partial(_ruling, "Decide the claim", DecideClaim),
    "claim.resolve": partial(_ruling, "Record the dispute's outcome", ResolveDispute),
}
