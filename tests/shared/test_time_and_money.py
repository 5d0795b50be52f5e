import datetime as dt
from decimal import Decimal
from itertools import islice

import pytest

from gridsettle.market import market_time as time
from gridsettle.market import money
from gridsettle.market.curves import operating_profit
from gridsettle.market.range_set import RangeSet
from gridsettle.rulebook import parse_rulebook
from tests.properties.reference_time import is_business_day

CALENDAR = parse_rulebook("").calendar
day, instant = dt.date.fromisoformat, dt.datetime.fromisoformat


@pytest.mark.parametrize(
    ("at", "date", "hour", "interval"),
    [
        ("2019-01-10T00:00:00-05:00", "2019-01-10", 1, 1),
        ("2019-01-10T00:04:59.999999-05:00", "2019-01-10", 1, 1),
        ("2019-01-10T00:05:00-05:00", "2019-01-10", 1, 2),
        ("2019-01-10T23:59:59-05:00", "2019-01-10", 24, 12),
        ("2019-07-10T00:30:00-04:00", "2019-07-09", 24, 7),  # Summer time is not market time.
        ("2019-03-10T07:00:00Z", "2019-03-10", 3, 1),  # An hour that Toronto's clocks skip.
    ],
)
def test_the_interval_of_an_instant(at, date, hour, interval):
    assert time.slot_parts(time.slot_at(instant(at))) == (day(date), hour, interval)
    assert time.slot_number(day(date), hour, interval) == time.slot_at(instant(at))
    assert time.day_at(instant(at)) == day(date)


@pytest.mark.parametrize(("at", "interval"), [("08:09:59", 2), ("08:10:00", 2), ("08:10:00.000001", 3)])
def test_the_last_interval_that_starts_before_an_instant(at, interval):
    assert time.slot_parts(time.last_slot_before(instant(f"2019-04-10T{at}-05:00")))[1:] == (9, interval)


def test_intervals_in_words():
    assert time.describe_intervals([7]) == "interval 7"
    assert time.describe_intervals([1, 2, 3, 7, 11, 12]) == "intervals 1-3, 7, 11-12"


@pytest.mark.parametrize(("start", "tenth"), [("2015-12-11", "2015-12-29"), ("2015-12-31", "2016-01-15")])
def test_the_published_counts_of_ten_business_days(start, tenth):
    assert CALENDAR.add_business_days(day(start), 10) == day(tenth)


@pytest.mark.parametrize(
    ("date", "business"),
    [
        ("2007-02-19", True),  # Before there was a Family Day.
        ("2008-02-18", False),
        ("2019-04-19", False),  # Good Friday.
        ("2019-04-22", True),  # Easter Monday.
        ("2021-12-27", False),  # Christmas fell on Saturday, and Boxing Day on Sunday.
        ("2021-12-28", False),
        ("2021-12-29", True),
        ("2022-12-27", False),  # Christmas fell on Sunday, and Boxing Day had the Monday.
    ],
)
def test_holidays(date, business):
    assert CALENDAR.is_business_day(day(date)) is business


def test_forty_years_of_business_days_agree_with_the_holidays_package():
    days = (day("2000-01-01") + dt.timedelta(days=n) for n in range(40 * 365))
    assert [each for each in days if CALENDAR.is_business_day(each) != is_business_day(each)] == []


@pytest.mark.parametrize(("date", "earlier"), [("2019-04-22", [18, 17, 16, 15]), ("2019-04-21", [20, 19, 14, 13])])
def test_like_days_at_easter(date, earlier):
    assert [each.day for each in islice(CALENDAR.like_days(day(date)), 4)] == earlier


@pytest.mark.parametrize(("tenths", "whole"), [(4, 0), (5, 1), (15, 2), (25, 3), (-4, 0), (-5, -1), (-25, -3)])
def test_ties_round_away_from_zero(tenths, whole):
    assert money.divide_rounded(tenths, 10) == whole


@pytest.mark.parametrize(
    ("total", "weights", "shares"),
    [
        (100, {"C": 1, "B": 1, "A": 1}, {"A": 34, "B": 33, "C": 33}),
        (-101, {"C": 1, "B": 1, "A": 1}, {"A": -34, "B": -34, "C": -33}),
        (100, {"A": 1, "B": 2, "C": 0}, {"A": 33, "B": 67, "C": 0}),
    ],
)
def test_left_over_cents_go_by_remainder_and_then_by_name(total, weights, shares):
    assert money.share_pro_rata(total, weights) == shares


def test_amounts_are_converted_exactly_or_not_at_all():
    assert [money.parse_cents(text) for text in ("-0.5", "0.07", "2000")] == [-50, 7, 200_000]
    assert money.parse_kw("1.005") == 1005
    assert [str(money.dollars(cents)) for cents in (0, -5, 10**30 + 1)] == ["0.00", "-0.05", f"{10**28}.01"]
    with pytest.raises(ValueError, match="decimals"):
        money.parse_cents("1.005")
    with pytest.raises(ValueError, match="whole number of cents"):
        money.to_cents(Decimal("1.005"))


@pytest.mark.parametrize(("quantity", "profit"), [(0, 0), (20, 300), (25, 325), (40, -350), (99, -350)])
def test_operating_profit_stops_at_the_last_pair(quantity, profit):
    assert operating_profit(30, quantity, ((15, 20), (25, 30), (100, 40))) == profit


def test_runs_join_and_split():
    runs = RangeSet()
    for number in (5, 1, 3, 2, 4, 9):
        runs.set(number)
    runs.set(3, present=False)
    assert list(runs) == [1, 2, 4, 5, 9]
    assert list(runs.within(2, 4)) == [2, 4]
    assert list(runs.gaps()) == [(3, 3), (6, 8), (10, None)]
