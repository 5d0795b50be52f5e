"""A claim's amount, as the small sum that its page shows."""

from decimal import Decimal
from typing import get_args

import pytest

from gridsettle import topics
from gridsettle.documents.claim_sum import claim_sum
from gridsettle.messages.claim_results import ClaimAssessment, ClaimKind
from gridsettle_analysis.explain import explain_claim
from tests.services.claims.scenes import BID, copied, copied_both_ways, suspended
from tests.services.claims.test_load_bid import load, with_history
from tests.services.claims.test_properties import FEW, SEEDS, settled_at_once
from tests.services.console.reading import faults_in
from tests.support.sampling import few_and_the_rest
from tests.tools.analysis.auditor import rows, sentences

EARNED = "Less what it earned at the average prices"


def written(scene):
    told = claim_sum(scene.assessment())
    return [*((label, str(amount)) for label, amount in told.rows), str(told.total)]


def two_hours(**options):
    """100 MW at 40.00 earns 8,000.00."""
    scene = suspended(**options)
    scene.runs(9, 10, d=100, a=100)
    return scene


def test_costs_and_their_markup_less_what_was_earned():
    scene = two_hours()
    scene.file("generator_cost", 9, 10)
    costs = [("Fuel cost", "9000.00"), ("Variable cost", "1000.00"), ("Markup of 10%", "1000.00")]
    assert written(scene) == [*costs, (EARNED, "-8000.00"), "3000.00"]
    scene.decide(verified_costs={"fuel": 8000, "variable": 0})
    costs = [("Fuel cost", "8000.00"), ("Variable cost", "0.00"), ("Markup of 10%", "800.00")]
    assert written(scene) == [*costs, (EARNED, "-8000.00"), "800.00"]
    assert "reviewer has verified" in claim_sum(scene.assessment()).sentence


def test_an_opportunity_cost_that_covers_the_markup_gets_none():
    scene = two_hours(facility={"energy_limited": True})
    scene.file("generator_cost", 9, 10, costs={"opportunity": 10000})
    scene.decide(markup_covered=True)
    assert written(scene) == [("Opportunity cost", "10000.00"), (EARNED, "-8000.00"), "2000.00"]
    assert "opportunity cost, with no further markup" in claim_sum(scene.assessment()).sentence


def test_a_cent_that_the_rows_lose_is_shown():
    """The markup is 100.004 and the earnings 33.336666..., so the amount is 1,066.707333..."""
    scene = suspended(price="40.00")
    scene.runs("9:1", d=10, a="10.001")
    scene.file("generator_cost", "9:1", costs={"fuel": "1000.04", "variable": 0})
    assert written(scene)[-4:] == [("Markup of 10%", "100.00"), (EARNED, "-33.34"), ("Rounding", "0.01"), "1066.71"]


def test_a_load_s_sum_has_a_row_for_each_hour():
    scene = load()
    scene.runs(10, d=30, a=35)
    scene.curve(10, BID)
    scene.file("load_bid", 9, 10)
    assert written(scene) == [
        ("Paid above its bid in 2019-04-10 hour 9 (08:00)", "600.00"),
        ("Paid above its bid in 2019-04-10 hour 10 (09:00)", "900.00"),
        "1500.00",
    ]
    assert "like days" not in claim_sum(scene.assessment()).sentence


def test_past_bids_are_mentioned_where_they_stand_in():
    scene = with_history(BID, BID, BID, BID)
    scene.file("load_bid", 9)
    assert written(scene)[-1] == "600.00"
    assert "mean of its bids on recent like days" in claim_sum(scene.assessment()).sentence


@pytest.mark.parametrize(
    ("later_mw", "rest"),
    [
        (40, ["600.00"]),
        (120, [("Less the congestion credit in the rest of the hour", "-200.00"), "400.00"]),
    ],
)
def test_an_offset_is_cut_by_what_the_rest_of_the_hour_earned(later_mw, rest):
    scene = copied(own=[[50, 200]], rectified="09:30")
    scene.runs(10, d=40, a=40)
    for interval in range(7, 13):
        scene.prices(scene.on(f"10:{interval}"), 30)
        scene.runs(f"10:{interval}", m=100, d=later_mw, a=later_mw, revision=1)
    scene.file("negative_cmsc", "10:1", "10:6")
    assert written(scene) == [("Charged in the intervals with a copied schedule", "600.00"), *rest]


@pytest.mark.parametrize(
    ("mw", "loss", "credit", "total"), [(40, "800.00", "0.00", "800.00"), (120, "2400.00", "-400.00", "2000.00")]
)
def test_a_shortfall_is_cut_only_by_a_credit_that_was_paid(mw, loss, credit, total):
    scene = copied(own=[[50, 200]])
    scene.runs(10, d=mw, a=mw)
    scene.file("price_shortfall", 10)
    assert written(scene) == [
        ("Lost against its own offer or bid", loss),
        ("Less the congestion credit paid", credit),
        total,
    ]


def test_missing_data_gives_no_figure():
    scene = suspended()
    scene.runs(9, d=100, a=100)
    assert scene.file("generator_cost", 9, 10) == "pending"
    assert claim_sum(scene.assessment())[1:] == ([], None)


@pytest.mark.parametrize("seeds", few_and_the_rest(SEEDS, quick=FEW))
def test_any_claim_s_sum_comes_to_its_amount_and_its_explanation_reads_plainly(seeds):
    """Some seeds have no claim that is eligible, so they are judged together."""
    summed = {claim.kind for seed in seeds for claim in checked_claims(seed) if claim.amount}
    assert summed == set(get_args(ClaimKind))


def checked_claims(seed):
    market = settled_at_once(seed)
    claims = market.latest(topics.CLAIMS, ClaimAssessment)
    paid = [claim for claim in claims if claim.amount is not None]
    for claim in paid:
        # Without the published amount, the sum has to reach it by itself.
        told = claim_sum(claim.model_copy(update={"amount": None}))
        assert sum(row.amount for row in told.rows) == told.total == claim.amount
        assert abs(dict(told.rows).get("Rounding", 0)) <= Decimal("0.005") * len(told.rows)
    for claim in claims:
        revisions = [m for m in market.published[topics.CLAIMS] if m.identity() == claim.identity()]
        for section in explain_claim(revisions).sections:
            cells = [cell for table in section.tables for row in table.worded for cell in row]
            assert faults_in("\n".join([*section.worded, *cells]), [claim.claim, claim.facility]) == set()
    return paid


def test_a_capped_shortfall_shows_the_gain_that_caps_it():
    scene = copied_both_ways(62)
    scene.file("price_shortfall", 10)
    assert written(scene)[-2:] == [("Less what it gained in the hour's other copied intervals", "-500.00"), "500.00"]
    explanation = explain_claim([scene.assessment()]).model_dump(mode="json")
    assert sentences(explanation, "Amount")[-1].startswith(
        "min((12000.00 - max(0, 0.00)) / 12, (6000.00 - max(0, 0.00)) / 12) = 500.00"
    )
    assert [(row["intervals"], row["value $/h"]) for row in rows(explanation, "other_copied")] == [("7-11", "-1200.00")]
