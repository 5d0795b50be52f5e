"""A credit whose dispatch gives no reason cannot be screened, and is listed."""

import pytest

from tests.services.billing.cases import DAY, close, consumer, credit, summary
from tests.support.market import Market


@pytest.fixture
def market():
    market = Market()
    credit(market, "120")
    return market


def listed(market):
    return [tuple(row.values()) for row in market.rows("unscreened.csv")]


def test_it_is_listed_and_paid_and_holds_up_no_period(market):
    consumer(market, "Town", {9: 10})
    close(market)
    assert listed(market) == [("Boreal", "G", DAY, "9", "120.00")]
    assert (market.amounts(charge="cmsc_energy"), summary(market).complete) == (["120.00"], True)


@pytest.mark.parametrize("reason", ["transmission", "other"])
def test_any_reason_takes_its_intervals_off_the_list(market, reason):
    market.quantities("G", f"{DAY} 9:1", d=49, reason=reason, revision=1)
    assert listed(market) == [("Boreal", "G", DAY, "9", "110.00")]
    market.quantities("G", f"{DAY} 9", d=49, reason=reason, revision=2)
    assert listed(market) == []


def test_a_negative_credit_is_not_listed_and_hides_no_other(market):
    market.prices(f"{DAY} 9:1", "-12", revision=1)
    market.offer("G", f"{DAY} 9", [["12", "100"]], revision=1)
    assert (market.amounts(), listed(market)) == (["97.00"], [("Boreal", "G", DAY, "9", "99.00")])
