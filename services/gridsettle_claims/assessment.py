"""One claim's assessment: the figures that it rests on, what it lacks, and the verdict on each condition."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal, NamedTuple

from gridsettle.market.curves import Curve
from gridsettle.market.exact import Exact
from gridsettle.market.market_time import INTERVALS_PER_HOUR, hour_and_index
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.revisions import content_of, in_conflict
from gridsettle.market.vocabulary import Product
from gridsettle.messages.claim_results import Verdict
from gridsettle.messages.internal.settled import FacilityHour, ProductHour, Twelve
from gridsettle.rulebook import Rulebook
from gridsettle.wording import phrase, timed_hour
from gridsettle_claims.market_facts import MarketFacts
from gridsettle_claims.state import Claim

CurveRole = Literal["own", "source", "history", "evidence"]

_MISSING: Twelve = [None] * INTERVALS_PER_HOUR
_NOTHING_ARRIVED = ProductHour(_MISSING, _MISSING, _MISSING, _MISSING, _MISSING)


@dataclass(slots=True)
class CountedInterval:
    """One product in one counted interval. A figure is None where it is missing, or plays no part in the claim."""

    slot: SlotNumber
    product: Product
    price_cents: int | None
    dispatch_kw: int | None
    meter_kw: int | None
    schedule_kw: int | None = None
    bid_at_dispatch: Exact | None = None
    historical_bid: bool = False
    cmsc_rate: int | None = None
    value_rate: Exact | None = None


class Judgement(NamedTuple):
    verdict: Verdict
    detail: str
    """The figures behind the verdict, in words."""


class CurveUse(NamedTuple):
    for_hour: HourNumber
    role: CurveRole
    of_hour: HourNumber
    """The hour that the curve was submitted for."""


@dataclass(slots=True)
class Assessment:
    claim: Claim
    facts: MarketFacts
    rulebook: Rulebook
    verdicts: dict[str, Judgement] = field(default_factory=dict)
    lacks: dict[str, list[SlotNumber]] = field(default_factory=dict)
    """What is missing, and the slots that need it, if it is needed by slot."""
    figures: list[CountedInterval] = field(default_factory=list)
    other_copied: list[CountedInterval] = field(default_factory=list)
    """The hour's copied intervals that are not counted, where they lower a price shortfall."""
    notice_due: dt.date | None = None
    late_intervals: int = 0
    """How many of a load's first intervals are left out as late, while its later ones count."""
    curves: dict[CurveUse, Curve] = field(default_factory=dict)
    formula: str = ""
    terms: dict[str, Decimal] = field(default_factory=dict)
    amount_cents: int | None = None
    notes: list[str] = field(default_factory=list)

    def find(self, condition: str, holds: bool, detail: str) -> None:
        if not holds and (decision := self.claim.decision) and self.claim.overrides(condition):
            self.verdicts[condition] = Judgement("overridden", detail + f" The reviewer's reason: {decision.reason}")
        else:
            self.verdicts[condition] = Judgement("holds" if holds else "fails", detail)

    def fails(self, conditions: Iterable[str]) -> bool:
        return any(self.verdicts[name].verdict == "fails" for name in conditions if name in self.verdicts)

    def lack(self, what: str, *slots: SlotNumber) -> None:
        self.lacks.setdefault(what, []).extend(slots)

    @property
    def value_rate(self) -> Exact:
        """The counted intervals' values, added."""
        return sum(figures.value_rate or 0 for figures in self.figures)

    def settled(self, hour: HourNumber) -> FacilityHour | None:
        return self.facts.facilities(hour, self.claim.participant).get(self.claim.span.facility)

    def product_hour(self, hour: HourNumber, product: Product) -> ProductHour:
        settled = self.settled(hour)
        return settled.products.get(product, _NOTHING_ARRIVED) if settled else _NOTHING_ARRIVED

    def count(self, slot: SlotNumber, product: Product) -> CountedInterval:
        """Takes an interval into the claim."""
        self.figures.append(figures := self.read(slot, product))
        return figures

    def read(self, slot: SlotNumber, product: Product) -> CountedInterval:
        """An interval's figures. The claim then needs its dispatch and meter reading."""
        number, index = hour_and_index(slot)
        hour = self.product_hour(number, product)
        figures = CountedInterval(slot, product, hour.price_cents[index], hour.dispatch_kw[index], hour.meter_kw[index])
        if figures.dispatch_kw is None:
            self.lack("the dispatch", slot)
        if figures.meter_kw is None:
            self.lack("the meter reading", slot)
        return figures

    def price_for(self, figures: CountedInterval) -> int | None:
        """The price to work with. What is metered at 0 MW comes to nothing at any price, so it needs none."""
        if figures.price_cents is None and figures.meter_kw != 0:
            self.lack(f"the {figures.product} price", figures.slot)
            return None
        return figures.price_cents or 0

    def curve(self, hour: HourNumber, role: CurveRole, for_hour: HourNumber, called: str) -> Curve | None:
        """The facility's offer or bid in the claim's product, which the claim then needs."""
        span = self.claim.span
        held = self.facts.curve(hour, self.claim.participant, span.facility, span.product)
        if (curve := content_of(held)) is None:
            why = "in conflict, or its prices run the wrong way" if in_conflict(held) else ""
            self.lack(phrase("the {} for {}", called, timed_hour(hour, why)))
        else:
            self.curves[CurveUse(for_hour, role, hour)] = curve
        return curve
