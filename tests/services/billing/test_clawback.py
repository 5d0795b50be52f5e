"""The interim rule for negative offers (Ch. 9, 3.5.7)."""

from itertools import permutations

import pytest

from tests.services.billing.cases import INTERIM, close_all, constrained_off, consumer, shares, summary, totals
from tests.support.market import Market


def test_it_is_taken_when_the_next_period_closes_and_returned_through_its_hour():
    market = constrained_off()
    consumer(market, "Kiln", {9: 10}, day="2003-08-10")
    close_all(market, "2003-07")
    assert totals(summary(market, "2003-07")) == {"cmsc_energy": "81200.00", "cmsc_uplift": "-81200.00"}
    assert str(summary(market, "2003-07").clawback_to_come) == "-80000.00"
    close_all(market, "2003-09")
    assert shares(market, "cmsc_clawback") == {}
    assert market.pending() == ["the close of 2003-08, which takes back $80,000.00 of the CMSC of 2003-07"]
    assert not summary(market, "2003-07").complete
    close_all(market, "2003-08")
    assert market.pending() == []
    assert market.amounts(charge="cmsc_clawback", facility="G", date="2003-07-10", hour=9) == ["-80000.00"]
    assert shares(market, "cmsc_uplift") == {"Town": "-1200.00"}
    july = summary(market, "2003-07")
    assert (july.revision, july.complete, july.balanced, july.clawback_to_come) == (3, True, True, 0)
    assert totals(summary(market, "2003-08")) == {}


@pytest.mark.parametrize("facts_come_last", [False, True])
@pytest.mark.parametrize("order", list(permutations(["2003-07", "2003-08", "2003-09"])))
def test_no_order_of_closing_loses_it(order, facts_come_last):
    facts, market = constrained_off().sent, Market(INTERIM)
    market.send(*([] if facts_come_last else facts))
    close_all(market, *order)
    market.send(*facts)
    july = summary(market, "2003-07")
    assert totals(july) == {"cmsc_clawback": "-80000.00", "cmsc_energy": "81200.00", "cmsc_uplift": "-1200.00"}
    assert (july.complete, july.balanced, market.pending()) == (True, True, [])


def test_it_does_not_wait_for_its_own_period():
    market = constrained_off()
    close_all(market, "2003-08")
    assert (shares(market, "cmsc_clawback"), shares(market, "cmsc_uplift")) == ({"Boreal": "-80000.00"}, {})
    close_all(market, "2003-07")
    assert shares(market, "cmsc_uplift") == {"Town": "-1200.00"}


@pytest.mark.parametrize(
    ("d", "a", "taken"), [("99", "99", ["-2000.00"]), ("99.001", "99", []), ("99", "99.001", []), ("60", "99.5", [])]
)
def test_dispatch_and_meter_must_both_be_a_megawatt_below_the_schedule(d, a, taken):
    market = constrained_off(d=d, a=a)
    close_all(market, "2003-07", "2003-08")
    assert market.amounts(charge="cmsc_clawback") == taken


@pytest.mark.parametrize(
    ("day", "hour", "rulebook", "paid", "taken"),
    [
        ("2003-06-26", 17, INTERIM, "81200.00", []),
        ("2003-06-26", 18, INTERIM, "81200.00", ["-80000.00"]),
        ("2003-09-30", 24, INTERIM, "81200.00", ["-80000.00"]),
        ("2003-10-01", 1, INTERIM, "1200.00", []),
        ("2003-06-26", 18, "", "1200.00", []),
        ("2003-12-31", 24, "floor_automated_from = 2004-06-01", "81200.00", ["-80000.00"]),
    ],
)
def test_it_holds_from_the_floors_start_until_the_software_applies_it(day, hour, rulebook, paid, taken):
    market = constrained_off(day, hour, rulebook=rulebook)
    close_all(market, "2003-06", "2003-07", "2003-09", "2003-10", "2003-11", "2003-12", "2004-01")
    assert (market.amounts(charge="cmsc_energy"), market.amounts(charge="cmsc_clawback")) == ([paid], taken)
    assert summary(market, day[:7]).balanced


def test_a_correction_revises_it_and_another_rulebook_withdraws_it():
    market = constrained_off()
    close_all(market, "2003-07", "2003-08")
    market.quantities("G", "2003-07-10 9", a=90, revision=1)
    assert market.amounts(charge="cmsc_clawback") == ["-20000.00"]
    market.accept("rulebook.adopt", "2004-02-02 09:00", rulebook="")
    assert totals(summary(market, "2003-07")) == {"cmsc_energy": "300.00", "cmsc_uplift": "-300.00"}


def test_it_is_overdue_only_while_a_later_close_stands():
    market = constrained_off()
    close_all(market, "2003-07")
    before = market.pending()
    closes = [market.accept("period.close", "2004-02-02 09:00", period=period) for period in ("2003-10", "2003-09")]

    for close in closes:
        assert sum("the close of 2003-08" in lacks for lacks in market.pending()) == 1
        assert market.undo(close, "2004-02-02 09:00").accepted
    assert market.pending() == before
