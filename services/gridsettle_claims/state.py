"""Claims as the commands left them. Every partition holds them all, so that all judge a command alike."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Literal

from gridsettle.market.curves import Curve
from gridsettle.market.market_time import hour_of, slots_of
from gridsettle.market.numbering import HourNumber, Range, SlotNumber, from_to
from gridsettle.market.vocabulary import Product
from gridsettle.messages.claim_results import ClaimKind, Overridable
from gridsettle.messages.claims import ONE_HOUR_KINDS
from gridsettle.runtime.span_index import SpanIndex
from gridsettle.runtime.store import Store, Table

CostsCents = dict[str, int]
"""`fuel` and `variable`, or `opportunity`."""


@dataclass(slots=True, frozen=True)
class Span:
    """What a claim is for."""

    facility: str
    kind: ClaimKind
    product: Product
    first: SlotNumber
    last: SlotNumber

    @property
    def slots(self) -> Range[SlotNumber]:
        """The intervals that are assessed. For the one-hour kinds, that is the whole hour (8.4A.15.1)."""
        return slots_of(hour_of(self.first)) if self.kind in ONE_HOUR_KINDS else from_to(self.first, self.last)

    @property
    def hours(self) -> Range[HourNumber]:
        return from_to(hour_of(self.first), hour_of(self.last))

    def is_like(self, other: "Span") -> bool:
        return (self.facility, self.kind, self.product) == (other.facility, other.kind, other.product)


@dataclass(slots=True, frozen=True)
class Decision:
    approve: bool
    verified_costs: CostsCents | None = None
    markup_covered: bool = False
    override: tuple[Overridable, ...] = ()
    reason: str | None = None


@dataclass(slots=True, frozen=True)
class Act:
    action: Literal["submitted", "amended", "withdrawn", "restored", "approved", "rejected", "disputed"]
    dated: dt.datetime
    command: str
    sender: str | None
    reason: str | None = None
    resolves_dispute: bool = False


@dataclass(slots=True, frozen=True)
class Claim:
    name: str
    participant: str
    span: Span
    filed_on: dt.date
    costs: CostsCents = field(default_factory=dict)
    evidence: dict[HourNumber, Curve] = field(default_factory=dict)
    """Past bids, by hour number."""
    decision: Decision | None = None
    paying_approval: Act | None = None
    """Its first approval since any rejection. A rejection keeps it, to tell that period that nothing is paid."""
    history: tuple[Act, ...] = ()

    @property
    def approved(self) -> bool:
        return self.decision is not None and self.decision.approve

    @property
    def rejected(self) -> bool:
        return self.decision is not None and not self.decision.approve

    @property
    def disputed(self) -> bool:
        return self.decision is not None and self.history[-1].action == "disputed"

    @property
    def withdrawn(self) -> bool:
        return self.history[-1].action == "withdrawn"

    def overrides(self, condition: str) -> bool:
        return self.decision is not None and condition in self.decision.override

    @property
    def standing_costs(self) -> CostsCents:
        return (self.decision and self.decision.verified_costs) or self.costs


class Claims:
    def __init__(self, store: Store) -> None:
        self._by_name: Table[str, Claim] = store.table("claims", Claim)
        self._spans: Table[str, dict[str, Span]] = store.table("spans", dict[str, Span])
        self._indexes: dict[str, SpanIndex[str, Span]] = {}

    def named(self, name: str) -> Claim | None:
        return self._by_name.get(name)

    def spans_of(self, participant: str) -> dict[str, Span]:
        """By the claim's name, in the order filed or restored. A withdrawn claim has none."""
        return self._spans.get(participant) or {}

    def spans_in(self, participant: str, first: HourNumber, last: HourNumber | None) -> dict[str, Span]:
        """Those of `spans_of` that touch any of these hours."""
        spans = self.spans_of(participant)
        return {name: spans[name] for name in self._index(participant).meeting(first, last)} if spans else {}

    def keep(self, claim: Claim) -> None:
        self._by_name.put(claim.name, claim)
        self._index(claim.participant).put(claim.name, None if claim.withdrawn else claim.span)
        if claim.withdrawn:
            del self._spans.edit(claim.participant, dict)[claim.name]
        elif claim.name not in self.spans_of(claim.participant):
            self._spans.edit(claim.participant, dict)[claim.name] = claim.span

    def _index(self, participant: str) -> SpanIndex[str, Span]:
        if participant not in self._indexes:
            spans = self.spans_of(participant)
            self._indexes[participant] = SpanIndex(lambda span: (hour_of(span.first), hour_of(span.last)), spans)
        return self._indexes[participant]
