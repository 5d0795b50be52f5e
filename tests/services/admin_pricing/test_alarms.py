"""An administered interval that cannot be priced is an alarm, and one that lawfully waits is not."""

import datetime as dt
import random

import pytest

from gridsettle import topics
from gridsettle.market.market_time import hour_number, hour_parts
from gridsettle.runtime import views
from tests.support.market import Market
from tests.support.price_scenes import DAY, change, hourly, notices, open_event, price, suspend

LIKE_DAYS = ("2019-04-04", "2019-04-05", "2019-04-08", "2019-04-09")
RESERVE = {"10S": "3", "10N": "2", "30R": "1"}


def view(market):
    shown = market.engine.step(topics.TO_ADMIN_PRICING).out.views
    return views.UnpricedView.model_validate_json(shown[views.UNPRICED])


def alarms(market):
    """The notices and the view must agree."""
    found = [(each.market, f"{each.kind} {each.name}", each.intervals) for each in view(market).unpriced]
    told = [(each.subject, each.reference.removeprefix("the rest of ")) for each in notices(market, "price_lacking")]
    assert sorted(told) == sorted(each[:2] for each in found)
    return found


def load(market, hours, days=LIKE_DAYS, **prices):
    facts = ({"date": day, "hour": hour} for day in days for hour in hours)
    market.send(*({"type": "hourly_prices.loaded", **each, "prices": prices or {"energy": "40"}} for each in facts))


def test_a_suspension_with_no_history_names_the_hours_that_it_lacks_until_they_come(market):
    market.prices(f"{DAY} 9", "30")
    suspend(market, f"{DAY} 09:00")
    assert alarms(market) == []
    market.tick(f"{DAY} 10:10")
    assert alarms(market) == [("energy", "suspension S", 14)]
    assert view(market).unpriced[0].message == (
        "14 intervals from 2019-04-10 hour 10 interval 1 (09:00) cannot be priced in suspension S, for lack of the "
        "hourly energy prices of 2019-04-04, 2019-04-05, 2019-04-08 and 2019-04-09, in hours 10-11 (09:00 to 11:00)."
    )
    load(market, [10])
    load(market, [11], LIKE_DAYS[1:])
    [stretch] = view(market).unpriced
    assert (stretch.intervals, stretch.first.hour) == (2, 11)
    assert [(each.dates, each.hours) for each in stretch.lacking_hours] == [([dt.date(2019, 4, 4)], [11])]
    load(market, [11], LIKE_DAYS[:1])
    assert (alarms(market), price(market, f"{DAY} 11:2")) == ([], "40.00 average")


def test_the_notice_is_issued_once_however_long_the_stretch_grows(market):
    suspend(market, f"{DAY} 09:00")
    for time in ("09:05", "09:10", "10:05", "13:00"):
        market.tick(f"{DAY} {time}")
    [notice] = [each for each in market.published[topics.NOTICES] if each.kind == "price_lacking"]
    assert notice.audience == "operator"
    assert all(part in notice.message for part in (*LIKE_DAYS, "in hour 10"))


def test_a_market_that_never_had_reserve_prices_raises_no_alarm_for_them(market):
    load(market, range(1, 25))
    suspend(market, f"{DAY} 09:00")
    market.tick(f"{DAY} 10:00")
    assert (alarms(market), view(market).averages_at_risk[0].market) == ([], "energy")
    assert [each.message for each in view(market).waiting] == [
        "The reserve market has never had a price, so none can be administered."
    ]
    market.prices(f"{DAY} 9:12", "30", r10S="3")
    assert (alarms(market), view(market).waiting) == ([("reserve", "suspension S", 12)], [])


def test_one_class_of_reserve_that_is_missing_is_named(market):
    load(market, [10], energy="40", **{"10S": "3", "10N": "2"})
    load(market, [10], LIKE_DAYS[1:], **{"30R": "1"})
    suspend(market, f"{DAY} 09:00")
    market.tick(f"{DAY} 10:00")
    assert alarms(market) == [("reserve", "suspension S", 12)]
    assert view(market).unpriced[0].message.endswith("the hourly 30R prices of 2019-04-04, in hour 10 (09:00).")


def test_reserve_prices_that_start_later_raise_no_alarm_about_an_old_suspension(market):
    load(market, [10, 11])
    suspend(market, f"{DAY} 09:00", resume=f"{DAY} 12")
    market.tick(f"{DAY} 15:00")
    market.load(f"{DAY} 14", RESERVE)
    assert (alarms(market), view(market).waiting) == ([], [])


def test_a_copy_without_its_source_is_an_alarm_until_the_event_is_withdrawn(market):
    open_event(market, f"{DAY} 08:15", f"{DAY} 9:1")
    assert alarms(market) == [("energy", "event E", 3)]
    assert (
        view(market)
        .unpriced[0]
        .message.endswith("the calculated energy prices of 2019-04-10 hour 8 interval 12 (07:55).")
    )
    change(market, "withdraw", f"{DAY} 08:16")
    assert alarms(market) == []


def test_a_copy_back_waits_until_its_source_is_overdue(market):
    market.prices(f"{DAY} 8:12", "30")
    open_event(market, f"{DAY} 09:00", f"{DAY} 9:1", f"{DAY} 09:00")
    change(market, "decide", f"{DAY} 09:00", forward=10)
    market.tick(f"{DAY} 09:09:59")
    [waiting] = view(market).waiting
    assert (alarms(market), waiting.intervals) == ([], 2)
    assert waiting.message.endswith("2019-04-10 hour 10 interval 1 (09:00), which are not due yet.")
    market.tick(f"{DAY} 09:10")
    assert (alarms(market), view(market).waiting) == ([("energy", "event E", 2)], [])
    market.prices(f"{DAY} 10:1", "50")
    assert alarms(market) == []


@pytest.mark.parametrize(
    ("rulebook", "awaited"),
    [("", "the event's end"), ('[average_between_copies_from]\nvalue = "never"', "E has not ended")],
)
def test_intervals_that_wait_for_an_open_events_end_are_no_alarm(rulebook, awaited):
    market = Market(rulebook)
    market.prices(f"{DAY} 8:12", "30")
    open_event(market, f"{DAY} 11:00", f"{DAY} 9:1", markets=["energy"])
    [waiting] = view(market).waiting
    assert (alarms(market), waiting.intervals, waiting.first.hour) == ([], 12, 11)
    assert awaited in waiting.message


def test_the_market_softwares_prices_are_an_alarm_once_they_are_overdue(market):
    suspend(market, f"{DAY} 09:00", "market_software", markets=["energy"])
    market.prices(f"{DAY} 10:2", "30")
    market.tick(f"{DAY} 09:09:59")
    assert alarms(market) == []
    market.tick(f"{DAY} 09:25")
    assert alarms(market) == [("energy", "suspension S", 3)]
    lacking = view(market).unpriced[0].lacking_intervals
    assert [(each.first.interval, each.last.interval) for each in lacking] == [(1, 1), (3, 4)]


def test_what_lies_beyond_the_longest_priced_stretch_is_an_alarm(market, monkeypatch):
    monkeypatch.setattr("gridsettle_admin_pricing.timeline.MOST_DAYS_PRICED", 1)
    load(market, range(1, 25), (*LIKE_DAYS, "2019-04-03", DAY))
    suspend(market, f"{DAY} 09:00", markets=["energy"])
    market.tick("2019-04-11 09:15")
    assert alarms(market) == [("energy", "suspension S", 3)]


def test_the_look_ahead_names_what_is_missing_and_not_what_is_still_to_come(market):
    load(market, range(1, 25), LIKE_DAYS[1:])
    load(market, [*range(1, 12), 15, *range(17, 25)], LIKE_DAYS[:1])
    load(market, range(1, 9), [DAY])
    market.tick(f"{DAY} 09:04")  # The last prices of hour 9 are not due yet.
    [risk] = view(market).averages_at_risk
    assert risk.message == (
        "No average energy price could be worked out for 4 of the next 24 hours. "
        "The history lacks the hourly energy prices of 2019-04-04, in hours 12-14 (11:00 to 14:00) and hour 16 (15:00)."
    )
    load(market, [12, 13, 14, 16], LIKE_DAYS[:1])
    assert view(market).averages_at_risk == []
    market.tick(f"{DAY} 09:05")
    assert view(market).averages_at_risk[0].message.endswith(f"prices of {DAY}, in hour 9 (08:00).")
    market.prices(f"{DAY} 9", "30")
    assert view(market).averages_at_risk == []


@pytest.mark.parametrize("exclusion", ["hour", "day"])
@pytest.mark.parametrize("seed", range(3))
def test_the_look_ahead_foretells_exactly_the_hours_that_a_suspension_cannot_price(seed, exclusion):
    dice, market = random.Random(seed), Market(f'[exclusion]\nvalue = "{exclusion}"', partitions=1)
    start = hour_number(dt.date(2019, 4, 13), 1)  # A Saturday.
    facts = []
    for day, hour in map(hour_parts, range(start - 28 * 24, start)):
        when, luck = {"date": str(day), "hour": hour}, dice.random()
        if luck < 0.1:
            last = dice.choice([11, 12])
            priced = {"type": "prices.calculated", "prices": {"Ontario": {"energy": "9"}}, **when}
            facts += [priced | {"interval": interval} for interval in range(1, last + 1)]
        elif luck < 0.95:
            loaded = {"type": "hourly_prices.loaded", "prices": {"energy": "7"}, **when}
            facts.append(loaded | {"administered": luck > 0.94})
    market.send(*facts)
    market.tick("2019-04-13 00:00")
    [risk] = view(market).averages_at_risk
    suspend(market, "2019-04-13 00:00")
    market.tick("2019-04-14 00:00")
    unpriced = [hour for hour in range(1, 25) if hourly(market, f"2019-04-13 {hour}") is None]
    assert (risk.hours, risk.first.hour) == (len(unpriced), unpriced[0])
    assert risk.lacking_hours == view(market).unpriced[0].lacking_hours
