"""App. 7.5, 3.1.2. Falls has 200 MW, ramps up at 0.5 and down at 0.2 MW a minute, and was last scheduled at 100 MW."""

import pytest

from gridsettle import topics
from gridsettle.messages.prices import InitialCondition
from tests.support.market import Market, hour, instant, slot

FALLS = {"capacity_mw": 200, "ramp_up_mw_per_minute": "0.5", "ramp_down_mw_per_minute": "0.2"}
STORM = {"cause": "blackout", "substantially_impaired": True, "pricing": "average"}


@pytest.fixture
def market(market):
    market.register("Falls", **FALLS)
    market.quantities("Falls", "2019-04-10 10:1", m=100)
    return market


def conditions(market):
    return market.latest(topics.SCHEDULES, InitialCondition)


def figures(market, facility="Falls"):
    """The hour and interval of resumption, the intervals without a schedule, and the lowest, last and highest MW."""
    return [
        (f"{c.hour}:{c.interval}", c.intervals_without_schedule, c.low_mw, c.schedule_mw, c.high_mw)
        for c in conditions(market)
        if c.facility == facility
    ]


def event(market, first, rectified, cause="system_failure", at="12:00", **fields):
    span = {"first": slot(f"2019-04-10 {first}"), "rectified_at": instant(f"2019-04-10 {rectified}")}
    market.accept("administration.open", f"2019-04-10 {at}", event="e", cause=cause, **span, **fields)


def test_they_are_published_on_resumption(suspended):
    """23 intervals are 115 minutes: 23 MW down, and 57.5 MW up."""
    suspended.quantities("Falls", "2019-04-10 11:12", m=5)  # Calculated while suspended, so not used.
    suspended.end("09:30", "2019-04-10 12")
    suspended.tick("2019-04-10 10:59:59")
    assert conditions(suspended) == []
    suspended.tick("2019-04-10 11:00")
    assert figures(suspended) == [("12:1", 23, 77, 100, 157.5)]


@pytest.mark.parametrize(("capacity", "high"), [("157.499", "157.499"), ("157.501", "157.500")])
def test_the_range_stops_at_the_capacity(resumed, capacity, high):
    resumed.register("Falls", **FALLS | {"capacity_mw": capacity}, revision=1)
    assert str(conditions(resumed)[0].high_mw) == high


@pytest.mark.parametrize(("schedule", "low"), [("22.999", "0.000"), ("23.001", "0.001")])
def test_the_range_stops_at_zero(resumed, schedule, low):
    resumed.quantities("Falls", "2019-04-10 10:1", m=schedule, revision=1)
    assert str(conditions(resumed)[0].low_mw) == low


@pytest.mark.parametrize("cause", ["system_failure", "planned_outage"])
def test_a_failure_or_an_outage_has_them_too(market, cause):
    event(market, "10:2", "09:15", cause)
    assert figures(market) == [("10:4", 2, 98, 100, 105)]


@pytest.mark.parametrize("fields", [{"cause": "incorrect_inputs"}, {"markets": ["reserve"]}])
def test_there_are_none_where_energy_schedules_never_stopped(market, fields):
    event(market, "10:2", "09:15", **fields)
    assert conditions(market) == []


def test_they_follow_an_amended_event_and_fall_with_a_withdrawn_one(market):
    event(market, "10:2", "09:15")
    market.accept("administration.amend", "2019-04-10 12:00", event="e", rectified_at=instant("2019-04-10 09:20"))
    assert figures(market) == [("10:5", 3, 97, 100, 107.5)]
    market.accept("administration.withdraw", "2019-04-10 12:00", event="e")
    assert conditions(market) == []


def test_a_failure_that_runs_into_a_suspension_has_one_resumption(market):
    market.declare("09:30")
    market.end("09:30", "2019-04-10 12")
    event(market, "10:2", "09:35")
    assert figures(market) == [("12:1", 23, 77, 100, 157.5)]


def test_a_suspension_that_ends_before_its_first_interval_hides_no_resumption():
    market = Market("resumption_notice_minutes = 2")
    market.register("Falls", **FALLS)
    market.quantities("Falls", "2019-04-10 10:1", m=100)
    market.accept("suspension.declare", "2019-04-10 10:56", suspension="storm", **STORM)
    market.accept("suspension.end", "2019-04-10 10:56", suspension="storm", resume=hour("2019-04-10 12"))
    event(market, "10:2", "11:00")
    assert figures(market) == [("12:1", 23, 77, 100, 157.5)]


@pytest.mark.parametrize(
    ("event_from", "expected"), [("11:11", ("12:2", 3, 117, 120, 127.5)), ("10:2", ("12:2", 24, 76, 100, 160))]
)
def test_the_market_softwares_schedules_count_as_solved_except_in_an_event(market, event_from, expected):
    market.declare(pricing="market_software")
    market.quantities("Falls", "2019-04-10 11:10", m=120)
    market.end("09:30", "2019-04-10 12")
    market.do("change_pricing", "10:49", suspension="storm", pricing="average")
    event(market, event_from, "11:05")
    assert figures(market) == [expected]


def test_generators_and_dispatchable_loads_have_them(resumed):
    for kind in ("dispatchable_load", "non_dispatchable_load", "import", "export"):
        resumed.register(kind, kind, participant="Fir", zone="Michigan" if "port" in kind else "Ontario")
    resumed.register("Retired", until="2019-04-09")
    assert [(c.participant, c.facility) for c in conditions(resumed)] == [
        ("Boreal", "Falls"),
        ("Fir", "dispatchable_load"),
    ]


def test_what_is_missing_is_named_and_never_zero(resumed):
    resumed.register("Bend", ramp_down_mw_per_minute=1)
    resumed.quantities("Bend", "2019-04-10 9:12", m=400)
    assert figures(resumed, "Bend") == [("12:1", 23, None, None, None)]
    assert conditions(resumed)[1].lacks == (
        "the market schedule of 2019-04-10 hour 10 interval 1 (09:00)",
        "a registered ramp-up rate",
        "a registered capacity",
    )
    resumed.quantities("Bend", "2019-04-10 10:1", m=300)
    assert figures(resumed, "Bend") == [("12:1", 23, 185, 300, None)]
