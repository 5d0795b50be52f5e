"""Ch. 7, 8.4A.3, 8.4A.5 and 8.4A.17: when an event may be opened and changed. A code of None is acceptance."""

import datetime as dt

import pytest

from gridsettle import topics
from tests.support.market import Market, instant, slot
from tests.support.price_scenes import DAY, change, notices, open_event, price

NOW, FIRST = f"{DAY} 14:00", f"{DAY} 9:1"
IN_TIME, LATE = "2019-04-12 23:59:59", "2019-04-13 00:00"


@pytest.mark.parametrize(
    ("at", "first", "rectified", "code"),
    [
        ("2004-07-26 01:00", "2004-07-25 24:12", None, "rule_not_in_force"),
        ("2004-07-26 01:00", "2004-07-26 1:1", None, None),
        (IN_TIME, FIRST, None, None),
        (LATE, FIRST, None, "too_late"),
        ("2019-04-23 23:59:59", "2019-04-18 24:12", "2019-04-19 00:00", None),  # Over Good Friday and a weekend.
        ("2019-04-24 00:00", "2019-04-18 24:12", None, "too_late"),
        (NOW, FIRST, f"{DAY} 08:00:00", "empty"),
        (NOW, FIRST, f"{DAY} 08:00:01", None),
        (f"{DAY} 07:00:00", FIRST, None, None),
        (f"{DAY} 06:59:59", FIRST, None, "too_early"),
        # Where several apply, the first is given.
        (NOW, "2003-08-14 17:1", "2003-08-14 01:00", "rule_not_in_force"),
        (LATE, FIRST, f"{DAY} 07:00", "too_late"),
        (f"{DAY} 01:00", FIRST, f"{DAY} 07:00", "empty"),
    ],
)
def test_opening(market, at, first, rectified, code):
    assert open_event(market, at, first, rectified) == code


@pytest.mark.parametrize(
    ("as_of", "year", "code"), [("2004-07-26", 2003, None), ("2004-07-25", 2019, "rule_not_in_force")]
)
def test_one_days_rules_hold_for_every_date(as_of, year, code):
    market = Market(rules_as_of=dt.date.fromisoformat(as_of))
    assert open_event(market, f"{year}-08-14 17:00", f"{year}-08-14 17:1") == code


@pytest.mark.parametrize(
    ("first", "rectified", "markets", "code"),
    [
        ("9:6", None, ["energy"], "overlaps"),
        ("9:7", None, ["energy"], "overlaps"),
        ("9:8", None, ["energy"], None),
        ("8:1", f"{DAY} 08:00", ["energy"], "overlaps"),
        ("8:1", f"{DAY} 07:55", ["energy"], None),
        ("8:1", None, ["energy", "reserve"], "overlaps"),
        ("9:1", None, ["reserve"], None),
    ],
)
def test_events_of_one_market_may_not_touch(market, first, rectified, markets, code):
    open_event(market, NOW, FIRST, f"{DAY} 08:30", markets=["energy"])
    assert open_event(market, NOW, f"{DAY} {first}", rectified, event="F", markets=markets) == code


def test_an_open_event_overlaps_every_later_one_and_its_name_is_taken(market):
    open_event(market, NOW, FIRST)
    assert open_event(market, NOW, f"{DAY} 24:1", event="F") == "overlaps"
    assert open_event(market, NOW, f"{DAY} 1:1", f"{DAY} 00:10") == "conflict"


def test_ceasing_is_done_once_and_is_never_late(market):
    assert change(market, "cease", NOW, f"{DAY} 08:30") == "unknown"
    open_event(market, NOW, FIRST)
    assert change(market, "decide", NOW, forward=1) == "not_ceased"
    assert change(market, "cease", NOW, f"{DAY} 08:00") == "empty"
    assert change(market, "cease", "2019-05-10 08:00", f"{DAY} 08:30") is None
    assert change(market, "cease", "2019-05-10 08:00", f"{DAY} 08:40") == "already_ceased"


@pytest.mark.parametrize(
    ("intervals", "rectified", "least", "most"),
    [(6, "08:30", 0, 6), (24, "10:00", 0, 24), (25, "10:05", 1, 24), (48, "12:00", 24, 24), (60, "13:00", 24, 24)],
)
def test_at_most_24_intervals_copy_each_way(market, intervals, rectified, least, most):
    open_event(market, NOW, FIRST, f"{DAY} {rectified}")
    codes = {forward: change(market, "decide", NOW, forward=forward) for forward in range(27)}
    assert codes == {forward: None if least <= forward <= most else "copy_limit" for forward in range(27)}


@pytest.mark.parametrize(("at", "code"), [(IN_TIME, None), (LATE, "too_late")])
@pytest.mark.parametrize(("verb", "fields"), [("decide", {"forward": 1}), ("amend", {"cause": "planned_outage"})])
def test_deciding_and_amending_count_from_the_last_interval(market, at, code, verb, fields):
    open_event(market, NOW, "2019-04-09 24:12", f"{DAY} 00:05")
    assert change(market, verb, at, **fields) == code


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"first": slot(f"{DAY} 8:12")}, "too_late"),
        ({"markets": ["energy", "reserve"]}, "too_late"),
        ({"first": slot(f"{DAY} 9:2")}, None),
    ],
)
def test_an_open_event_may_be_narrowed_late_but_not_widened(market, fields, code):
    open_event(market, NOW, FIRST, markets=["energy"])
    assert change(market, "amend", LATE, **fields) == code


def test_an_amendment_may_not_reach_another_event(market):
    open_event(market, NOW, FIRST, f"{DAY} 08:30")
    open_event(market, NOW, f"{DAY} 10:1", f"{DAY} 09:30", event="F")
    assert change(market, "amend", NOW, f"{DAY} 09:00") == "overlaps"
    assert change(market, "amend", NOW, reopen=True) == "overlaps"
    assert change(market, "amend", NOW, f"{DAY} 08:55") is None


def test_a_decision_that_an_amendment_puts_outside_the_limits_gives_way(market):
    market.prices(f"{DAY} 8:12", "10")
    market.prices(f"{DAY} 9:7", "20")
    open_event(market, NOW, FIRST, f"{DAY} 08:30")
    change(market, "decide", NOW, forward=0)
    assert (price(market, FIRST), notices(market, "split_lapsed")) == ("20.00 copy_back", [])
    change(market, "amend", NOW, f"{DAY} 10:05")
    assert price(market, FIRST) == "10.00 copy_forward"
    [notice] = notices(market, "split_lapsed")
    assert "gives way to the default, 24" in notice.message


def test_withdrawing_is_never_late_and_frees_the_intervals_but_not_the_name(market):
    open_event(market, NOW, FIRST, f"{DAY} 08:30")
    assert change(market, "withdraw", NOW) is None
    assert change(market, "amend", NOW, reopen=True) == "unknown"
    assert open_event(market, NOW, FIRST) == "conflict"
    assert open_event(market, NOW, FIRST, f"{DAY} 08:30", event="F") is None
    assert change(market, "withdraw", "2019-09-01 00:00", event="F") is None


def test_a_rulebook_that_gives_more_days_brings_back_the_duty_to_decide(market):
    opened = {"cause": "system_failure", "first": slot("2019-04-08 9:1"), "rectified_at": instant("2019-04-08 08:30")}
    market.accept("administration.open", "2019-04-08 09:00", event="E", **opened)
    market.tick("2019-04-11 09:00")
    assert market.latest(topics.DUTIES) == []

    market.accept("rulebook.adopt", "2019-04-11 09:00", rulebook="establish_within_business_days = 3")
    assert [duty.kind for duty in market.latest(topics.DUTIES)] == ["decide_split"]
