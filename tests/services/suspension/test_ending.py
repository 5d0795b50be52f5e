"""Ch. 7, 13.7.1."""

from tests.services.suspension.story import refused
from tests.support.market import hour


def ending(market, at, resume):
    return market.refusal("end", at, suspension="storm", resume=hour(resume))


def test_sixty_minutes_notice_is_enough(suspended):
    assert "hour 12, at 11:00 EST" in suspended.end("10:00:00", "2019-04-10 12")
    assert suspended.audiences("suspension_ending") == ["participants"]
    assert suspended.duties("end_suspension") == []


def test_a_second_less_is_refused_with_the_earliest_hour(suspended):
    verdict = ending(suspended, "10:00:01", "2019-04-10 12")
    refused(verdict, "short_notice", "13.7.1.2")
    assert "the earliest hour is 2019-04-10 hour 13" in verdict


def test_backdating_gains_no_notice(suspended):
    suspended.tick("2019-04-10 10:30")
    refused(ending(suspended, "09:30", "2019-04-10 12"), "short_notice", "hour 13")


def test_normal_prices_return_with_the_hours_first_interval(suspended):
    suspended.like_days(11)
    suspended.prices("2019-04-10 11:12", "99.00")
    suspended.prices("2019-04-10 12:1", "99.00")
    suspended.end("09:30", "2019-04-10 12")
    suspended.tick("2019-04-10 11:05")
    assert (suspended.methods(11)[12], suspended.methods(12)[1]) == ("average", "market")


def test_it_has_resumed_when_the_hour_begins(suspended):
    suspended.end("09:30", "2019-04-10 12")
    suspended.tick("2019-04-10 10:59:59")
    assert not suspended.record().resumed
    suspended.tick("2019-04-10 11:00")
    assert suspended.record().resumed


def test_a_later_notice_replaces_it_until_the_hour_begins(suspended):
    suspended.end("09:30", "2019-04-10 12")
    assert "replaces the notice that named 2019-04-10 hour 12" in suspended.end("10:59:59", "2019-04-10 14")
    assert suspended.record().resume.hour == 14
    refused(ending(suspended, "13:00:00", "2019-04-10 18"), "already_ended", "13.7.1")


def test_a_later_notice_may_name_an_earlier_hour(suspended):
    suspended.end("09:30", "2019-04-11 12")
    suspended.end("09:40", "2019-04-10 12")
    suspended.tick("2019-04-10 11:00")
    assert suspended.record().resumed


def test_a_notice_may_ask_not_to_replace_another(suspended):
    notice = {"suspension": "storm", "replace": False}
    suspended.do("end", "09:30", **notice, resume=hour("2019-04-10 12"))
    refused(suspended.refusal("end", "10:30", **notice, resume=hour("2019-04-10 13")), "already_ending", "13.7.1")


def test_short_notice_is_given_before_already_ended(resumed):
    refused(ending(resumed, "11:30", "2019-04-10 13"), "short_notice", "13.7.1.2")


def test_a_later_notice_cannot_run_into_the_next_suspension(suspended):
    suspended.end("09:30", "2019-04-10 12")
    suspended.declare("10:56", suspension="second")
    refused(ending(suspended, "10:57", "2019-04-10 14"), "overlaps", "second")
