"""An event inside a suspension. The price is 10 before the suspension, which starts with hour 9, and 30 in that hour.

The dispatch system's prices in hour 10 are wrong, at 999. In hour 11 they are 20.
"""

import pytest

from gridsettle import topics
from gridsettle.messages.prices import ScheduleReleased
from gridsettle_analysis.explain import explain_price
from tests.support.market import hour
from tests.support.price_scenes import DAY, change, interval_price, notices, open_event, price, suspend

NOW = f"{DAY} 15:00"


@pytest.fixture
def market(market):
    for when, energy in ((8, 10), (9, 30), (10, 999), (11, 20)):
        market.prices(f"{DAY} {when}", energy)
    suspend(market, f"{DAY} 08:00", "market_software", markets=["energy"])
    return market


def fail(market, first="10:1", rectified="10:00", forward=6, at=NOW):
    assert open_event(market, at, f"{DAY} {first}", f"{DAY} {rectified}", markets=["energy"]) is None
    assert change(market, "decide", at, forward=forward) is None


def price_by(market, at, pricing):
    market.accept("suspension.change_pricing", f"{DAY} {at}", suspension="S", pricing=pricing)


def prices(market, *slots):
    return [price(market, f"{DAY} {each}") for each in slots]


def test_it_copies_the_softwares_prices_though_the_suspension_has_not_ended(market):
    fail(market)
    assert prices(market, "9:12", "10:6", "10:7", "11:1") == [
        *("30.00 market_software", "30.00 copy_forward", "20.00 copy_back", "20.00 market_software")
    ]
    copied = interval_price(market, f"{DAY} 10:7")
    assert (copied.period, copied.rule) == ("E", "Ch. 7, 8.4A.5.2")
    assert change(market, "withdraw", NOW) is None
    assert prices(market, "10:7") == ["999.00 market_software"]


def test_the_schedule_is_copied_too_and_cmsc_follows(market):
    market.register("G")
    market.offer("G", f"{DAY} 10", [[15, 100]])
    market.quantities("G", f"{DAY} 9:12", m=100)
    market.quantities("G", f"{DAY} 10", m=90, d=60, a=60)
    market.tick(NOW)
    assert market.amounts(hour=10) == ["29520.00"]
    fail(market, forward=12)
    assert market.amounts(hour=10) == ["600.00"]
    [released] = [each for each in market.latest(topics.SCHEDULES, ScheduleReleased) if each.hour == 10]
    assert {(i.copied_from.hour, i.mw["G"]["energy"]) for i in released.intervals if i.market == "energy"} == {(9, 100)}


def test_its_intervals_outside_the_suspension_take_no_suspended_source(market):
    fail(market, "8:12", "08:10", forward=0)
    assert prices(market, "8:12", "9:1") == [None, "30.00 copy_back"]
    market.accept("suspension.end", NOW, suspension="S", resume=hour(f"{DAY} 17"))
    market.prices(f"{DAY} 17:1", 70)
    assert prices(market, "8:12", "9:1") == ["70.00 copy_back", "30.00 copy_back"]


def test_another_suspensions_intervals_are_no_source(market):
    market.accept("suspension.end", f"{DAY} 08:00", suspension="S", resume=hour(f"{DAY} 10"))
    suspend(market, f"{DAY} 09:00", "market_software", name="T", markets=["energy"])
    fail(market)
    assert prices(market, "10:1", "10:12") == ["10.00 copy_forward", "20.00 copy_back"]


def test_averaged_intervals_keep_their_pricing_and_are_passed_over_as_sources(market):
    market.prices(f"{DAY} 9:6", 33, revision=1)
    price_by(market, "08:29", "average")
    price_by(market, "08:59", "market_software")
    price_by(market, "09:49", "average")
    fail(market, at=f"{DAY} 10:00")
    assert prices(market, "10:1", "10:7", "10:11") == ["33.00 copy_forward", None, None]
    assert any("an interval to copy back from: S has not ended" in lacks for lacks in market.pending())
    price_by(market, "10:29", "market_software")
    assert prices(market, "10:7", "10:11") == ["20.00 copy_back", None]
    assert interval_price(market, f"{DAY} 10:7").sources[0].interval == 7


def test_the_alarm_for_missing_prices_ends_with_the_event(market):
    market.prices(f"{DAY} 13:1", 20)
    market.tick(f"{DAY} 12:05")
    assert [notice.reference for notice in notices(market, "price_lacking")] == ["suspension S"]
    fail(market, "12:1", "12:00", at=f"{DAY} 12:05")
    assert (notices(market, "price_lacking"), market.pending()) == ([], [])


def test_a_long_one_is_averaged_under_the_events_own_clause(market):
    for day in ("09", "08", "05", "04"):
        market.load(f"2019-04-{day} 12", {"energy": "44"})
    fail(market, rectified="14:00", forward=24)
    assert prices(market, "12:1") == ["44.00 average"]
    assert interval_price(market, f"{DAY} 12:1").rule == "Ch. 7, 8.4A.6"


def test_the_explanation_says_why_the_event_decides(market):
    fail(market)
    told = explain_price([interval_price(market, f"{DAY} 10:1")], market.published[topics.ADMINISTRATION])
    assert "It also lies in the suspension S." in (rule := " ".join(told.sections[0].sentences))
    assert "An interval of that suspension may be copied too" in rule
