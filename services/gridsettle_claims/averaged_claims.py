"""The claims for intervals priced by average: a generator's costs, and a load's bid (Ch. 7, 8.4A.9-11)."""

from decimal import Decimal
from fractions import Fraction
from functools import cache

from gridsettle.market.curves import Curve, in_price_order
from gridsettle.market.exact import Exact
from gridsettle.market.market_time import day_of, hour_and_index, hour_of
from gridsettle.market.money import dollars
from gridsettle.market.numbering import HourNumber, SlotNumber
from gridsettle.market.revisions import content_of
from gridsettle.market.vocabulary import PRODUCTS_OF, FacilityKind
from gridsettle.wording import phrase, timed_hour
from gridsettle_claims import rules
from gridsettle_claims.assessment import Assessment, CountedInterval, CurveUse
from gridsettle_claims.preconditions import Facilities, Priced
from gridsettle_claims.rules import ExactCurve


def generator_cost(assessment: Assessment, averaged: Priced, facilities: Facilities) -> Exact:
    """8.4A.10-11. Each interval's value is what it was paid for what it sold at average prices."""
    for slot in averaged:
        count_sales(assessment, slot, facilities[day_of(slot)].kind)
    costs, decision = assessment.claim.standing_costs, assessment.claim.decision
    covered = "opportunity" in costs and decision is not None and decision.markup_covered
    markup = Decimal(0) if covered else assessment.rulebook.cost_markup_percent
    assessment.terms = {name: dollars(cents) for name, cents in costs.items()} | {"markup_percent": markup}
    assessment.formula = f"({' + '.join(costs)}) x (1 + markup_percent / 100) - values / 12; a value is price x meter"
    return rules.cost_compensation(sum(costs.values()), Fraction(markup), assessment.value_rate)


def count_sales(assessment: Assessment, slot: SlotNumber, kind: FacilityKind) -> list[CountedInterval]:
    """8.4A.10: one interval's energy and averaged reserve, each valued at what it was paid."""
    counted = [assessment.count(slot, "energy"), *_averaged_reserve(assessment, slot)]
    for figures in counted:
        if not rules.is_sold(kind, figures.product):
            figures.value_rate = 0
        elif (p := assessment.price_for(figures)) is not None and figures.meter_kw is not None:
            figures.value_rate = p * figures.meter_kw
    return counted


def _averaged_reserve(assessment: Assessment, slot: SlotNumber) -> list[CountedInterval]:
    hour, place = hour_and_index(slot)
    interval = assessment.facts.intervals(hour, "reserve")[place]
    if interval is None or interval.method != "average":
        return []
    held = [product for product in PRODUCTS_OF["reserve"] if assessment.product_hour(hour, product).meter_kw[place]]
    return [assessment.count(slot, product) for product in held]


def load_bid(assessment: Assessment, averaged: Priced, _facilities: Facilities) -> Exact:
    """8.4A.9.2. Each interval's value is what the load paid above its bid."""
    claim = assessment.claim

    @cache
    def bid_for(hour: HourNumber, suspended_from: SlotNumber | None) -> tuple[ExactCurve | None, bool]:
        arrived = assessment.facts.curve(hour, claim.participant, claim.span.facility, "energy") is not None
        if arrived or suspended_from is None:
            return assessment.curve(hour, "own", hour, "bid"), False
        return _historical_bid(assessment, hour, suspended_from), True

    below = 0
    for slot, interval in averaged.items():
        figures = assessment.count(slot, "energy")
        bid, figures.historical_bid = bid_for(hour_of(slot), interval.suspended_from)
        p = assessment.price_for(figures)
        if bid and figures.dispatch_kw:
            figures.bid_at_dispatch = rules.bid_price_at(figures.dispatch_kw, bid)
            below += figures.price_cents is not None and figures.bid_at_dispatch < figures.price_cents
        if bid is not None and p is not None and figures.dispatch_kw is not None and figures.meter_kw is not None:
            figures.value_rate = rules.overcharge(p, figures.dispatch_kw, figures.meter_kw, bid)

    if below or not assessment.lacks:
        detail = f"Intervals in which it was dispatched at a bid below the price: {below} of {len(averaged)}."
        assessment.find("bid_below_price", below > 0, detail)
    assessment.formula = (
        "values / 12; where bid_at_dispatch is below the price, a value is max(0, price - step price) x MW "
        "over the bid's steps up to the meter"
    )
    return assessment.value_rate


def _historical_bid(assessment: Assessment, hour: HourNumber, suspended_from: SlotNumber) -> ExactCurve | None:
    """8.4A.9A."""
    past = [
        _past_bid(assessment, other, hour)
        for other in rules.historical_hours(hour, suspended_from, assessment.rulebook)
    ]
    return rules.historical_bid(past) if all(past) else None


def _past_bid(assessment: Assessment, hour: HourNumber, for_hour: HourNumber) -> Curve:
    """From the records, or else from the claim's evidence. Empty where neither has it."""
    claim = assessment.claim
    held = assessment.facts.curve(hour, claim.participant, claim.span.facility, "energy")
    recorded = content_of(held)
    # CMSC has not checked the order of a curve from a day on which the facility was no load.
    if recorded and in_price_order(recorded, bid=True):
        assessment.curves[CurveUse(for_hour, "history", hour)] = recorded
        return recorded
    if evidence := claim.evidence.get(hour):
        if held:
            on_record = "an empty bid" if recorded == () else "a bid that is in conflict or runs the wrong way"
            note = phrase("The claim's evidence for {} replaces {} on record.", timed_hour(hour), on_record)
            assessment.notes.append(note)
        assessment.curves[CurveUse(for_hour, "evidence", hour)] = evidence
        return evidence
    assessment.lack(phrase("the bid for {}, on record or as evidence (Ch. 7, 8.4A.9A)", timed_hour(hour)))
    return ()
