"""What a command did to a claim. A reply rests on commands alone, so it cannot speak of the assessment."""

from gridsettle.market.market_time import day_of
from gridsettle.market.money import dollars
from gridsettle.messages.claims import ONE_HOUR_KINDS
from gridsettle.rulebook import Rulebook
from gridsettle.wording import timed_slot
from gridsettle_claims import rules
from gridsettle_claims.clauses import DISPUTES, clause
from gridsettle_claims.state import Claim, CostsCents

_UNLESS_OVERRIDDEN = "unless the reviewer overrides the time limit, with a reason"
_OVERRIDES = {"timely": "the override of the time limit", "complied": "the finding that the facility complied"}


def reply(claim: Claim, before: Claim | None, rulebook: Rulebook, command_version: int) -> str:
    """A command from an earlier release keeps the words in which it was answered."""
    act, rule, is_current = claim.history[-1], clause(claim.span.kind, "claim"), command_version >= 3
    if act.action == "disputed":
        standing = "approved" if claim.approved else "rejected"
        return f"Claim {claim.name} is in dispute, and stays {standing} until a new decision ({DISPUTES})."
    if act.action == "withdrawn":
        return f"Claim {claim.name} is withdrawn, and its span may be claimed again under another name ({rule})."
    if act.action == "amended":
        said = f"Claim {claim.name} is amended, and keeps its date, {claim.filed_on} ({rule})."
    elif act.action == "restored":
        said = f"Claim {claim.name} is restored and awaits a decision. It keeps its date, {claim.filed_on} ({rule})."
    elif act.action == "submitted":
        said = f"Claim {claim.name} is filed for {timed_slot(claim.span.first)} to {timed_slot(claim.span.last, rule)}."
    elif claim.approved:
        said = f"Claim {claim.name} is approved, and is paid while every condition holds ({rule})."
    else:
        said = f"Claim {claim.name} is rejected ({rule}). It can go to dispute ({DISPUTES})."
    dropped = _dropped_findings(claim, before) if before and is_current else []
    return " ".join([said, *dropped, *([] if claim.rejected else _warnings(claim, rulebook, is_current))])


def _dropped_findings(claim: Claim, before: Claim) -> list[str]:
    """A decision replaces the one before it whole, so a finding that it leaves out no longer stands."""
    if not (before.decision and claim.decision):
        return []
    earlier, now, dropped = before.decision, claim.decision, []
    if claim.span.kind == "generator_cost" and earlier.verified_costs and not now.verified_costs:
        verified, claimed = _describe(earlier.verified_costs), _describe(claim.costs)
        dropped.append(f"the verified costs ({verified}), so the claimed costs ({claimed}) stand again")
    if "opportunity" in claim.standing_costs and earlier.markup_covered and not now.markup_covered:
        dropped.append("the finding that the opportunity cost covers the markup")
    dropped += [_OVERRIDES[name] for name in dict.fromkeys(earlier.override) if name not in now.override]
    if not dropped:
        return []
    return [
        f"This decision replaces the earlier one whole. It dropped {'; and '.join(dropped)}.",
        "To keep a finding, decide again and repeat it.",
    ]


def _describe(costs: CostsCents) -> str:
    return " and ".join(f"{name} ${dollars(cents):,}" for name, cents in costs.items())


def _warnings(claim: Claim, rulebook: Rulebook, is_current: bool) -> list[str]:
    span = claim.span
    effective, due = rules.in_force_from(span.kind, rulebook), rules.notice_due(span.kind, span.last, rulebook)
    if not rulebook.in_force(effective, day_of(span.first)):
        return [f"It is ineligible: {clause(span.kind, 'in_force')} holds only for claims that start from {effective}."]
    if due is None or claim.overrides("timely"):
        return []
    rule = f"{clause(span.kind, 'timely')}; Ch. 9, 6.6"
    if claim.filed_on > due:
        was_due = f"the notice of disagreement was due by {due} ({rule})"
        if is_current and span.kind in ONE_HOUR_KINDS:
            return [
                f"It may be late: {was_due}, or later if the hour is copied back from a later day.",
                f"A late claim is ineligible {_UNLESS_OVERRIDDEN}.",
            ]
        return [f"It is late: {was_due}.", f"It is ineligible {_UNLESS_OVERRIDDEN}."]
    if is_current and (first := rules.first_in_time(span.slots, claim.filed_on, rulebook)) and first > span.first:
        return [
            f"It is late for its intervals before {day_of(first)} ({rule}). They do not count {_UNLESS_OVERRIDDEN}."
        ]
    return []
