"""What holds for any claims: arrival changes nothing, and an assessment carries all that its amount needs."""

import random
from fractions import Fraction
from functools import cache

import pytest

from gridsettle import topics
from gridsettle.messages.claim_results import ClaimAssessment, ClaimWorkings
from gridsettle.queries.lists import CLAIM_NEEDS, whole_claim
from tests.services.claims.random_claims import random_day
from tests.services.claims.scenes import Scene
from tests.support.market import Market, slots
from tests.support.random_market import rearranged
from tests.support.sampling import each_of

SEEDS = range(8)
FEW = 2


@cache
def settled_at_once(seed):
    market = Market(partitions=1, cached_per_table=10_000)
    market.send(*random_day(seed))
    assert market.results.malformed == 0
    return market


def result(market):
    published = {m.identity(): m.model_dump_json(exclude={"revision"}) for m in market.latest(topics.CLAIMS)}
    return published, market.rows("ledger.csv"), market.rows("pending.csv")


@pytest.mark.parametrize("seed", each_of(SEEDS, quick=FEW))
def test_order_repetition_and_batching_never_change_the_result(seed):
    dice = random.Random(seed)
    messages = rearranged(random_day(seed), dice, repeats=0.1)
    market = Market(partitions=dice.choice([2, 3]))
    while messages:
        size = dice.choice([1, 1, 1, 5, 40, 150])
        market.send(*messages[:size])
        del messages[:size]
    assert result(market) == result(settled_at_once(seed))
    deltas = sum(line.delta for line in market.published[topics.LINES] if line.reference)
    assert deltas == sum(c.amount for c in market.latest(topics.CLAIMS, ClaimAssessment) if c.status == "approved")


def steps(pairs, up_to):
    """The price and MW of each step of a curve, below a quantity."""
    ends = [min(Fraction(mw), up_to) for _, mw in pairs]
    return [(Fraction(price), end - start) for (price, _), start, end in zip(pairs, [0, *ends], ends, strict=False)]


def mean_curve(curves):
    def price(pairs, mw):
        return Fraction(next((price for price, end in pairs if end >= mw), pairs[-1][0]))

    ends = sorted({mw for pairs in curves for _, mw in pairs})
    return [(sum(price(pairs, mw) for pairs in curves) / len(curves), mw) for mw in ends]


def recomputed(claim):
    """As an analyst would, from prices, meters and curves, and not from the values that the assessment gives."""
    terms, total = {name: Fraction(value) for name, value in claim.terms.items()}, Fraction(0)
    for day in claim.days:
        for i in day.intervals:
            p, a = Fraction(i.price), Fraction(i.meter_mw)
            curve = mean_curve([c.pairs for c in day.curves if c.for_hour == i.hour and c.role != "source"])
            if claim.kind == "generator_cost":
                total += p * a
            elif claim.kind == "load_bid" and i.bid_at_dispatch < p:
                total += sum(max(0, p - price) * mw for price, mw in steps(curve, a))
            elif claim.kind == "negative_cmsc":
                total -= Fraction(i.cmsc_per_hour)
            elif claim.kind == "price_shortfall":
                sign = 1 if claim.facility in ("dispatchable_load", "export") else -1
                total += sign * sum((p - price) * mw for price, mw in steps(curve, a))
    if claim.kind == "generator_cost":
        return (terms["fuel"] + terms["variable"]) * (1 + terms["markup_percent"] / 100) - total / 12
    if claim.kind == "negative_cmsc":
        return min(total, -terms["hour_cmsc_per_hour"]) / 12
    return (total - max(0, terms.get("counted_cmsc_per_hour", 0))) / 12


def test_an_analyst_can_recompute_every_amount_from_its_assessment():
    claims = [claim for seed in SEEDS[:FEW] for claim in settled_at_once(seed).latest(topics.CLAIMS, ClaimAssessment)]
    assert {claim.status for claim in claims} == {"rejected", "pending", "ineligible", "eligible", "approved"}
    paying = [ClaimAssessment.model_validate_json(claim.model_dump_json()) for claim in claims if claim.amount]
    assert len({claim.kind for claim in paying}) == 4
    for claim in paying:
        assert claim.amount * 100 == int(recomputed(claim) * 100 + Fraction(1, 2)), claim.claim
        assert all(c.verdict in ("holds", "overridden") and "8.4A" in c.clause for c in claim.conditions)


def test_a_long_claims_figures_go_out_day_by_day():
    scene = Scene(cached_per_table=1000)
    scene.register("F")
    scene.history(range(1, 25), {"energy": 1})
    scene.suspend("00:00")
    hours = [f"2019-04-{day} {number}" for day in (10, 11, 12) for number in range(1, 25)]
    reading = {"participant": "Boreal", "mw": {"F": {"energy": 100}}}
    for type in ("dispatch.issued", "meter.read"):
        scene.send(*({"type": type, **slot, **reading} for when in hours for slot in slots(when)))
    assert scene.file("generator_cost", hours[0], hours[-1], at="2019-04-13 00:00") == "eligible 3800.00"
    assert [(day.value_per_hour, day.intervals) for day in scene.assessment().days] == [(28800, [])] * 3

    scene.runs("2019-04-11 5:5", a=97, revision=1)
    assert [part.revision for part in scene.latest(topics.CLAIMS, ClaimWorkings)] == [1, 2, 1]
    assert recomputed(whole_claim(scene.memory(*CLAIM_NEEDS), "K")) == scene.assessment().amount == Fraction("3800.25")
