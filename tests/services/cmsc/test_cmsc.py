"""Ch. 9, 3.5: one facility's whole hour. M is the market schedule, D the dispatch and A the meter."""

import datetime as dt
from decimal import Decimal

import pytest

from gridsettle import topics
from tests.support.market import Market
from tests.support.price_scenes import DAY

OFFER = [["15", "20"], ["25", "30"], ["100", "40"]]
BID = [["1000", "10"], ["500", "20"], ["20", "30"]]
NEGATIVE = [["-2000", "100"]]
HOUR = f"{DAY} 9"


def settle(market, kind, pairs, price, m, d, a, when=HOUR, reason=None):
    market.register("F", kind)
    market.prices(when, price)
    market.offer("F", when, pairs)
    market.quantities("F", when, m, d, a, reason=reason)
    [line] = market.latest(topics.LINES)
    return str(line.amount)


def first_credit(market):
    return market.latest(topics.INTERVALS)[0].credits[0]


@pytest.mark.parametrize(
    ("case", "kind", "pairs", "price", "m", "d", "a", "amount"),
    [
        ("constrained off", "generator", OFFER, "30", 30, 20, 20, "50.00"),
        ("constrained on", "generator", OFFER, "30", 30, 40, 40, "700.00"),
        ("part of the way", "generator", OFFER, "30", 30, 40, 35, "350.00"),
        ("further than told", "generator", OFFER, "30", 30, 35, 40, "350.00"),
        ("the other way", "generator", OFFER, "30", 30, 40, 25, "0.00"),
        ("did not move", "generator", OFFER, "30", 30, 40, 30, "0.00"),
        ("gained by it", "generator", OFFER, "20", 30, 20, 20, "-50.00"),
        ("beyond the last pair", "generator", OFFER, "30", 30, 90, 90, "700.00"),
        ("nothing offered", "generator", [], "30", 30, 20, 20, "0.00"),
        ("import", "import", OFFER, "30", 30, 20, 20, "50.00"),
        ("load constrained off", "dispatchable_load", BID, "30", 20, 10, 10, "4700.00"),
        ("load constrained on", "dispatchable_load", BID, "30", 20, 30, 30, "100.00"),
        ("export", "export", BID, "30", 20, 10, 10, "4700.00"),
        ("floored at zero", "generator", NEGATIVE, "30", 100, 60, 60, "1200.00"),
        ("floored at a negative price", "generator", NEGATIVE, "-10", 100, 60, 60, "0.00"),
        ("floored when constrained on", "generator", NEGATIVE, "30", 60, 100, 100, "-1200.00"),
        ("above a negative price", "generator", [["-5", "100"]], "-10", 60, 100, 100, "200.00"),
        ("an import is not floored", "import", NEGATIVE, "30", 100, 60, 60, "81200.00"),
        ("nor is a load", "dispatchable_load", NEGATIVE, "30", 60, 100, 100, "81200.00"),
        ("twelve credits, one rounding", "generator", OFFER, "30", 30, "29.999", "29.999", "0.01"),
        ("and away from zero", "generator", OFFER, "20", 30, "29.999", "29.999", "-0.01"),
    ],
)
def test_the_credit(market, case, kind, pairs, price, m, d, a, amount):
    assert settle(market, kind, pairs, price, m, d, a) == amount


@pytest.mark.parametrize(
    ("when", "as_of", "amount"),
    [
        ("2003-06-26 17", None, "81200.00"),
        ("2003-06-26 18", None, "1200.00"),
        ("2003-01-01 1", dt.date(2003, 6, 26), "1200.00"),
        (HOUR, dt.date(2003, 6, 25), "81200.00"),
    ],
)
def test_the_floor_starts_with_hour_18_of_26_june_2003(when, as_of, amount):
    assert settle(Market(rules_as_of=as_of), "generator", NEGATIVE, "30", 100, 60, 60, when) == amount


@pytest.mark.parametrize(
    ("when", "d", "a", "paid", "taken_back"),
    [
        ("2003-06-26 17", 60, 60, "81200.00", None),
        ("2003-07-31 24", 60, 60, "81200.00", -80_000),
        ("2003-07-31 24", 99, 99, "2030.00", -2000),
        ("2003-07-31 24", 60, "99.001", "2027.97", None),
        ("2003-07-31 24", "99.001", 60, "2027.97", None),
        ("2003-08-01 1", 60, 60, "1200.00", None),
    ],
)
def test_until_the_floor_is_automated_it_is_taken_back_later(when, d, a, paid, taken_back):
    market = Market("floor_automated_from = 2003-08-01")
    assert settle(market, "generator", NEGATIVE, "30", 100, d, a, when) == paid
    assert first_credit(market).clawback_rate == taken_back


@pytest.mark.parametrize(
    ("kind", "pairs", "m", "d", "reason", "amount"),
    [
        ("import", OFFER, 30, 20, "external", "0.00"),
        ("export", BID, 20, 10, "external", "0.00"),
        ("import", OFFER, 30, 40, "external", "700.00"),
        ("import", OFFER, 30, 20, "transmission", "50.00"),
        ("generator", OFFER, 30, 20, "external", "50.00"),
    ],
)
def test_an_intertie_constrained_off_for_another_entity_earns_nothing(market, kind, pairs, m, d, reason, amount):
    assert settle(market, kind, pairs, "30", m, d, d, reason=reason) == amount
    assert first_credit(market).outcome == ("external_curtailment" if amount == "0.00" else "credited")


@pytest.mark.parametrize("product", ["10S", "10N", "30R"])
@pytest.mark.parametrize(("metered", "amount"), [(None, "60.00"), ("6", "24.00")])
def test_a_load_offers_reserve_which_equals_its_dispatch_unless_metered(market, product, metered, amount):
    market.register("F", "dispatchable_load")
    market.prices(HOUR, "30", **{f"r{product}": "8"})
    market.offer("F", HOUR, [["2", "10"]], product=product)
    meter = {"energy": 5} | ({product: metered} if metered else {})
    market.quantities("F", HOUR, {"energy": 5, product: 10}, 5, meter)
    assert market.amounts() == market.amounts(charge=f"cmsc_{product}") == [amount]


@pytest.mark.parametrize(("zone", "amount"), [("Michigan", "150.00"), ("New York", "50.00")])
def test_the_price_is_the_zones_or_else_ontarios(market, zone, amount):
    market.register("F", "import", zone=zone)
    market.prices(HOUR, "30", zones={"Michigan": {"energy": "40"}, "New York": {"10N": "1"}})
    market.offer("F", HOUR, OFFER)
    market.quantities("F", HOUR, 30, 20, 20)
    assert market.amounts() == [amount]


def test_the_supporting_data_shows_the_working(market):
    settle(market, "generator", NEGATIVE, "30", 100, 60, 61)
    credit = first_credit(market)
    assert (credit.schedule_mw, credit.dispatch_mw, credit.meter_mw) == (100, 60, 61)
    assert (credit.price, credit.pairs, credit.floor) == (30, ((-2000, 100),), 0)
    assert (credit.rate, credit.credit) == (1170, Decimal("97.50"))
