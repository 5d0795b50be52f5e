"""Closing a period: when it may be done, and the uplift."""

import pytest

from gridsettle import topics
from tests.services.billing.cases import DAY, close, consumer, credit, shares, statuses, summary, totals, waiting
from tests.support.market import Market


@pytest.fixture
def market():
    return Market()


@pytest.mark.parametrize(
    ("at", "code"),
    [
        ("2019-04-30 23:59:59", "period_not_over"),
        ("2019-05-01 00:00:00", None),
        ("2019-05-01 00:59:59-04:00", "period_not_over"),
        ("2019-05-01 05:00:00Z", None),
    ],
)
def test_a_period_is_over_at_midnight_market_time(market, at, code):
    assert market.command("period.close", at, period="2019-04").code == code
    assert len(market.rows("periods.csv")) == (code is None)


def test_a_backdated_close_is_dated_by_the_clock(market):
    market.tick("2019-05-03 09:00")
    close(market, at="2019-04-15 09:00")
    assert summary(market).closed_at.isoformat() == "2019-05-03T09:00:00-05:00"


@pytest.mark.parametrize("period", ["2019-13", "2019-4", "2019-04-01", "0019-04", "2019-04\n", 201904])
def test_a_period_is_a_year_and_month(market, period):
    reply = market.command("period.close", "2019-06-01 09:00", period=period)
    assert reply.code == "invalid"
    assert "period" in reply.message


def test_each_hour_is_shared_on_its_own_withdrawals_by_loads_and_exports(market):
    credit(market, "100", hour=9)
    credit(market, "30", hour=10)
    consumer(market, "Town", {9: 10, 10: 10, 11: 500})
    consumer(market, "Kiln", {9: 30}, "dispatchable_load")
    consumer(market, "Span", {10: 20}, "export")
    consumer(market, "Inbound", {9: 70}, "import")
    assert shares(market, "cmsc_uplift") == {}
    close(market)
    assert shares(market, "cmsc_uplift") == {"Town": "-35.00", "Kiln": "-75.00", "Span": "-20.00"}
    assert market.amounts(charge="cmsc_uplift", participant="Kiln", facility="", date="2019-04-30", hour="") == [
        "-75.00"
    ]
    assert totals(summary(market)) == {"cmsc_energy": "130.00", "cmsc_uplift": "-130.00"}
    assert summary(market).complete
    assert summary(market).balanced


@pytest.mark.parametrize(("price", "first", "others"), [("1.00", "-0.68", "-0.66"), ("-1.00", "0.68", "0.66")])
def test_each_hours_odd_cent_goes_to_the_name_that_sorts_first(market, price, first, others):
    market.register("G", "import")  # Not floored, so the credit can be negative.
    for hour in (9, 10):
        market.prices(f"{DAY} {hour}", price)
        market.offer("G", f"{DAY} {hour}", [["0", "100"]])
        market.quantities("G", f"{DAY} {hour}", 50, 49, 49)
    for name in "CAB":
        consumer(market, name, {9: 5, 10: 5})
    close(market)
    assert shares(market, "cmsc_uplift") == {"A": first, "B": others, "C": others}


def test_closing_twice_changes_nothing(market):
    credit(market, "100")
    consumer(market, "Town", {9: 10})
    close(market)
    before = {topic: len(market.published[topic]) for topic in (topics.LINES, topics.PERIODS, topics.PENDING)}
    assert "nothing changes" in close(market, at="2019-07-01 09:00").message
    assert before == {topic: len(market.published[topic]) for topic in before}


def test_other_periods_never_revise_a_summary(market):
    credit(market, "100")
    consumer(market, "Town", {9: 10})
    close(market)
    credit(market, "70", day="2019-05-02")
    consumer(market, "Town", {9: 10}, day="2019-05-02")
    close(market, "2019-05")
    market.accept("rulebook.adopt", "2019-06-06 09:00", rulebook='materiality = "60"')
    assert summary(market).revision == 1


def test_a_missing_reading_makes_every_share_provisional_until_it_arrives(market):
    credit(market, "100")
    consumer(market, "Town", {9: 10})
    consumer(market, "Kiln", {9: 10, 20: None})
    assert waiting(market, "withdrawals") == []
    close(market)
    market.quantities("L", f"{DAY} 20:1", a=0, participant="Kiln")
    assert statuses(market, "cmsc_uplift") == {"provisional"}
    assert waiting(market, "withdrawals") == [
        f"meter readings for 11 intervals on {DAY}, to share the amounts of 2019-04 on"
    ]
    assert (summary(market).complete, summary(market).balanced) == (False, True)
    market.quantities("L", f"{DAY} 20", a=0, participant="Kiln")
    assert statuses(market, "cmsc_uplift") == {"settled"}
    assert waiting(market, "withdrawals") == []
    assert summary(market).complete


@pytest.mark.parametrize(
    ("registration", "lacks"),
    [
        ({"from": "2019-05-01"}, None),
        ({"until": "2019-03-31"}, None),
        ({"kind": "import"}, None),
        ({"from": "2019-04-30"}, "288 intervals on 2019-04-30"),
        ({"until": "2019-04-02", "kind": "export"}, "576 intervals from 2019-04-01 to 2019-04-02"),
    ],
)
def test_a_load_that_never_reported_is_a_gap_on_the_days_it_is_registered(market, registration, lacks):
    market.load(f"{DAY} 1", {"energy": "25"})
    close(market)
    market.register("Silent", **{"kind": "dispatchable_load"} | registration)
    assert [lacks in item for item in waiting(market, "withdrawals")] == ([True] if lacks else [])
    assert summary(market).complete == (lacks is None)


def test_an_hour_with_no_withdrawals_is_pending_until_it_has_some(market):
    credit(market, "100", hour=9)
    credit(market, "30", hour=10)
    consumer(market, "Town", {10: 10})
    close(market)
    assert shares(market, "cmsc_uplift") == {"Town": "-30.00"}
    assert waiting(market, "cmsc_uplift") == ["withdrawals to share $100.00 on, for 2019-04"]
    assert {charge: str(left) for charge, left in summary(market).imbalances.items()} == {"cmsc_uplift": "100.00"}
    assert (summary(market).complete, summary(market).balanced) == (False, False)
    market.quantities("L", f"{DAY} 9:4", a="0.001", participant="Town", revision=1)
    assert shares(market, "cmsc_uplift") == {"Town": "-130.00"}
    assert waiting(market, "cmsc_uplift") == []
    assert (summary(market).complete, summary(market).balanced) == (True, True)


def test_corrections_revise_the_shares_and_the_summary(market):
    credit(market, "100")
    consumer(market, "Town", {9: 10})
    consumer(market, "Kiln", {9: 10})
    close(market)
    credit(market, "60", revision=1)
    market.quantities("L", f"{DAY} 9", a=0, participant="Kiln", revision=1)
    kiln = [line for line in market.published[topics.LINES] if line.participant == "Kiln"]
    assert [(str(line.amount), str(line.delta), line.status) for line in kiln] == [
        ("-50.00", "-50.00", "settled"),
        ("-30.00", "20.00", "settled"),
        ("0.00", "30.00", "withdrawn"),
    ]
    assert shares(market, "cmsc_uplift") == {"Town": "-60.00"}
    assert summary(market).revision == 3


def test_pending_cmsc_keeps_a_period_incomplete(market):
    market.register("G")
    market.quantities("G", f"{DAY} 9", 50, 49)
    close(market)
    assert [item.kind for item in summary(market).pending] == ["cmsc"]
