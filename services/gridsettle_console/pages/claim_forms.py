"""The forms for filing, amending, withdrawing, deciding and disputing a claim."""

from collections.abc import Callable
from dataclasses import replace
from typing import get_args

from gridsettle.messages.claim_results import ClaimAssessment, ClaimKind, Overridable
from gridsettle.messages.claims import ONE_HOUR_KINDS
from gridsettle.read_model.matching import Match
from gridsettle.vocabulary import PRODUCTS
from gridsettle_console.access import Requester
from gridsettle_console.api.claims import awaits_review
from gridsettle_console.pages.forms import Builder, Field, Form, chosen, free_name, labelled, page_of, subject
from gridsettle_console.pages.posting import Values, one
from gridsettle_console.pages.rendering import url

_ITS_PAGE = page_of("/claim", "claim")
_PAST_BIDS = "Only where the records lack them. One a line, price then MW: 2019-04-12 hour 17: 200 10, 50 30"
_NONE_UNDECIDED = "No claim awaits a decision."
_OVERRIDES = {
    "complied": "It did comply, although outside the tolerance",
    "timely": "The late notice is accepted",
}


def _costs(name: str, adjective: str) -> list[Field]:
    either = "For an energy-limited generator, in place of both (Ch. 7, 8.4A.11)."
    return [
        Field(
            f"{name}.fuel",
            f"{adjective} fuel cost",
            "money",
            "In dollars, for the whole span. Give it with the variable cost.",
            required=False,
        ),
        Field(f"{name}.variable", f"{adjective} variable cost", "money", required=False),
        Field(f"{name}.opportunity", f"{adjective} opportunity cost", "money", either, required=False),
    ]


def _own_claims(requester: Requester) -> list[ClaimAssessment]:
    return requester.latest.find(ClaimAssessment, Match(participant=requester.own))


def _submit(requester: Requester, given: Values) -> Form:
    kind = one(given, "kind") or "generator_cost"
    names = (claim.claim.rpartition("/")[2] for claim in _own_claims(requester))
    of_its_kind = {
        "generator_cost": _costs("costs", "Claimed"),
        "load_bid": [Field("evidence", "Past bids", "bids", _PAST_BIDS, required=False)],
        "negative_cmsc": [Field("product", "Product", "radio", options=labelled(*PRODUCTS), default=["energy"])],
    }
    return Form(
        "File a claim",
        "The claim is also the notice of disagreement. It is assessed at once, and paid once a reviewer approves it "
        "(Ch. 7, 8.4A.9-16).",
        [
            Field("kind", "Kind", "subject", options=labelled(*get_args(ClaimKind)), default=[kind]),
            Field("claim", "Name", default=free_name("claim", requester, names)),
            *([Field("participant", "Participant")] if requester.is_staff else []),
            Field("facility", "Facility"),
            Field("first", "First interval", "slot"),
            Field("last", "Last interval", "slot", "In the same hour as the first." if kind in ONE_HOUR_KINDS else ""),
            *of_its_kind.get(kind, []),
        ],
        _ITS_PAGE,
    )


def _which(requester: Requester, given: Values, none: str, wanted: Callable[[ClaimAssessment], bool]) -> Field:
    """A claim is chosen from the list of claims, which may be long."""
    about = subject("claim", "Claim", (claim.claim for claim in _own_claims(requester) if wanted(claim)), given, none)
    return replace(about, options={})


def _amend(requester: Requester, given: Values) -> Form:
    about = _which(requester, given, _NONE_UNDECIDED, lambda claim: claim.stage == "submitted")
    claim = requester.latest.named(ClaimAssessment, chosen(about), requester.own)
    is_for_a_bid = claim is not None and claim.kind == "load_bid"
    fields = [Field("evidence", "Past bids", "bids", _PAST_BIDS)] if is_for_a_bid else _costs("costs", "Claimed")
    about_it = "Costs replace those claimed, and past bids are added to its evidence. The claim keeps its date."
    return Form("Amend the claim", about_it, [about, *fields], _ITS_PAGE)


def _withdraw(requester: Requester, given: Values) -> Form:
    about = _which(requester, given, _NONE_UNDECIDED, lambda claim: claim.stage == "submitted")
    about_it = "This cannot be undone. A new claim for the same span has a new date, and may be late."
    fields = [about, Field("reason", "Reason", "long", required=False)]
    return Form("Withdraw the claim", about_it, fields, lambda _command: "/claims")


def _ruling(title: str, stage: str, none: str) -> Builder:
    def build(requester: Requester, given: Values) -> Form:
        about = _which(requester, given, none, lambda claim: claim.stage == stage)
        claim = requester.latest.named(ClaimAssessment, chosen(about))
        verdicts = {condition.name: condition.verdict for condition in claim.conditions} if claim else {}
        overrides = {name: _OVERRIDES[name] for name in get_args(Overridable) if verdicts.get(name, "holds") != "holds"}
        fields = [about, Field("approve", "Decision", "yes_no", options={"yes": "Approve", "no": "Reject"})]
        if overrides or "override" in given:
            fields.append(Field("override", "Overrides", "checks", "Each needs a reason.", overrides, required=False))
        if claim and claim.kind == "generator_cost":
            markup = Field("markup_covered", "The opportunity cost already covers the markup", "flag")
            fields += [*_costs("verified_costs", "Verified"), markup]
        return Form(
            title,
            "Approval finds that the loss arose strictly from the administered pricing. The amount follows later "
            "corrections, and this decision replaces any earlier one, whole (Ch. 7, 8.4A.9-16).",
            [*fields, Field("reason", "Reason", "long", required=False)],
            _ITS_PAGE,
            ("See the evidence", url("/claim", name=chosen(about))),
        )

    return build


def _dispute(requester: Requester, given: Values) -> Form:
    about = _which(requester, given, "No claim has a decision to dispute.", lambda claim: not awaits_review(claim))
    fields = [about, Field("grounds", "Grounds", "long", required=False)]
    about_it = "The claim goes to dispute resolution, and the decision stands meanwhile (Ch. 7, 8.4A.12)."
    return Form("Dispute the decision", about_it, fields, _ITS_PAGE)


FORMS: dict[str, Builder] = {
    "claim.submit": _submit,
    "claim.amend": _amend,
    "claim.withdraw": _withdraw,
    "claim.decide": _ruling("Decide the claim", "submitted", _NONE_UNDECIDED),
    "claim.resolve": _ruling("Record the dispute's outcome", "disputed", "No claim is in dispute."),
    "claim.dispute": _dispute,
}
