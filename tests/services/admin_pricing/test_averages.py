"""Ch. 7, 8.4A.6 and 8.4A.8.2: hour 9 of Wednesday 10 April, from the same hour of earlier business days."""

import datetime as dt

import pytest

from gridsettle import topics
from gridsettle.messages.prices import IntervalPrice
from gridsettle_admin_pricing.handlers import AdminPricingStep
from gridsettle_analysis.explain import explain_price
from tests.support.market import Market
from tests.support.price_scenes import DAY, hourly, interval_price, open_event, price, suspend

HISTORY = {"09": "10", "08": "20", "07": "900", "06": "700", "05": "30", "04": "40", "03": "50"}
USUAL, WITHOUT_THE_9TH = "25.00 average", "35.00 average"


def with_history(market, without=None):
    for day, energy in HISTORY.items():
        if day != without:
            market.load(f"2019-04-{day} 9", {"energy": energy, "10S": "1"})
    return market


def average(market, product="energy"):
    suspend(market, f"{DAY} 08:00")
    market.tick(f"{DAY} 09:00")
    return price(market, f"{DAY} 9:1", product)


def test_four_like_days_and_their_trace(market):
    assert average(with_history(market)) == USUAL
    published = interval_price(market, f"{DAY} 9:12")
    assert (list(published.prices), published.rule) == (["Ontario"], "Ch. 7, 8.4A.8.2")
    assert [(s.date.day, int(s.price)) for s in published.sources] == [(9, 10), (8, 20), (5, 30), (4, 40)]
    assert hourly(market, f"{DAY} 9") == "25.00 administered"


def test_the_2003_blackout_under_the_2004_rules():
    market = Market(rules_as_of=dt.date(2004, 7, 26))
    for day, energy in {14: "166.10", 13: "88.23", 12: "91.46", 11: "71.50"}.items():
        market.load(f"2003-08-{day} 16", {"energy": energy})
    suspend(market, "2003-08-14 16:00")
    market.tick("2003-08-15 16:00")
    assert price(market, "2003-08-15 16:1") == "104.32 average"


def test_a_holiday_is_like_a_weekend_and_a_tie_rounds_away_from_zero(market):
    for day, energy in {18: "900", 14: "-0.01", 13: "-0.01", 7: "0", 6: "0"}.items():
        market.load(f"2019-04-{day:02} 9", {"energy": energy})
    suspend(market, "2019-04-19 08:00")
    market.tick("2019-04-19 08:05")
    assert price(market, "2019-04-19 9:1") == "-0.01 average"


@pytest.mark.parametrize(
    ("exclusion", "hour", "markets", "expected"),
    [
        ("hour", 9, ["energy"], WITHOUT_THE_9TH),
        ("hour", 10, ["energy"], USUAL),
        ("hour", 9, ["reserve"], USUAL),
        ("day", 10, ["energy"], WITHOUT_THE_9TH),
        ("day", 10, ["reserve"], USUAL),
    ],
)
def test_one_administered_interval_excludes_its_hour_or_its_day(exclusion, hour, markets, expected):
    market = with_history(Market(f'exclusion = "{exclusion}"'))
    assert average(market) == USUAL
    open_event(market, f"{DAY} 09:00", f"2019-04-09 {hour}:12", f"2019-04-09 {hour:02}:00", markets=markets)
    assert price(market, f"{DAY} 9:1") == expected


@pytest.mark.parametrize("twelve_prices_too", [False, True])
def test_an_hour_loaded_as_administered_is_skipped(market, twelve_prices_too):
    with_history(market).load("2019-04-09 9", {"energy": "10"}, administered=True, revision=1)
    if twelve_prices_too:
        market.prices("2019-04-09 9", "10")
    assert average(market) == WITHOUT_THE_9TH


def test_a_missing_hour_is_waited_for_by_that_product_alone(market):
    with_history(market, without="08").load("2019-04-08 9", {"10S": "5"})
    assert average(market, "10S") == "2.00 average"
    assert price(market, f"{DAY} 9:1") is None
    lacks = "energy market, intervals 1-12 (08:00 to 09:00): the hourly energy price of 2019-04-08 hour 9 (08:00)"
    assert lacks in market.pending()
    market.prices("2019-04-08 9", "20")
    assert price(market, f"{DAY} 9:1") == USUAL


def test_a_correction_recomputes_only_its_hour_and_the_averages_that_drew_on_it(market, monkeypatch):
    for hour in (8, 9, 10):
        market.prices(f"2019-04-09 {hour}", "10")
    with_history(market, without="09")
    suspend(market, f"{DAY} 00:00")
    market.tick("2019-04-14 00:00")
    priced, real, before = [], AdminPricingStep._price, len(market.published[topics.PRICES])
    monkeypatch.setattr(AdminPricingStep, "_price", lambda step, hour: (priced.append(hour), real(step, hour)))
    market.prices("2019-04-09 9:1", "58", revision=1)
    assert [hour - priced[0] for hour in priced] == [0, 24, 48, 72]  # Not Saturday's.
    revised = {(message.date.day, message.hour) for message in market.published[topics.PRICES][before:]}
    assert revised == {(9, 9), (10, 9), (11, 9), (12, 9)}
    assert price(market, "2019-04-12 9:1") == "26.00 average"


def test_an_explanation_lists_only_the_latest_of_many_skipped_days(market):
    source = {"date": "2019-04-09", "hour": 9, "product": "energy", "price": "40.00"}
    about = {"date": "8998-04-10", "hour": 9, "interval": 1, "market": "energy", "method": "average", "revision": 1}
    averaged = IntervalPrice(**about, prices={"Ontario": {"energy": "40.00"}}, sources=[source])
    [skipped] = explain_price([averaged], calendar=market.rulebook.calendar).sections[1].sentences
    assert (skipped.count("8998-"), skipped.endswith("and more back to 2019-04-09.")) == (20, True)
