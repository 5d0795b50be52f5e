"""Ch. 7, 13.7.2-4."""

from datetime import date

import pytest

from gridsettle import topics
from gridsettle.messages.suspension_review import RequestRecord
from tests.services.suspension.story import refused

STORM = {"suspension": "storm"}
REQUEST = STORM | {"request": "logs", "participant": "Boreal", "question": "Why did Falls trip?"}
PRELIMINARY = STORM | {"report": "preliminary", "document": "Bulletin 7"}
FINAL = STORM | {"report": "final", "document": "Bulletin 9"}


@pytest.fixture
def reviewing(resumed):
    resumed.do("begin_review", "11:00", **STORM)
    return resumed


@pytest.mark.parametrize(
    ("step", "fields", "clause"),
    [
        ("begin_review", STORM, "13.7.2"),
        ("request_information", REQUEST, "13.7.2"),
        ("issue_report", PRELIMINARY, "13.7.3"),
        ("issue_report", FINAL, "13.7.4"),
    ],
)
def test_nothing_of_the_review_comes_before_resumption(suspended, step, fields, clause):
    refused(suspended.refusal(step, "09:10", **fields), "not_resumed", clause)
    suspended.end("09:30", "2019-04-10 12")
    refused(suspended.refusal(step, "10:59:59", **fields), "not_resumed", "wait for 2019-04-10 hour 12")


def test_the_review_is_owed_from_resumption_and_begins_once(resumed):
    assert len(resumed.duties("begin_review")) == 1
    resumed.do("begin_review", "11:00", **STORM)
    assert resumed.duties("begin_review") == []
    refused(resumed.refusal("begin_review", "11:00", **STORM), "already_begun", "13.7.2")


@pytest.mark.parametrize(("step", "fields"), [("request_information", REQUEST), ("issue_report", PRELIMINARY)])
def test_requests_and_reports_rest_on_the_review(resumed, step, fields):
    refused(resumed.refusal(step, "11:00", **fields), "no_review", "13.7.2")


def test_a_request_is_owed_until_it_is_answered(reviewing):
    reviewing.do("request_information", "12:00", **REQUEST, due="2019-04-12")
    [duty] = reviewing.duties("answer_request")
    assert (duty.owed_by, duty.due) == ("participant Boreal", date(2019, 4, 12))
    reviewing.do("answer_request", "13:00", request="logs", answer="A relay")
    assert reviewing.duties("answer_request") == []
    assert [record.answer for record in reviewing.latest(topics.ADMINISTRATION, RequestRecord)] == ["A relay"]
    assert not any("Boreal" in notice.message for notice in reviewing.latest(topics.NOTICES))
    refused(reviewing.refusal("answer_request", "13:00", request="logs", answer="No"), "already_answered", "13.7.2")
    refused(reviewing.refusal("withdraw_request", "13:00", request="logs", reason="No"), "already_answered", "13.7.2")


@pytest.mark.parametrize(("at", "late"), [("2019-04-12 23:59:59", False), ("2019-04-13 00:00", True)])
def test_a_late_answer_is_taken_and_called_late(reviewing, at, late):
    reviewing.do("request_information", "12:00", **REQUEST, due="2019-04-12")
    assert ("after its last day" in reviewing.do("answer_request", at, request="logs", answer="A relay")) == late


def test_an_answer_may_be_due_today_but_not_yesterday(reviewing):
    refused(reviewing.refusal("request_information", "12:00", **REQUEST, due="2019-04-09"), "due_in_past", "13.7.2")
    reviewing.do("request_information", "12:00", **REQUEST, due="2019-04-10")


def test_a_withdrawn_request_is_not_owed_and_keeps_its_name(reviewing):
    reviewing.do("request_information", "12:00", **REQUEST)
    reviewing.do("withdraw_request", "12:00", request="logs", reason="Wrong participant")
    assert reviewing.duties("answer_request") == []
    refused(reviewing.refusal("answer_request", "12:00", request="logs", answer="No"), "already_withdrawn", "13.7.2")
    refused(reviewing.refusal("request_information", "12:00", **REQUEST), "conflict", "logs")


def test_an_answer_needs_a_request(reviewing):
    refused(reviewing.refusal("answer_request", "12:00", request="logs", answer="A relay"), "unknown", "13.7.2")


@pytest.mark.parametrize(
    ("resume", "due"),
    [("2015-12-11 24", "2015-12-29"), ("2015-12-12 1", "2015-12-29"), ("2015-12-14 1", "2015-12-30")],
)
def test_the_preliminary_report_is_due_in_ten_business_days(market, resume, due):
    market.declare("2015-12-11 09:00")
    market.end("2015-12-11 10:00", resume)
    market.tick("2015-12-15 00:00")
    assert [(duty.owed_by, str(duty.due)) for duty in market.duties("preliminary_report")] == [("board", due)]


def test_a_new_rulebook_moves_the_deadline(resumed):
    resumed.accept("rulebook.adopt", "2019-04-10 12:00", rulebook="preliminary_report_business_days = 1")
    assert resumed.duties("preliminary_report")[0].due == resumed.record().preliminary_report_due == date(2019, 4, 11)


@pytest.mark.parametrize(("at", "late"), [("2019-04-25 23:59:59", False), ("2019-04-26 00:00", True)])
def test_a_late_report_is_taken_and_called_late(reviewing, at, late):
    """Good Friday, 19 April, is not counted."""
    assert ("after its last day, 2019-04-25" in reviewing.do("issue_report", at, **PRELIMINARY)) == late
    assert reviewing.duties("preliminary_report") == []


def test_the_reports_come_once_each_and_in_order(reviewing):
    refused(reviewing.refusal("issue_report", "12:00", **FINAL), "no_preliminary_report", "13.7.4")
    reviewing.do("issue_report", "12:00", **PRELIMINARY)
    refused(reviewing.refusal("issue_report", "12:00", **PRELIMINARY), "already_issued", "13.7.3")
    assert len(reviewing.duties("final_report")) == 1
    reviewing.do("issue_report", "12:00", **FINAL)
    refused(reviewing.refusal("issue_report", "12:00", **FINAL), "already_issued", "13.7.4")
    assert reviewing.duties("final_report") == []
    assert reviewing.audiences("preliminary_report") == ["participants", "regulator", "government"]
    assert reviewing.audiences("final_report") == ["participants", "public"]


def test_the_final_report_closes_the_review_but_excuses_no_answer(reviewing):
    reviewing.do("issue_report", "12:00", **PRELIMINARY)
    reviewing.do("request_information", "12:00", **REQUEST)
    reviewing.do("issue_report", "12:00", **FINAL)
    verdict = reviewing.refusal("request_information", "12:00", **REQUEST | {"request": "more"})
    refused(verdict, "review_closed", "13.7.4")
    assert len(reviewing.duties("answer_request")) == 1
