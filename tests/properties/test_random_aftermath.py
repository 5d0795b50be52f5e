"""Events inside suspensions, late ends and claims, against the reference."""

import random
from fractions import Fraction
from functools import cache

import pytest

from gridsettle import topics
from tests.properties.reference import Reference
from tests.properties.reference_claims import amounts
from tests.properties.running import SERVICES, Run, differences
from tests.support.random_aftermath import market_with_aftermath
from tests.support.sampling import each_of

TELLING_SEEDS = [8, 13, 25, 34]
SEEDS = each_of([*TELLING_SEEDS, *range(100, 116)], quick=len(TELLING_SEEDS))


@cache
def expected(seed):
    market, reached = market_with_aftermath(seed), set()
    reference = Reference(market.messages, market.parameters)
    return market, reference, amounts(reference, market.parameters["load_compensation_from"], reached), reached


@pytest.mark.parametrize("seed", SEEDS)
def test_prices_replies_and_claims_equal_the_reference(seed):
    (market, reference, claims, _), dice = expected(seed), random.Random(seed)
    run = Run(market, batch=dice.choice([7, 40, 400]), partitions=dice.choice([1, 2]), services=[*SERVICES, "claims"])
    assert run.replies() == sorted(reference.judge.replies, key=str)
    assert not differences(run.prices(), reference.prices())
    assessed = run.latest(topics.CLAIMS, "claim.assessment")
    assert not differences({each.claim: Fraction(each.amount) for each in assessed if each.amount}, claims)
    assert not differences({key: v for key, v in run.lines().items() if key[-1].startswith("cmsc")}, reference.lines())


def test_the_seeds_reach_the_rarer_rules():
    reached = set()
    for _, reference, _, by_claims in map(expected, TELLING_SEEDS):
        reference.prices()
        reached |= by_claims | reference.reached | reference.judge.reached
    assert reached == {
        *("capped shortfall", "in time by its source", "partly late"),
        *("suspended source", "end amended after the day to decide"),
    }
