"""Compensation is recovered in the period of its first approval since it was last rejected (Ch. 9, 4.8.1.4)."""

import pytest

from tests.services.billing.cases import DAY, close, consumer, cost_claim, shares, summary, totals, waiting
from tests.support.market import Market


@pytest.fixture
def market():
    market = Market()
    consumer(market, "Town", {1: 10, 24: 20})
    consumer(market, "Span", {5: 10}, "export")
    consumer(market, "Kiln", {5: 10}, day="2019-05-20")
    return market


def decide(market, at, approve=True, **fields):
    market.accept("claim.decide", at, claim="K", approve=approve, **fields)


@pytest.mark.parametrize(
    ("approved", "period", "other", "charged"),
    [
        ("2019-04-30 23:59:59", "2019-04", "2019-05", {"Town": "-525.00", "Span": "-175.00"}),
        ("2019-05-01 00:00:00", "2019-05", "2019-04", {"Kiln": "-700.00"}),
    ],
)
def test_the_first_approval_decides_the_period(market, approved, period, other, charged):
    cost_claim(market)
    decide(market, approved)
    close(market, "2019-04")
    close(market, "2019-05")
    assert shares(market, "compensation_recovery") == shares(market, "compensation_recovery", period) == charged
    assert totals(summary(market, period)) == {"generator_cost": "700.00", "compensation_recovery": "-700.00"}
    assert totals(summary(market, other)) == {}
    assert all(summary(market, each).complete and summary(market, each).balanced for each in (period, other))


def test_a_backdated_approval_cannot_reach_a_closed_period(market):
    cost_claim(market)
    close(market, at="2019-05-02 09:00")
    decide(market, "2019-04-25 09:00")
    assert shares(market, "compensation_recovery") == {}
    close(market, "2019-05")
    assert shares(market, "compensation_recovery") == {"Kiln": "-700.00"}


def test_a_claim_that_is_won_back_is_recovered_when_it_is_won(market):
    cost_claim(market)
    decide(market, "2019-04-25 09:00")
    close(market, at="2019-05-02 09:00")
    decide(market, "2019-05-03 09:00", approve=False)
    assert shares(market, "compensation_recovery") == totals(summary(market)) == {}
    decide(market, "2019-05-04 09:00", verified_costs={"fuel": "2000", "variable": "0"})
    close(market, "2019-05")
    assert shares(market, "compensation_recovery") == {"Kiln": "-1800.00"}
    assert totals(summary(market)) == {}
    assert totals(summary(market, "2019-05")) == {"compensation_recovery": "-1800.00", "generator_cost": "1800.00"}


def test_a_second_approval_revises_the_period_of_the_first(market):
    cost_claim(market)
    decide(market, "2019-04-25 09:00")
    close(market, at="2019-05-02 09:00")
    decide(market, "2019-05-04 09:00", verified_costs={"fuel": "2000", "variable": "0"})
    close(market, "2019-05")
    assert shares(market, "compensation_recovery") == {"Town": "-1350.00", "Span": "-450.00"}
    assert summary(market).balanced


def test_an_approved_claim_that_lacks_data_keeps_the_period_incomplete(market):
    cost_claim(market, metered=False)
    decide(market, "2019-04-25 09:00")
    close(market)
    assert "compensation" in [item.kind for item in summary(market).pending]
    market.quantities("G", f"{DAY} 11", a=10)
    assert summary(market).complete
    assert totals(summary(market))["compensation_recovery"] == "-700.00"


def test_compensation_with_no_withdrawals_is_pending():
    market = Market()
    cost_claim(market)
    decide(market, "2019-04-25 09:00")
    close(market)
    assert waiting(market, "compensation_recovery") == ["withdrawals to share $700.00 on, for 2019-04"]
    assert not summary(market).complete


def test_compensation_for_a_corrective_measure_is_an_adjustment(market):
    cost_claim(market)
    at = "2019-04-25 09:00"
    measure = {"suspension": "S", "participant": "Boreal", "description": "New relay", "board_determination": "B-1"}
    market.accept("suspension.direct_measure", at, measure="M", **measure)
    market.accept("suspension.apply_for_compensation", at, measure="M", amount="80", grounds="The relay's price")
    market.accept("suspension.decide_compensation", at, measure="M", approve=True)
    close(market)
    assert shares(market, "adjustment_recovery") == {"Town": "-60.00", "Span": "-20.00"}
    assert (summary(market).complete, summary(market).balanced) == (True, True)
