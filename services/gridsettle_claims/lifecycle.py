"""A claim's lifecycle, from submission to a dispute's outcome. Each function gives the claim after one command."""

import datetime as dt
from dataclasses import replace

from gridsettle.errors import Refused
from gridsettle.market.market_time import day_at
from gridsettle.market.money import to_cents
from gridsettle.messages.claims import (
    ONE_HOUR_KINDS,
    AmendClaim,
    Costs,
    DisputeClaim,
    ResolveDispute,
    Ruling,
    SubmitClaim,
    WithdrawClaim,
)
from gridsettle.messages.commands import Undo
from gridsettle.rulebook import Rulebook
from gridsettle.wording import term, timed_slot
from gridsettle_claims.clauses import DISPUTES, clause
from gridsettle_claims.state import Act, Claim, Claims, CostsCents, Decision, Span

_LATEST_ACTS_KEPT = 6
"""The submission and the paying approval are kept too. Earlier revisions of the assessment show the other steps."""
_AMEND = "amend its costs or evidence (`gridsettle claim amend`)"


def submitted(claims: Claims, command: SubmitClaim, dated: dt.datetime, rulebook: Rulebook) -> Claim:
    if taken := claims.named(command.claim):
        instead = f", or {_AMEND}" if taken.participant == command.participant and _is_undecided(taken) else ""
        message = f"There is already a claim named {command.claim}: choose another name{instead}."
        raise Refused("conflict", message, "claim")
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


def amended(claims: Claims, command: AmendClaim, dated: dt.datetime, _rulebook: Rulebook) -> Claim:
    claim = _undecided(claims, command.claim, "amended")
    for field, given, kind in (("costs", command.costs, "generator_cost"), ("evidence", command.evidence, "load_bid")):
        if given and claim.span.kind != kind:
            only = f"only {term(kind)} has {field} (Ch. 7, 8.4A.9-11)"
            message = f"Claim {claim.name} is for {term(claim.span.kind)}, and {only}."
            raise Refused("wrong_kind", message, field)
    return replace(
        _after(claim, Act("amended", dated, command.id, command.sender)),
        costs=_in_cents(command.costs) or claim.costs,
        evidence=claim.evidence | {bid.number: bid.curve for bid in command.evidence or ()},
    )


def withdrawn(claims: Claims, command: WithdrawClaim, dated: dt.datetime, _rulebook: Rulebook) -> Claim:
    claim = _undecided(claims, command.claim, "withdrawn")
    return _after(claim, Act("withdrawn", dated, command.id, command.sender, command.reason))


def restored(claims: Claims, name: str, undo: Undo, dated: dt.datetime) -> Claim:
    """Undoes its withdrawal. It keeps its date."""
    claim = claims.named(name)
    assert claim
    _require_free_place(claims, claim, f"Claim {name} can come back once that one is out of its place.", "command")
    return _after(claim, Act("restored", dated, undo.id, undo.sender, undo.reason))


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
    paying_approval = act if command.approve and not claim.approved else claim.paying_approval
    return _after(replace(claim, decision=decision, paying_approval=paying_approval), act)


def disputed(claims: Claims, command: DisputeClaim, dated: dt.datetime, _rulebook: Rulebook) -> Claim:
    claim = _known(claims, command.claim)
    if claim.decision is None:
        message = f"Claim {claim.name} has no decision to dispute yet ({DISPUTES}): wait for the reviewer's."
        raise Refused("not_rejected", message, "claim")
    if claim.disputed:
        message = f"Claim {claim.name} is in dispute already ({DISPUTES}): that dispute must be resolved first."
        raise Refused("already_disputed", message, "claim")
    return _after(claim, Act("disputed", dated, command.id, command.sender, command.grounds))


def disputed_under_version_1(claims: Claims, command: DisputeClaim, dated: dt.datetime, rulebook: Rulebook) -> Claim:
    """The first release let only a rejection be disputed. What it refused stays refused."""
    if not _known(claims, command.claim).rejected:
        message = f"Claim {command.claim} is not rejected, and only a rejected claim can go to dispute ({DISPUTES})."
        raise Refused("not_rejected", message, "claim")
    return disputed(claims, command, dated, rulebook)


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
    for name, span in claims.spans_in(claim.participant, claim.span.hours[0], claim.span.hours[-1]).items():
        if same_place(span, claim.span) and (other := claims.named(name)) and not other.rejected:
            message = (
                f"Claim {name} already asks {term(span.kind)} for {span.facility} from {timed_slot(span.first)} to "
                f"{timed_slot(span.last)}, and nothing is paid twice ({clause(span.kind, 'claim')}). {remedy}"
            )
            if _is_undecided(other):
                message += f" Until claim {name} is decided, its claimant may withdraw it, or {_AMEND}."
            raise Refused("duplicate_claim", message, field)


def _known(claims: Claims, name: str) -> Claim:
    if (claim := claims.named(name)) is None:
        raise Refused("unknown", f"No claim named {name} was filed (Ch. 7, 8.4A.9-16): check the name.", "claim")
    if claim.withdrawn:
        raise Refused("unknown", f"Claim {name} was withdrawn (Ch. 7, 8.4A.9-16): file another.", "claim")
    return claim


def _is_undecided(claim: Claim) -> bool:
    return claim.decision is None and not claim.withdrawn


def _undecided(claims: Claims, name: str, done: str) -> Claim:
    if not _is_undecided(claim := _known(claims, name)):
        message = f"Claim {name} has been decided, so it can no longer be {done}. It can go to dispute ({DISPUTES})."
        raise Refused("already_decided", message, "claim")
    return claim


def _after(claim: Claim, act: Act) -> Claim:
    submission, *since = *claim.history, act
    paying = [each for each in since[:-_LATEST_ACTS_KEPT] if claim.approved and each == claim.paying_approval]
    return replace(claim, history=(submission, *paying, *since[-_LATEST_ACTS_KEPT:]))


def _in_cents(costs: Costs | None) -> CostsCents:
    return {name: to_cents(amount) for name, amount in costs or () if amount is not None}
