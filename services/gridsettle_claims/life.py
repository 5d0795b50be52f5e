"""A claim's life: submitted, decided, disputed, resolved. Each function gives the claim as a command leaves it."""

import datetime as dt
from dataclasses import replace

from gridsettle.errors import Refused
from gridsettle.market_time import day_at, describe_slot
from gridsettle.messages.claims import ONE_HOUR_KINDS, Costs, DisputeClaim, ResolveDispute, Ruling, SubmitClaim
from gridsettle.money import to_cents
from gridsettle.rulebook import Rulebook
from gridsettle_claims.clauses import DISPUTES, clause
from gridsettle_claims.state import Act, Claim, Claims, CostsCents, Decision, Span

_LATEST_ACTS_KEPT = 6
"""Beside the submission. Earlier revisions of the assessment show the rest."""


def submitted(claims: Claims, command: SubmitClaim, dated: dt.datetime, rulebook: Rulebook) -> Claim:
    if claims.named(command.claim):
        raise Refused("conflict", f"There is already a claim named {command.claim}: choose another name.", "claim")
    claim = Claim(
        command.claim,
        command.participant,
        Span(command.facility, command.kind, command.product, command.first.number, command.last.number),
        day_at(dated),
        _in_cents(command.costs),
        {bid.number: bid.curve for bid in command.evidence or ()},
        history=(Act("submitted", dated, command.id, command.sender),),
    )
    other = "hour" if command.kind in ONE_HOUR_KINDS else "span"
    _require_free_place(claims, claim, f"Claim another {other}, or have that claim rejected first.", "first")
    return claim


def decided(claims: Claims, command: Ruling, dated: dt.datetime, _rulebook: Rulebook) -> Claim:
    """The decision sent last stands, whole. It ends any dispute."""
    claim = _known(claims, command.claim)
    if command.approve and claim.rejected:
        _require_free_place(claims, claim, "Reject that claim before approving this one.", "approve")
    verified = _in_cents(command.verified_costs) or None
    decision = Decision(command.approve, verified, command.markup_covered, command.override, command.reason)
    act = Act(
        "approved" if command.approve else "rejected", dated, command.id, command.sender, command.reason, claim.disputed
    )
    first_approved_on = claim.first_approved_on or (day_at(dated) if command.approve else None)
    return replace(_after(claim, act), decision=decision, first_approved_on=first_approved_on)


def disputed(claims: Claims, command: DisputeClaim, dated: dt.datetime, _rulebook: Rulebook) -> Claim:
    claim = _known(claims, command.claim)
    if not claim.rejected:
        message = f"Claim {claim.name} is not rejected, and only a rejected claim can go to dispute ({DISPUTES})."
        raise Refused("not_rejected", message, "claim")
    if claim.disputed:
        message = f"Claim {claim.name} is in dispute already ({DISPUTES}): that dispute must be resolved first."
        raise Refused("already_disputed", message, "claim")
    return _after(claim, Act("disputed", dated, command.id, command.sender, command.grounds))


def resolved(claims: Claims, command: ResolveDispute, dated: dt.datetime, rulebook: Rulebook) -> Claim:
    if not _known(claims, command.claim).disputed:
        message = f"Claim {command.claim} has no open dispute ({DISPUTES}): send a decision instead."
        raise Refused("not_disputed", message, "claim")
    return decided(claims, command, dated, rulebook)


def same_place(one: Span, other: Span) -> bool:
    """Whether two claims would pay for the same thing."""
    if not one.is_like(other):
        return False
    if one.kind in ONE_HOUR_KINDS:
        return one.hours == other.hours
    return one.first <= other.last and other.first <= one.last


def _require_free_place(claims: Claims, claim: Claim, remedy: str, field: str) -> None:
    for name, span in claims.spans_of(claim.participant).items():
        if same_place(span, claim.span) and (other := claims.named(name)) and not other.rejected:
            message = (
                f"Claim {name} already asks {span.kind} for {span.facility} from {describe_slot(span.first)} to "
                f"{describe_slot(span.last)}, and nothing is paid twice ({clause(span.kind, 'claim')}). {remedy}"
            )
            raise Refused("duplicate_claim", message, field)


def _known(claims: Claims, name: str) -> Claim:
    if claim := claims.named(name):
        return claim
    raise Refused("unknown", f"No claim named {name} was filed (Ch. 7, 8.4A.9-16): check the name.", "claim")


def _after(claim: Claim, act: Act) -> Claim:
    submission, *since = *claim.history, act
    return replace(claim, history=(submission, *since[-_LATEST_ACTS_KEPT:]))


def _in_cents(costs: Costs | None) -> CostsCents:
    return {name: to_cents(amount) for name, amount in costs or () if amount is not None}
