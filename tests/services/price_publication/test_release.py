"""Ch. 7, 6.5.1A: each participant's market schedules, released to it alone."""

from decimal import Decimal

from gridsettle import topics
from gridsettle.messages.prices import ScheduleReleased
from tests.support.market import instant, slot


def released(market, hour, participant="Boreal"):
    """The hour's energy intervals, or None while it is not released."""
    found = [
        r for r in market.latest(topics.SCHEDULES, ScheduleReleased) if (r.participant, r.hour) == (participant, hour)
    ]
    return [interval for interval in found[0].intervals if interval.market == "energy"] if found else None


def test_an_hour_is_released_with_its_last_schedule(market):
    market.quantities("Falls", "2019-04-10 9:11", m=50)
    assert released(market, 9) is None
    market.quantities("Falls", "2019-04-10 9:12", m=60)
    assert [i.mw for i in released(market, 9)[-3:]] == [{}, {"Falls": {"energy": 50}}, {"Falls": {"energy": 60}}]


def test_an_incomplete_hour_is_released_when_it_ends(market):
    market.quantities("Falls", "2019-04-10 9:1", m=50)
    market.tick("2019-04-10 08:59:59")
    assert released(market, 9) is None
    market.tick("2019-04-10 09:00")
    assert released(market, 9)[0].mw == {"Falls": {"energy": 50}}


def test_a_participant_gets_its_own_facilities_alone(market):
    market.quantities("Falls", "2019-04-10 9", m=50)
    market.quantities("Mill", "2019-04-10 9", m=7, participant="Fir")
    assert released(market, 9, "Fir")[0].mw == {"Mill": {"energy": 7}}


def test_a_correction_is_released_and_a_conflict_counts_as_missing(market):
    market.quantities("Falls", "2019-04-10 9", m=50)
    market.quantities("Falls", "2019-04-10 9:1", m="50.5", revision=1)
    market.quantities("Falls", "2019-04-10 9:2", m=51)
    assert [i.mw for i in released(market, 9)[:2]] == [{"Falls": {"energy": Decimal("50.5")}}, {}]


def test_a_copied_schedule_names_its_source(market):
    market.prices("2019-04-10 9:12", "30.00")
    market.quantities("Falls", "2019-04-10 9:12", m=50)
    event = {"event": "e", "cause": "system_failure", "first": slot("2019-04-10 10:1")}
    market.accept("administration.open", "2019-04-10 10:00", **event, rectified_at=instant("2019-04-10 09:05"))
    first = released(market, 10)[0]
    assert (first.method, first.copied_from.hour, first.mw) == ("copy_forward", 9, {"Falls": {"energy": 50}})


def test_a_suspension_has_schedules_only_while_the_software_prices_it(suspended):
    suspended.quantities("Falls", "2019-04-10 10", m=50)
    suspended.do("change_pricing", "09:29", suspension="storm", pricing="market_software")
    suspended.tick("2019-04-10 10:00")
    assert [bool(i.mw) for i in released(suspended, 10)] == [True] + [False] * 5 + [True] * 6
