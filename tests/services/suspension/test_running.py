"""Ch. 7, 13.2.2, 13.2.3 and 13.5: what is done while the markets are suspended."""

import pytest

from tests.services.suspension.story import refused
from tests.support.market import hour

STORM = {"suspension": "storm"}


def board(market, at, decision, **fields):
    market.do("notify", at, **STORM, to=["board"])
    return market.do("board_decision", at, **STORM, decision=decision, **fields)


def test_each_authority_is_owed_a_notice_until_it_has_one(suspended):
    suspended.do("notify", "09:10", **STORM, to=["regulator"])
    assert [duty.reference for duty in suspended.duties("notify_authority")] == ["board", "government"]
    suspended.do("notify", "09:20", **STORM, to=["government", "board"])
    assert suspended.duties("notify_authority") == []
    assert suspended.audiences("authorities_notified") == ["regulator", "board", "government"]


def test_the_authorities_may_be_notified_after_the_end(resumed):
    assert len(resumed.duties("notify_authority")) == 3
    resumed.do("notify", "12:00", **STORM)
    assert resumed.record().notified == ("board", "regulator", "government")


def test_the_board_decides_once_it_is_notified(suspended):
    suspended.do("notify", "09:10", **STORM, to=["regulator"])
    refused(suspended.refusal("board_decision", "09:10", **STORM, decision="continue"), "board_not_notified", "13.2.3")


def test_continue_bars_the_end_until_the_board_says_resume(suspended):
    board(suspended, "09:10", "continue")
    verdict = suspended.refusal("end", "09:30", **STORM, resume=hour("2019-04-10 12"))
    refused(verdict, "board_continues", "13.2.3")
    assert [duty.owed_by for duty in suspended.duties("board_decision")] == ["board"]
    assert suspended.duties("end_suspension") == []

    board(suspended, "09:40", "resume", conditions="Hold extra reserve")
    assert suspended.record().resume is None
    assert "Hold extra reserve" in suspended.duties("end_suspension")[0].message
    assert "Hold extra reserve" in suspended.end("09:50", "2019-04-10 12")


def test_continue_cancels_a_notice_whose_hour_has_not_begun(suspended):
    suspended.like_days(12)
    suspended.prices("2019-04-10 12:1", "99.00")
    suspended.end("09:30", "2019-04-10 12")
    assert "hour 12 (11:00) is cancelled" in board(suspended, "10:59:59", "continue")
    suspended.tick("2019-04-10 11:05")
    assert suspended.methods(12) == {1: "average"}
    assert suspended.duties("begin_review") == []


def test_continue_cannot_run_into_the_next_suspension(suspended):
    suspended.do("notify", "09:10", **STORM)
    suspended.end("09:30", "2019-04-10 12")
    suspended.declare("10:56", suspension="second")
    refused(suspended.refusal("board_decision", "10:57", **STORM, decision="continue"), "overlaps", "second")


def test_the_board_cannot_continue_what_has_ended(resumed):
    resumed.do("notify", "11:00", **STORM)
    refused(resumed.refusal("board_decision", "11:00", **STORM, decision="continue"), "already_ended", "13.2.3")


def test_an_advisory_meets_the_duty_to_inform(suspended):
    assert len(suspended.duties("advise_participants")) == 1
    said = suspended.do("advise", "09:10", **STORM, message="Crews are out")
    assert said == "Advisory to all participants in suspension storm: Crews are out. (Ch. 7, 13.5.1.5)"
    assert suspended.audiences("suspension_advisory") == ["participants"]
    assert suspended.duties("advise_participants") == []


def test_a_direction_may_name_participants(suspended):
    said = suspended.do("advise", "09:10", **STORM, message="Hold output", direction=True, participants=["Fir", "Ash"])
    assert said == "Direction to Ash and Fir in suspension storm: Hold output. (Ch. 7, 13.5.1.6)"
    assert len(suspended.duties("advise_participants")) == 1


def test_advisories_stop_at_resumption(suspended):
    suspended.end("09:30", "2019-04-10 12")
    suspended.do("advise", "10:59:59", **STORM, message="Last call")
    refused(suspended.refusal("advise", "11:00", **STORM, message="Too late"), "already_ended", "13.5.1.5")


def test_an_advisory_says_something(suspended):
    refused(suspended.refusal("advise", "09:10", **STORM, message=" "), "invalid", "message: should not be blank")


@pytest.mark.parametrize(("at", "last_averaged"), [("09:29:59", 6), ("09:30:00", 7)])
def test_pricing_changes_from_the_next_interval(suspended, at, last_averaged):
    suspended.like_days(10)
    suspended.prices("2019-04-10 10", "99.00")
    suspended.do("change_pricing", at, **STORM, pricing="market_software")
    suspended.tick("2019-04-10 10:00")
    expected = {n: "average" if n <= last_averaged else "market_software" for n in range(2, 13)}
    assert suspended.methods(10) == {1: "market"} | expected


def test_of_two_changes_in_one_interval_the_later_stands(suspended):
    suspended.do("change_pricing", "09:03", **STORM, pricing="market_software")
    suspended.do("change_pricing", "09:31", **STORM, pricing="average")
    suspended.do("change_pricing", "09:32", **STORM, pricing="market_software")
    assert [(phase.first.interval, phase.pricing) for phase in suspended.record().phases] == [(2, "market_software")]


def test_a_change_must_change_something(suspended):
    refused(suspended.refusal("change_pricing", "09:10", **STORM, pricing="average"), "unchanged", "8.4A.8")


def test_failed_software_sets_prices_only_once_it_is_found_to_work(market):
    market.declare(price_software_failed=True)
    change = STORM | {"pricing": "market_software"}
    refused(market.refusal("change_pricing", "09:10", **change), "pricing_not_allowed", "8.4A.8.1")
    assert "works again" in market.do("change_pricing", "09:10", **change, price_software_failed=False)


def test_a_change_needs_a_suspended_interval_to_apply_to(suspended):
    suspended.end("09:30", "2019-04-10 12")
    suspended.do("change_pricing", "10:54:59", **STORM, pricing="market_software")
    refused(suspended.refusal("change_pricing", "10:55", **STORM, pricing="average"), "already_ended", "13.5.1.3")


@pytest.mark.parametrize(
    ("step", "fields"),
    [
        ("notify", {}),
        ("board_decision", {"decision": "resume"}),
        ("advise", {"message": "Hold"}),
        ("change_pricing", {"pricing": "average"}),
        ("end", {"resume": hour("2019-04-10 12")}),
        ("begin_review", {}),
        ("request_information", {"request": "r", "participant": "Boreal", "question": "Why?"}),
        ("issue_report", {"report": "final", "document": "On file"}),
        ("direct_measure", {"measure": "m", "participant": "Boreal", "description": "x", "board_determination": "y"}),
    ],
)
def test_a_step_needs_a_declared_suspension(suspended, step, fields):
    refused(suspended.refusal(step, "09:10", suspension="strom", **fields), "unknown", "13.4.1")
