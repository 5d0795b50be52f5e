"""One claim under assessment: what it reads from the records, and what is found on the way."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from gridsettle.curves import Curve
from gridsettle.market_time import INTERVALS_PER_HOUR, hour_of
from gridsettle.messages.claim_results import Verdict
from gridsettle.messages.internal.settled import FacilityHour, ProductHour, Twelve
from gridsettle.rulebook import Rulebook
from gridsettle.standing import content_of, in_conflict
from gridsettle.vocabulary import Product
from gridsettle_claims.records import Records
from gridsettle_claims.rules import Exact
from gridsettle_claims.state import Claim

CurveRole = Literal["own", "source", "history", "evidence"]

_MISSING: Twelve = [None] * INTERVALS_PER_HOUR
_NOTHING_ARRIVED = ProductHour(_MISSING, _MISSING, _MISSING, _MISSING, _MISSING)


@dataclass(slots=True)
class Figures:
    """One product in one counted interval. None is missing, or plays no part."""

    slot: int
    product: Product
    p: int | None
    d: int | None
    a: int | None
    m: int | None = None
    bid_at_dispatch: Exact | None = None
    historical_bid: bool = False
    cmsc_rate: int | None = None
    value_rate: Exact | None = None


@dataclass(slots=True)
class Inquiry:
    claim: Claim
    records: Records
    rulebook: Rulebook
    verdicts: dict[str, tuple[Verdict, str]] = field(default_factory=dict)
    lacks: dict[str, list[int]] = field(default_factory=dict)
    """What is missing, and the slots that need it, if it is needed by slot."""
    figures: list[Figures] = field(default_factory=list)
    curves: dict[tuple[int, CurveRole, int], Curve] = field(default_factory=dict)
    """By the hour that uses it, its role there, and its own hour."""
    formula: str = ""
    terms: dict[str, Decimal] = field(default_factory=dict)
    amount_cents: int | None = None
    notes: list[str] = field(default_factory=list)

    def find(self, condition: str, holds: bool, detail: str) -> None:
        decision = self.claim.decision
        if not holds and decision and condition in decision.override:
            self.verdicts[condition] = "overridden", f"{detail} The reviewer's reason: {decision.reason}"
        else:
            self.verdicts[condition] = "holds" if holds else "fails", detail

    def fails(self, conditions: Iterable[str]) -> bool:
        return any(self.verdicts[name][0] == "fails" for name in conditions if name in self.verdicts)

    def lack(self, what: str, *slots: int) -> None:
        self.lacks.setdefault(what, []).extend(slots)

    @property
    def value_rate(self) -> Exact:
        """The counted intervals' values, added."""
        return sum(figures.value_rate or 0 for figures in self.figures)

    def settled(self, hour: int) -> FacilityHour | None:
        return self.records.facilities(hour, self.claim.participant).get(self.claim.span.facility)

    def product_hour(self, hour: int, product: Product) -> ProductHour:
        settled = self.settled(hour)
        return settled.products.get(product, _NOTHING_ARRIVED) if settled else _NOTHING_ARRIVED

    def count(self, slot: int, product: Product) -> Figures:
        """Takes an interval into the claim, which then needs its dispatch and meter reading."""
        hour, place = self.product_hour(hour_of(slot), product), slot % INTERVALS_PER_HOUR
        figures = Figures(slot, product, hour.price_cents[place], hour.dispatch_kw[place], hour.meter_kw[place])
        if figures.d is None:
            self.lack("the dispatch", slot)
        if figures.a is None:
            self.lack("the meter reading", slot)
        self.figures.append(figures)
        return figures

    def price_for(self, figures: Figures) -> int | None:
        """The price to work with. What is metered at 0 MW comes to nothing at any price, so it needs none."""
        if figures.p is None and figures.a != 0:
            self.lack(f"the {figures.product} price", figures.slot)
            return None
        return figures.p or 0

    def curve(self, hour: int, role: CurveRole, for_hour: int, called: str) -> Curve | None:
        """The facility's offer or bid in the claim's product, which the claim then needs."""
        span = self.claim.span
        held = self.records.curve(hour, self.claim.participant, span.facility, span.product)
        if (curve := content_of(held)) is None:
            self.lack(called + " (in conflict, or its prices run the wrong way)" * in_conflict(held))
        else:
            self.curves[for_hour, role, hour] = curve
        return curve
