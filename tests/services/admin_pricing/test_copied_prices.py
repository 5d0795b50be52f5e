"""Ch. 7, 8.4A.5 and 8.4A.8.1. Unless a case says otherwise, the good price before is 10 and the one after is 20."""

import pytest

from gridsettle_admin_pricing.pricing_rules import HourPricer
from tests.support.market import slot
from tests.support.price_scenes import DAY, change, interval_price, open_event, price, suspend

NOW, FIRST = f"{DAY} 15:00", f"{DAY} 9:1"
FORWARD, BACK = "10.00 copy_forward", "20.00 copy_back"


@pytest.fixture(autouse=True)
def price_before(market):
    market.prices(f"{DAY} 8:12", "10", r10S="1", zones={"Michigan": {"energy": "11"}})


def prices(market, *slots):
    return [price(market, f"{DAY} {each}") for each in slots]


def test_every_zone_is_copied_and_the_calculated_prices_are_not_used(market):
    market.prices(f"{DAY} 9", "999", zones={"New York": {"energy": "999"}})
    open_event(market, NOW, FIRST, f"{DAY} 08:10:01")
    assert prices(market, "9:1", "9:3", "9:4") == [FORWARD, FORWARD, "999.00 market"]
    copied = interval_price(market, FIRST)
    assert {zone: str(each["energy"]) for zone, each in copied.prices.items()} == {
        "Ontario": "10.00",
        "Michigan": "11.00",
    }
    assert (copied.administered, copied.period, copied.rule) == (True, "E", "Ch. 7, 8.4A.5.1")
    assert [(source.hour, source.interval, source.revision) for source in copied.sources] == [(8, 12, 0)]


def test_the_operators_split_replaces_the_default(market):
    market.prices(f"{DAY} 11:7", "20")
    open_event(market, NOW, FIRST, f"{DAY} 10:30")
    assert prices(market, "10:12", "11:1", "11:6") == [FORWARD, BACK, BACK]
    change(market, "decide", NOW, forward=6)
    assert prices(market, "9:6", "9:7") == [FORWARD, BACK]


def test_in_the_earlier_order_25_to_48_wait_for_the_end_and_the_rest_are_averaged(market):
    market.accept("rulebook.adopt", NOW, rulebook="average_between_copies_from = 2019-04-11")
    for day in ("04", "05", "08", "09"):
        market.load(f"2019-04-{day} 13", {"energy": "40"})
    market.prices(f"{DAY} 13:1", "999")
    market.prices(f"{DAY} 14:1", "20")
    open_event(market, NOW, FIRST)
    assert prices(market, "10:12", "11:1", "12:12", "13:1") == [FORWARD, None, None, "40.00 average"]
    lacks = "energy market, intervals 1-12 (10:00 to 11:00): an interval to copy back from: E has not ended"
    assert lacks in market.pending()
    change(market, "cease", NOW, f"{DAY} 13:00")
    assert prices(market, "11:1", "12:12", "13:12") == [BACK, BACK, "40.00 average"]
    assert interval_price(market, f"{DAY} 13:1").rule == "Ch. 7, 8.4A.6"


def test_an_interval_is_priced_once_the_clock_reaches_its_end(market):
    open_event(market, f"{DAY} 08:04:59", FIRST)
    assert prices(market, "9:1") == [None]
    market.tick(f"{DAY} 08:05")
    assert prices(market, "9:1", "9:2") == [FORWARD, None]


def test_a_source_without_prices_is_waited_for_not_passed_over(market):
    open_event(market, f"{DAY} 08:10", f"{DAY} 9:2", f"{DAY} 08:10")
    market.load(f"{DAY} 8", {"energy": "10", "10S": "1"})
    assert prices(market, "9:2") == [None]
    lacks = f"energy market, interval 2 (08:05): the calculated prices of {DAY} hour 9 interval 1 (08:00)"
    assert lacks in market.pending()
    market.prices(FIRST, "12")
    assert prices(market, "9:2") == ["12.00 copy_forward"]
    assert price(market, f"{DAY} 9:2", "10S") is None
    assert market.pending() == []


def test_each_market_is_administered_apart(market):
    market.prices(FIRST, "30", r10S="3")
    open_event(market, NOW, FIRST, f"{DAY} 08:05", markets=["reserve"])
    assert (price(market, FIRST), price(market, FIRST, "10S")) == ("30.00 market", "1.00 copy_forward")


def test_an_averaged_suspension_decides_the_price_while_the_events_numbering_runs_on(market):
    for day in ("09", "08", "05", "04"):
        market.load(f"2019-04-{day} 10", {"energy": "50"})
    market.prices(f"{DAY} 11:7", "20")
    suspend(market, f"{DAY} 09:00", resume=f"{DAY} 11")
    open_event(market, NOW, FIRST, f"{DAY} 10:30")
    assert prices(market, "9:12", "10:1", "11:1") == [FORWARD, "50.00 average", BACK]
    assert interval_price(market, f"{DAY} 10:1").administered


def test_a_suspended_interval_is_no_source_outside_its_suspension(market):
    market.prices(f"{DAY} 9", "50")
    suspend(market, f"{DAY} 08:00", "market_software", resume=f"{DAY} 10")
    open_event(market, NOW, f"{DAY} 10:1", f"{DAY} 09:05")
    assert prices(market, "10:1") == [FORWARD]


def test_a_copy_back_moves_on_when_a_suspension_takes_its_source(market):
    market.prices(f"{DAY} 10:1", "50")
    market.prices(f"{DAY} 11:1", "20")
    open_event(market, f"{DAY} 09:00", FIRST, f"{DAY} 09:00")
    change(market, "decide", f"{DAY} 09:00", forward=0)
    assert prices(market, "9:1") == ["50.00 copy_back"]
    suspend(market, f"{DAY} 09:00")
    assert prices(market, "9:1") == [None]
    market.accept("suspension.end", f"{DAY} 09:00", suspension="S", resume={"date": DAY, "hour": 11})
    assert prices(market, "9:1") == [BACK]


def test_prices_that_arrive_as_administered_are_published_so_and_are_no_source(market):
    flagged = {"prices": {"Ontario": {"energy": "50"}}, "administered": ["energy"]}
    market.send({"type": "prices.calculated", **slot(FIRST), **flagged})
    open_event(market, NOW, f"{DAY} 9:2", f"{DAY} 08:10")
    assert prices(market, "9:1", "9:2") == ["50.00 administered", FORWARD]


def test_after_the_last_day_that_is_priced_the_rest_is_pending(market, monkeypatch):
    monkeypatch.setattr("gridsettle_admin_pricing.timeline.MOST_DAYS_PRICED", 1)
    market.prices("2019-04-11 8:12", "50")
    market.prices("2019-04-11 9:1", "50")
    suspend(market, f"{DAY} 08:00", "market_software", markets=["energy"])
    market.tick("2038-04-10 08:00")
    assert (price(market, "2019-04-11 8:12"), price(market, "2019-04-11 9:1")) == ("50.00 market_software", None)
    assert sum("and not from 2019-04-11 hour 9 interval 1 " in lacks for lacks in market.pending()) == 1


@pytest.mark.slow
def test_after_366_days_the_rest_is_pending_however_far_the_clock_jumps(market):
    market.prices("2020-04-10 8:12", "50")
    market.prices("2020-04-10 9:1", "50")
    suspend(market, f"{DAY} 08:00", "market_software", markets=["energy"])
    market.tick("2038-04-10 08:00")
    assert (price(market, "2020-04-10 8:12"), price(market, "2020-04-10 9:1")) == ("50.00 market_software", None)
    assert [row["lacks"] for row in market.rows("pending.csv") if not "" < row["date"] <= "2020-04-10"] == [
        "an earlier end: suspension S is priced for 366 days, and not from 2020-04-10 hour 9 interval 1 (08:00) on"
    ]


def test_a_split_prices_only_the_hours_that_it_divides(market, monkeypatch):
    """A preview tries every split, so a long suspension after the event must cost it nothing."""
    market.prices(f"{DAY} 10:1", "20")
    open_event(market, f"{DAY} 09:00", FIRST, f"{DAY} 09:00")
    suspend(market, f"{DAY} 10:00")
    market.tick("2019-04-12 10:00")
    priced, price_hour = [], HourPricer.price
    monkeypatch.setattr(HourPricer, "price", lambda pricer: priced.append(pricer) or price_hour(pricer))
    assert change(market, "decide", "2019-04-12 10:00", forward=3) is None
    assert (prices(market, "9:3", "9:4"), len(priced)) == ([FORWARD, BACK], 1)
