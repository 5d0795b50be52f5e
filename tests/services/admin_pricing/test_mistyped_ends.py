"""An event from Wednesday 10 April is ceased on the next Tuesday, with Wednesday's date by mistake."""

import pytest

from gridsettle import topics
from gridsettle.messages.administration import AmendEvent, EventRecord
from gridsettle.messages.internal.control import DatedCommand
from gridsettle.messages.published import Duty
from gridsettle_cli.printing.events import amending_of
from tests.support.market import instant, slot
from tests.support.price_scenes import DAY, change, open_event

CEASED, LAST_MOMENT, LATE = "2019-04-16 10:00", "2019-04-18 23:59:59", "2019-04-19 00:00"
MEANT = "2019-04-16 09:30"


@pytest.fixture
def opened(market):
    assert open_event(market, f"{DAY} 08:05", f"{DAY} 9:1") is None
    return market


@pytest.fixture
def mistyped(opened):
    reply = opened.accept("administration.cease", CEASED, event="E", rectified_at=instant(f"{DAY} 09:30"))
    assert "If that end is wrong, amend it by the end of 2019-04-18." in reply.message
    return opened


def duties(market):
    return [(duty.kind, str(duty.due)) for duty in market.latest(topics.DUTIES, Duty)]


@pytest.mark.parametrize(("at", "code"), [(CEASED, None), (LAST_MOMENT, None), (LATE, "too_late")])
@pytest.mark.parametrize("fields", [{"rectified": MEANT}, {"reopen": True}])
def test_its_end_can_be_amended_for_two_business_days(mistyped, at, fields, code):
    assert change(mistyped, "amend", at, **fields) == code


@pytest.mark.parametrize(
    "fields",
    [{"first": slot(f"{DAY} 9:2")}, {"markets": ["energy"]}, {"cause": "planned_outage"}, {"finding": "A note"}],
)
def test_nothing_else_can_be_until_the_end_is_right(mistyped, fields):
    assert change(mistyped, "amend", CEASED, MEANT, **fields) == "too_late"
    assert change(mistyped, "decide", CEASED, forward=0) == "too_late"
    assert change(mistyped, "amend", CEASED, MEANT, cause="system_failure", markets=["reserve", "energy"]) is None
    assert change(mistyped, "amend", CEASED, **fields) is None


def test_amending_an_end_that_has_passed_buys_no_more_time(mistyped):
    assert change(mistyped, "amend", LAST_MOMENT, f"{DAY} 09:35") is None
    assert change(mistyped, "amend", LATE, f"{DAY} 09:40") == "too_late"


@pytest.mark.parametrize("end", [None, "8998-01-01 00:00"], ids=["open", "ending far ahead"])
def test_an_amendment_that_ends_a_running_event_ceases_it(market, end):
    open_event(market, f"{DAY} 08:05", f"{DAY} 9:1", end)
    assert change(market, "amend", CEASED, f"{DAY} 09:30") is None
    assert change(market, "amend", LAST_MOMENT, MEANT) is None


def test_the_operator_is_asked_to_check_it_while_it_can_be_amended(mistyped):
    assert duties(mistyped) == [("check_end", "2019-04-18")]
    [record] = mistyped.latest(topics.ADMINISTRATION, EventRecord)
    assert amending_of(record, None) == "Its end may be amended until the end of 2019-04-18."
    mistyped.tick(LATE)
    assert duties(mistyped) == []


def test_the_duty_to_decide_ends_on_its_own_day(opened):
    change(opened, "cease", "2019-04-11 10:00", f"{DAY} 09:30")
    assert duties(opened) == [("decide_split", "2019-04-12")]
    opened.tick("2019-04-15 08:00")
    assert duties(opened) == []
    assert change(opened, "amend", "2019-04-15 08:00", f"{DAY} 09:35") is None


def test_an_amendment_that_an_earlier_release_refused_stays_refused(mistyped):
    command = AmendEvent(id="old", at=instant(CEASED), event="E", rectified_at=instant(MEANT))
    mistyped.engine.feed(topics.TO_ADMIN_PRICING, [DatedCommand(command, command.at, 2)])
    reply = mistyped.published[topics.REPLIES][-1]
    assert (reply.id, reply.code) == ("old", "too_late")
    assert "had to be established by the end of 2019-04-12" in reply.message
