"""The claims that nobody has filed."""

from decimal import Decimal

import pytest

from tests.services.claims.scenes import BID, copied, suspended


def advice(scene, *columns):
    return [tuple(row[column] for column in columns) for row in scene.rows("unfiled_claims.csv")]


def test_advice_gives_the_amount_and_the_last_day_and_pays_nothing():
    scene = copied()
    scene.runs(10, d=40, a=40)
    assert advice(scene, "facility", "hour", "kind", "amount", "due", "periods") == [
        ("F", "10", "negative_cmsc", "1200.00", "2019-05-01", "fault"),
        ("F", "10", "price_shortfall", "800.00", "2019-05-01", "fault"),
    ]
    assert scene.amounts() == ["-1200.00"]
    scene.file("negative_cmsc", "10:1")
    assert advice(scene, "kind") == [("price_shortfall",)]
    scene.guarantee(10, 1)
    assert advice(scene, "kind") == []


def test_advice_ends_with_its_event():
    scene = copied()
    scene.runs(10, d=100, a=100)
    assert advice(scene, "amount") == [("2000.00",)]
    scene.accept("administration.withdraw", scene.evening, event="fault")
    assert advice(scene, "amount") == []


@pytest.mark.parametrize(("more", "outcome"), [("0", "ineligible: fails material"), ("0.01", "eligible 50.00")])
@pytest.mark.parametrize(("mw", "limit"), [("100", "3681.81"), ("100.001", "3681.84")])
def test_a_generator_is_told_above_what_cost_it_has_a_claim(mw, limit, more, outcome):
    """At 100.001 MW, a cent more gives 49.995, which is material only once it is rounded."""
    scene = suspended()
    scene.runs(9, d=100, a=mw)
    scene.runs(10, d=0, a=0)
    assert advice(scene, "hour", "amount", "costs_above", "due") == [("9", "", limit, "")]
    costs = {"fuel": str(Decimal(limit) + Decimal(more)), "variable": 0}
    assert scene.file("generator_cost", 9, costs=costs) == outcome


def test_a_load_is_told_of_the_intervals_that_are_unclaimed_and_compliant():
    scene = suspended("dispatchable_load", 80)
    scene.runs(9, d=30, a=30)
    scene.runs("9:12", a=0, revision=1)
    scene.runs(10, d=11, a=11)
    for when in (9, 10):
        scene.curve(when, BID)
    scene.file("load_bid", "9:3", "9:6")
    assert advice(scene, "hour", "first_interval", "last_interval", "amount", "material") == [
        ("10", "1", "12", "30.00", "False"),
        ("9", "1", "2", "100.00", "True"),
        ("9", "7", "11", "250.00", "True"),
    ]


def test_advice_follows_a_late_historical_bid():
    scene = suspended("dispatchable_load", 80)
    scene.runs(9, d=30, a=30)
    for day in ("04", "05", "08", "09"):
        assert advice(scene, "amount") == []
        scene.curve(f"2019-04-{day} 9", BID)
    assert advice(scene, "amount") == [("600.00",)]
