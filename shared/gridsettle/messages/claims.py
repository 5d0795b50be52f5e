"""Commands of the claims service (Ch. 7, 8.4A.9-16). Its results are in `claim_results`."""

from collections.abc import Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from gridsettle.market.curves import Curve, in_price_order, quantities_never_fall
from gridsettle.market.market_time import INTERVALS_PER_DAY, hour_of
from gridsettle.market.money import parse_cents, parse_kw
from gridsettle.market.vocabulary import Product
from gridsettle.messages.claim_results import ClaimAssessment, ClaimKind, ClaimWorkings, Overridable, UnfiledClaim
from gridsettle.messages.commands import UNDO, Command, CommandSpec, Subject, commands_in
from gridsettle.messages.fields import BrokenRule, DispatchHour, Dollars, Flag, Mw, Name, Price, Slot, Strict, Text
from gridsettle.messages.published import Revisable

MOST_DAYS_CLAIMED = 366
ONE_HOUR_KINDS: frozenset[ClaimKind] = frozenset({"negative_cmsc", "price_shortfall"})
"""The kinds that arise from a schedule copied into another hour (8.4A.13-16)."""
_UNDECIDED = Subject(
    "claim", "claim.assessment", lambda claim: claim.stage == "submitted", "No claim awaits a decision."
)
_AMENDABLE = Subject(
    "claim",
    "claim.assessment",
    lambda claim: claim.stage == "submitted" and claim.kind not in ONE_HOUR_KINDS,
    "No claim with costs or past bids awaits a decision.",
)
_DECIDED = Subject(
    "claim",
    "claim.assessment",
    lambda claim: claim.stage not in ("submitted", "disputed"),
    "No claim has a decision to dispute.",
)
_DISPUTED = Subject("claim", "claim.assessment", lambda claim: claim.stage == "disputed", "No claim is in dispute.")


class Costs(Strict):
    """Dollars for the whole span: fuel and variable costs (8.4A.10.1), or an opportunity cost (8.4A.11)."""

    fuel: Dollars | None = None
    variable: Dollars | None = None
    opportunity: Dollars | None = None

    @model_validator(mode="after")
    def _is_of_one_sort(self) -> Self:
        given = (self.fuel is not None, self.variable is not None, self.opportunity is not None)
        if given not in ((True, True, False), (False, False, True)):
            raise ValueError("give both fuel and variable (Ch. 7, 8.4A.10.1), or opportunity alone (8.4A.11)")
        return self


class PastBid(DispatchHour):
    """A load's bid on an earlier day, for where the records lack it (8.4A.9A)."""

    pairs: list[tuple[Price, Mw]] = Field(max_length=50, description="[price, cumulative MW].")

    @property
    def curve(self) -> Curve:
        return tuple((parse_cents(price), parse_kw(mw)) for price, mw in self.pairs)

    @model_validator(mode="after")
    def _is_a_bid(self) -> Self:
        if not (in_price_order(self.curve, bid=True) and quantities_never_fall(self.curve)):
            raise ValueError("pairs: a bid's prices may not rise, nor its cumulative MW fall")
        return self


_Evidence = Annotated[tuple[PastBid, ...], Field(max_length=400)]


def _prices_in(evidence: _Evidence | None) -> list[tuple[str, str]]:
    return [("evidence", price) for bid in evidence or () for price, _ in bid.pairs]


def _require_one_bid_an_hour(evidence: _Evidence | None) -> None:
    bids = evidence or ()
    if len({(bid.number, bid.curve) for bid in bids}) > len({bid.number for bid in bids}):
        raise BrokenRule("evidence", "has two different bids for one hour (Ch. 7, 8.4A.9A), so give one")


class SubmitClaim(Command):
    """Files a claim, which is also the notice of disagreement."""

    SPEC = CommandSpec(
        "File a claim",
        "claims",
        "Ch. 7, 8.4A.9-16",
        refusals=("duplicate_claim",),
        put_right_by=("claim.amend", "claim.withdraw"),
        roles=("operator", "participant"),
        creates=Subject("claim", "claim.assessment"),
    )

    type: Literal["claim.submit"] = "claim.submit"
    claim: Name
    participant: Name
    facility: Name
    kind: ClaimKind
    first: Slot
    last: Slot
    product: Product = "energy"
    costs: Costs | None = Field(None, description="For `generator_cost`, which needs them.")
    evidence: _Evidence | None = Field(None, description="For `load_bid`.")

    def energy_prices(self) -> Iterable[tuple[str, str]]:
        return _prices_in(self.evidence)

    @model_validator(mode="after")
    def _has_a_possible_span(self) -> Self:
        first, last = self.first.number, self.last.number
        if last < first:
            raise BrokenRule("last", "is before first, and a claim needs at least one interval (Ch. 7, 8.4A.9-16)")
        if last - first >= MOST_DAYS_CLAIMED * INTERVALS_PER_DAY:
            raise BrokenRule("last", f"a claim spans at most {MOST_DAYS_CLAIMED} days, so check the years")
        if self.kind in ONE_HOUR_KINDS and hour_of(first) != hour_of(last):
            raise BrokenRule(
                "last", "{} lies in one hour (Ch. 7, 8.4A.13-16), so file a claim for each hour", self.kind
            )
        return self

    @model_validator(mode="after")
    def _has_the_fields_of_its_kind(self) -> Self:
        if self.product != "energy" and self.kind != "negative_cmsc":
            why = "only {} may name a reserve class (Ch. 7, 8.4A.13), so leave it out"
            raise BrokenRule("product", why, "negative_cmsc")
        if self.kind == "generator_cost" and not self.costs:
            raise BrokenRule("costs", "{} needs fuel and variable, or opportunity (Ch. 7, 8.4A.10-11)", self.kind)
        if self.kind != "generator_cost" and self.costs:
            raise BrokenRule("costs", "only {} has them (Ch. 7, 8.4A.10), so leave them out", "generator_cost")
        if self.kind != "load_bid" and self.evidence:
            raise BrokenRule("evidence", "only {} has it (Ch. 7, 8.4A.9A), so leave it out", "load_bid")
        _require_one_bid_an_hour(self.evidence)
        return self


class AmendClaim(Command):
    """Changes the costs or the evidence of a claim that has no decision yet. The claim keeps its date."""

    SPEC = CommandSpec(
        "Amend a claim",
        "claims",
        "Ch. 7, 8.4A.9-16",
        refusals=("already_decided", "wrong_kind"),
        put_right_by=("claim.amend",),
        roles=("operator", "participant"),
        about=_AMENDABLE,
    )

    type: Literal["claim.amend"] = "claim.amend"
    claim: Name
    costs: Costs | None = Field(None, description="For `generator_cost`: in place of the claimed costs.")
    evidence: _Evidence | None = Field(
        None, description="For `load_bid`: added to the claim's. A bid for the same hour replaces the earlier one."
    )

    def energy_prices(self) -> Iterable[tuple[str, str]]:
        return _prices_in(self.evidence)

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not (self.costs or self.evidence):
            raise ValueError("give costs or evidence")
        _require_one_bid_an_hour(self.evidence)
        return self


class WithdrawClaim(Command):
    """Takes back a claim that has no decision yet. Its span may be claimed again, under another name."""

    SPEC = CommandSpec(
        "Withdraw a claim",
        "claims",
        "Ch. 7, 8.4A.9-16",
        refusals=("already_decided",),
        put_right_by=UNDO,
        roles=("operator", "participant"),
        about=_UNDECIDED,
        effect="The claim leaves the review queue. A new claim for the same span has a new date, and may be late.",
    )

    type: Literal["claim.withdraw"] = "claim.withdraw"
    claim: Name
    reason: Text | None = None


class Ruling(Command):
    """A decision on a claim. It replaces the one before it, whole."""

    claim: Name
    approve: Flag = Field(description="Approval also finds that the loss arose strictly from the administered pricing.")
    verified_costs: Costs | None = Field(None, description="In place of the claimed costs.")
    markup_covered: Flag = Field(False, description="The opportunity cost already covers the 10% (8.4A.11).")
    override: tuple[Overridable, ...] = Field((), max_length=10, description="Conditions found to hold after all.")
    reason: Text | None = None

    @model_validator(mode="after")
    def _explains_an_override(self) -> Self:
        if self.override and not (self.reason or "").strip():
            raise BrokenRule("reason", "an override needs one")
        return self


class DecideClaim(Ruling):
    """The reviewer approves or rejects a claim and its costs. The amount follows later corrections."""

    SPEC = CommandSpec(
        "Decide a claim",
        "claims",
        "Ch. 7, 8.4A.9-16",
        refusals=("duplicate_claim",),
        put_right_by=("claim.decide",),
        roles=("reviewer",),
        about=_UNDECIDED,
        shows_effect=True,
        two_people="approve",
        never_waits=lambda decision: not decision.approve,
    )

    type: Literal["claim.decide"] = "claim.decide"


class DisputeClaim(Command):
    """Takes a decided claim to dispute resolution (8.4A.12). The decision stands meanwhile."""

    SPEC = CommandSpec(
        "Dispute a claim's decision",
        "claims",
        "Ch. 7, 8.4A.12",
        refusals=("not_rejected", "already_disputed"),
        put_right_by=("claim.resolve",),
        roles=("operator", "reviewer", "participant"),
        about=_DECIDED,
        effect="The claim goes to dispute resolution, and the decision stands meanwhile.",
    )

    type: Literal["claim.dispute"] = "claim.dispute"
    claim: Name
    grounds: Text | None = None


class ResolveDispute(Ruling):
    """Ends a dispute. Its outcome is a new decision."""

    SPEC = CommandSpec(
        "Resolve a claim's dispute",
        "claims",
        "Ch. 7, 8.4A.12",
        refusals=("not_disputed", "duplicate_claim"),
        put_right_by=("claim.decide",),
        roles=("reviewer",),
        about=_DISPUTED,
        shows_effect=True,
        two_people="approve",
        never_waits=lambda decision: not decision.approve,
    )

    type: Literal["claim.resolve"] = "claim.resolve"


COMMANDS = commands_in(globals())
RESULTS: tuple[type[Revisable], ...] = (ClaimAssessment, ClaimWorkings, UnfiledClaim)
