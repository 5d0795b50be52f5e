"""The claims for intervals priced by average: a generator's costs, and a load's bid (Ch. 7, 8.4A.9-11)."""

from decimal import Decimal
from fractions import Fraction
from functools import cache

from gridsettle.curves import Curve, in_price_order
from gridsettle.market_time import INTERVALS_PER_HOUR, day_of, describe_hour, hour_of
from gridsettle.money import dollars
from gridsettle.standing import content_of
from gridsettle.vocabulary import PRODUCTS_OF, FacilityKind
from gridsettle_claims import rules
from gridsettle_claims.admission import Facilities, Priced
from gridsettle_claims.inquiry import Figures, Inquiry
from gridsettle_claims.rules import Exact, ExactCurve


def generator_cost(inquiry: Inquiry, averaged: Priced, facilities: Facilities) -> Exact:
    """8.4A.10-11. Each interval's value is what it was paid for what it sold at average prices."""
    for slot in averaged:
        count_sales(inquiry, slot, facilities[day_of(slot)].kind)
    costs, decision = inquiry.claim.standing_costs, inquiry.claim.decision
    covered = "opportunity" in costs and decision is not None and decision.markup_covered
    markup = Decimal(0) if covered else inquiry.rulebook.cost_markup_percent
    inquiry.terms = {name: dollars(cents) for name, cents in costs.items()} | {"markup_percent": markup}
    inquiry.formula = f"({' + '.join(costs)}) x (1 + markup_percent / 100) - values / 12; a value is price x meter"
    return rules.cost_compensation(sum(costs.values()), Fraction(markup), inquiry.value_rate)


def count_sales(inquiry: Inquiry, slot: int, kind: FacilityKind) -> list[Figures]:
    """8.4A.10: one interval's energy and averaged reserve, each valued at what it was paid."""
    counted = [inquiry.count(slot, "energy"), *_averaged_reserve(inquiry, slot)]
    for figures in counted:
        if not rules.is_sold(kind, figures.product):
            figures.value_rate = 0
        elif (p := inquiry.price_for(figures)) is not None and figures.a is not None:
            figures.value_rate = p * figures.a
    return counted


def _averaged_reserve(inquiry: Inquiry, slot: int) -> list[Figures]:
    hour, place = divmod(slot, INTERVALS_PER_HOUR)
    interval = inquiry.records.intervals(hour, "reserve")[place]
    if interval is None or interval.method != "average":
        return []
    held = [product for product in PRODUCTS_OF["reserve"] if inquiry.product_hour(hour, product).meter_kw[place]]
    return [inquiry.count(slot, product) for product in held]


def load_bid(inquiry: Inquiry, averaged: Priced, _facilities: Facilities) -> Exact:
    """8.4A.9.2. Each interval's value is what the load paid above its bid."""
    claim = inquiry.claim

    @cache
    def bid_for(hour: int, suspended_from: int | None) -> tuple[ExactCurve | None, bool]:
        arrived = inquiry.records.curve(hour, claim.participant, claim.span.facility, "energy") is not None
        if arrived or suspended_from is None:
            return inquiry.curve(hour, "own", hour, f"the bid for {describe_hour(hour)}"), False
        return _historical_bid(inquiry, hour, suspended_from), True

    below = 0
    for slot, interval in averaged.items():
        figures = inquiry.count(slot, "energy")
        bid, figures.historical_bid = bid_for(hour_of(slot), interval.suspended_from)
        p = inquiry.price_for(figures)
        if bid and figures.d:
            figures.bid_at_dispatch = rules.bid_price_at(figures.d, bid)
            below += figures.p is not None and figures.bid_at_dispatch < figures.p
        if bid is not None and p is not None and figures.d is not None and figures.a is not None:
            figures.value_rate = rules.overcharge(p, figures.d, figures.a, bid)

    if below or not inquiry.lacks:
        detail = f"Intervals in which it was dispatched at a bid below the price: {below} of {len(averaged)}."
        inquiry.find("bid_below_price", below > 0, detail)
    inquiry.formula = (
        "values / 12; where bid_at_dispatch is below the price, a value is max(0, price - step price) x MW "
        "over the bid's steps up to the meter"
    )
    return inquiry.value_rate


def _historical_bid(inquiry: Inquiry, hour: int, suspended_from: int) -> ExactCurve | None:
    """8.4A.9A."""
    past = [_past_bid(inquiry, other, hour) for other in rules.historical_hours(hour, suspended_from, inquiry.rulebook)]
    return rules.historical_bid(past) if all(past) else None


def _past_bid(inquiry: Inquiry, hour: int, for_hour: int) -> Curve:
    """From the records, or else from the claim's evidence. Empty where neither has it."""
    claim = inquiry.claim
    held = inquiry.records.curve(hour, claim.participant, claim.span.facility, "energy")
    recorded = content_of(held)
    # CMSC has not checked the order of a curve from a day on which the facility was no load.
    if recorded and in_price_order(recorded, bid=True):
        inquiry.curves[for_hour, "history", hour] = recorded
        return recorded
    if evidence := claim.evidence.get(hour):
        if held:
            on_record = "an empty bid" if recorded == () else "a bid that is in conflict or runs the wrong way"
            inquiry.notes.append(f"The claim's evidence for {describe_hour(hour)} replaces {on_record} on record.")
        inquiry.curves[for_hour, "evidence", hour] = evidence
        return evidence
    inquiry.lack(f"the bid for {describe_hour(hour)}, on record or as evidence (Ch. 7, 8.4A.9A)")
    return ()
