"""The claimant's forms: filing and amending a claim."""

from dataclasses import replace
from typing import get_args

from gridsettle.errors import CannotRun, Refused
from gridsettle.market.vocabulary import PRODUCTS
from gridsettle.messages.claim_results import ClaimAssessment, ClaimKind
from gridsettle.messages.claims import ONE_HOUR_KINDS, AmendClaim, Costs, SubmitClaim
from gridsettle_console.access import Requester
from gridsettle_console.api.claims import steps_of
from gridsettle_console.pages.forms import Builder, Field, Form, chosen, labelled, participant_field, typed_amount
from gridsettle_console.pages.plain_forms import new_name, result_page, which
from gridsettle_console.pages.posting import Values, one
from gridsettle_console.pages.wording import hour, inline

_PAST_BIDS = (
    "Only where the records lack them. Give one a line, with each step's price and then its MW, like "
    "“2019-04-12 hour 17: 200 10, 50 30” for the hour that starts at 16:00."
)


def cost_fields(name: str, adjective: str, standing: Costs | None = None) -> list[Field]:
    hints = {
        "fuel": "In dollars, for the whole span. Give it with the variable cost.",
        "variable": "",
        "opportunity": "For an energy-limited generator, in place of both (Ch. 7, 8.4A.11).",
    }
    return [
        Field(
            f"{name}.{cost}",
            f"{adjective} {cost} cost",
            "money",
            hint,
            {},
            typed_amount(getattr(standing, cost, None)),
            False,
        )
        for cost, hint in hints.items()
    ]


def claimed_costs(requester: Requester, name: str) -> Costs | None:
    steps = reversed(steps_of(requester, name))
    return next((step.costs for step in steps if step.action in ("submitted", "amended")), None)


async def _facility(requester: Requester, participant: str) -> Field:
    """A list, where the participant is known and its registrations can be read. Otherwise the name is typed."""
    console, typed = requester.console, Field("facility", "Facility")
    if not (participant and console.model.recorded) or console.monitor.redis_outage:
        return typed
    try:
        kinds = await console.ask_the_services(console.services.facilities_of, console.model.recorded, participant)
    except (CannotRun, Refused):
        return typed
    options = {
        name: f"{name}, {inline(kind)}" if kind else name
        for name, kind in kinds.items()
        if kind != "non_dispatchable_load"
    }
    # Staff may still change the participant, so to them the list only suggests.
    return replace(typed, kind="list" if options and not requester.is_staff else "text", options=options)


async def _submit(requester: Requester, given: Values) -> Form:
    kind = one(given, "kind") or "generator_cost"
    of_its_kind = {
        "generator_cost": cost_fields("costs", "Claimed"),
        "load_bid": [Field("evidence", "Past bids", "bids", _PAST_BIDS, required=False)],
        "negative_cmsc": [Field("product", "Product", "radio", options=labelled(*PRODUCTS), default=["energy"])],
    }
    return Form(
        "File a claim",
        "The claim is also the notice of disagreement. It is paid only if a reviewer approves it and every condition "
        "holds (Ch. 7, 8.4A.9-16).",
        [
            Field("kind", "Kind", "subject", options=labelled(*get_args(ClaimKind)), default=[kind]),
            new_name(SubmitClaim, requester),
            *([participant_field(requester)] if requester.is_staff else []),
            await _facility(requester, requester.own or one(given, "participant")),
            Field("first", "First interval", "slot"),
            Field("last", "Last interval", "slot", "In the same hour as the first." if kind in ONE_HOUR_KINDS else ""),
            *of_its_kind.get(kind, []),
        ],
        result_page,
    )


def _amend(requester: Requester, given: Values) -> Form:
    about = which(AmendClaim, requester, given)
    claim = requester.results.named(ClaimAssessment, chosen(about), requester.own)
    if claim and claim.kind == "load_bid":
        fields, standing = [Field("evidence", "Past bids", "bids", _PAST_BIDS)], _past_bids_given(requester, claim)
    else:
        standing = {}
        fields = cost_fields("costs", "Claimed", claimed_costs(requester, claim.claim) if claim else None)
    about_it = "Costs replace those claimed, and past bids are added to its evidence. The claim keeps its date."
    return Form("Amend the claim", about_it, [about, *fields], result_page, standing=standing)


def _past_bids_given(requester: Requester, claim: ClaimAssessment) -> dict[str, str]:
    """They are shown beside the field and not in it, since taking one out would not take it back."""
    commands = (requester.console.model.audit_log.accepted(step.command) for step in steps_of(requester, claim.claim))
    given = (each.evidence or () for each in commands if isinstance(each, SubmitClaim | AmendClaim))
    bids = {bid.number: bid for evidence in given for bid in evidence}
    return {
        f"Past bid of {bid.date} hour {hour(bid.hour)}": "; ".join(f"{price} to {mw} MW" for price, mw in bid.pairs)
        for _, bid in sorted(bids.items())
    }


FORMS: dict[str, Builder] = {
    "claim.submit": _submit,
    "claim.amend": _amend,
}
