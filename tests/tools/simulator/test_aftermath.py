"""The claims, the period close and the screen, worked out by the rules from the generated facts."""

from datetime import date
from fractions import Fraction

import pytest

from gridsettle_simulator import MarketPlan
from tests.support.sampling import each_of
from tests.tools.simulator.reading import at, read, slot_of, steps

PLANS = {
    "demo size": MarketPlan(participants=12),
    "smallest": MarketPlan(participants=3, seed=7),
    "a Sunday": MarketPlan(participants=3, first_day=date(2020, 5, 31)),
    "dense": MarketPlan(participants=12, dense=True),
    "over a year's end": MarketPlan(participants=3, first_day=date(2015, 12, 24), days=17),
    "full size": MarketPlan(),
}
each_plan = pytest.mark.parametrize("plan", each_of(PLANS.values(), quick=4), ids=PLANS)


def generator_cost(market, claim, facility, span):
    assert market.facilities[facility]["kind"] == "generator"
    assert set(span) <= market.suspended
    assert all(o["product"] == "energy" for o in market.of["offer.submitted"] if o["facility"] == facility)
    earned = sum(market.price(facility, slot) * market.mw("A", facility, slot) / 12 for slot in span)
    return Fraction(11, 10) * sum(map(Fraction, claim["costs"].values())) - earned


def load_bid(market, claim, facility, span):
    assert market.facilities[facility]["kind"] == "dispatchable_load"
    assert set(span) <= market.suspended
    amount = 0
    for slot in span:
        price, bid = market.price(facility, slot), steps(market.curve(facility, slot))
        dispatched, metered = (market.mw(letter, facility, slot) for letter in "DA")
        if dispatched and next(p for p, _, up_to in bid if up_to >= dispatched) < price:
            amount += sum(max(0, price - p) * max(0, min(metered, up_to) - below) / 12 for p, below, up_to in bid)
    return amount


def whole_hour_cmsc(market, facility, span):
    """Every interval of the hour counts: its schedule is from an hour with another curve."""
    assert len(span) == 12
    assert span[0] % 12 == 0
    assert all(market.curve(facility, market.source[slot]) != market.curve(facility, slot) for slot in span)
    return sum(market.credit(facility, slot) for slot in span)


def negative_cmsc(market, claim, facility, span):
    return -whole_hour_cmsc(market, facility, span)


def price_shortfall(market, claim, facility, span):
    loss = -sum(market.profit(facility, slot, market.mw("A", facility, slot)) for slot in span)
    return loss - max(0, whole_hour_cmsc(market, facility, span))


AMOUNT = {rule.__name__: rule for rule in (generator_cost, load_bid, negative_cmsc, price_shortfall)}


@each_plan
def test_each_bad_day_has_four_good_claims_and_one_that_is_ineligible(plan):
    market = read(plan)
    approvals = {decision["claim"]: decision for decision in market.of["claim.decide"]}
    approved_kinds = []
    for claim in market.of["claim.submit"]:
        facility, span = claim["facility"], range(slot_of(claim["first"]), slot_of(claim["last"]) + 1)
        if claim["claim"] not in approvals:
            assert claim["kind"] == "generator_cost"
            assert not set(span) & market.suspended
            continue
        approved_kinds.append(claim["kind"])
        assert AMOUNT[claim["kind"]](market, claim, facility, span) >= 50
        for slot in span:
            dispatched, metered = (market.mw(letter, facility, slot) for letter in "DA")
            assert abs(metered - dispatched) <= max(5, dispatched / 50)
        assert claim["at"][:10] == approvals[claim["claim"]]["at"][:10] == claim["last"]["date"]
    bad_days = len(market.of["suspension.declare"])
    assert bad_days
    assert sorted(approved_kinds) == sorted([*AMOUNT] * bad_days)
    assert len({claim["claim"] for claim in market.of["claim.submit"]}) == 5 * bad_days


@pytest.mark.slow
def test_each_month_is_closed_once_it_is_over_with_no_reading_missing():
    market = read(PLANS["over a year's end"])
    closes = [(close["period"], at(close).isoformat()) for close in market.of["period.close"]]
    assert closes == [("2015-12", "2016-01-01T00:00:00-05:00"), ("2016-01", "2016-02-01T00:00:00-05:00")]
    for name, facility in market.facilities.items():
        first, last = (slot_of({"date": facility[end], "hour": 1}) for end in ("from", "until"))
        assert [slot_of(m) for m in market.of["meter.read"] if name in m["mw"]] == list(range(first, last + 288))


@each_plan
def test_the_screen_has_prices_to_refer_and_prices_inside(plan):
    """On the first day the market price is the only reference, and no high factor is below 1.25."""
    market = read(plan)
    second_day = slot_of({"date": str(plan.first_day), "hour": 1}) + 288
    outcomes = set()
    for (facility, slot), reason in market.reasons.items():
        screened = reason in ("transmission", "security_limit") and slot < second_day and slot not in market.suspended
        if screened and market.credit(facility, slot) > 0:
            low_mw, high_mw = sorted(market.mw(letter, facility, slot) for letter in "MD")
            reference = market.price(facility, slot)
            for price, below, up_to in steps(market.curve(facility, slot)):
                if min(up_to, high_mw) > max(below, low_mw):
                    gap = abs(price - reference)
                    outcomes.add("referred" if gap > abs(reference) / 2 else gap <= abs(reference) / 4 and "inside")
    assert {"referred", "inside"} <= outcomes
